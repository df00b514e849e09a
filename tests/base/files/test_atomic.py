import os
import signal
import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT

from nsst.base.files.atomic import require_writable, write_lines, writing
from nsst.errors import NsstError

# Writes the file that it is given, with a scratch folder open, until its input ends.
WRITER = """
import signal, sys
from pathlib import Path
from nsst import main
from nsst.base.files.atomic import writing
from nsst.base.files.temporary import scratch_directory

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def command(arguments):
    with scratch_directory() as scratch, writing(Path(arguments[0])) as stream:
        (scratch / "large").touch()
        stream.write(b"new")
        print(flush=True)
        order = sys.stdin.read()
        if order == "in a finaliser":
            Finalised()
        if order == "in an import":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError from None

main._dispatch = command
for number in (signal.SIGINT, signal.SIGHUP):
    signal.signal(number, signal.SIG_DFL)
main.main()
"""


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def writer(path):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    environment = ENVIRONMENT | {"TMPDIR": str(path.parent)}
    process = subprocess.Popen([sys.executable, "-c", WRITER, path], cwd=ROOT, env=environment, text=True, **pipes)
    assert process.stdout.readline(), process.stderr.read()
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_old_file_and_nothing_else(tmp_path, number):
    output = tmp_path / "out"
    output.write_text("old")
    with writer(output) as process:
        assert len(names_in(tmp_path)) == 3
        process.send_signal(number)
        process.wait()
        said = process.stderr.read()
    if number == signal.SIGINT:
        assert (process.returncode, said) == (130, f"nsst: interrupted; {output} was not written\n")
    else:
        assert (process.returncode, said) == (-number, "")
    assert names_in(tmp_path) == ["out"] and output.read_text() == "old"


@pytest.mark.parametrize("place", ["in a finaliser", "in an import"])
def test_ctrl_c_stops_wherever_it_lands(tmp_path, place):
    with writer(tmp_path / "out") as process:
        assert process.communicate(place)[1] == "nsst: interrupted\n"
    assert process.returncode == 130 and not names_in(tmp_path)


def test_the_next_run_removes_what_a_kill_left_but_not_a_living_runs_files(tmp_path):
    (tmp_path / ".notes.1.partial").touch()
    with writer(tmp_path / "living") as living:
        with writer(tmp_path / "killed") as killed:
            killed.kill()
        assert len(names_in(tmp_path)) == 5
        write_lines(tmp_path / "next", [])
        assert len(names_in(tmp_path)) == 4
        living.communicate()
    assert names_in(tmp_path) == [".notes.1.partial", "living", "next"]


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_an_output_keeps_its_mode_and_is_private_until_then(tmp_path, mode):
    output = tmp_path / "out"
    output.touch()
    output.chmod(mode)
    with writing(output) as stream:
        stream.write(b"new")
        assert os.fstat(stream.fileno()).st_mode & 0o777 == 0o600
    assert output.stat().st_mode & 0o777 == mode and output.read_text() == "new"


def test_a_new_output_has_the_usual_mode_and_may_have_the_longest_name(tmp_path):
    (tmp_path / "usual").touch()
    for name in ("a" * 255, "\U0001d51e" * 63):
        write_lines(tmp_path / name, ["text"])
        assert (tmp_path / name).stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_what_cannot_be_written_is_refused_beforehand(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    for name, cause in [("", "a folder"), ("file/out", "Not a directory"), ("a" * 256, "too long"), ("loop", "links")]:
        with pytest.raises(NsstError, match=f"cannot write .*{cause}"):
            require_writable(tmp_path / name)
    require_writable(None, tmp_path / "file", tmp_path / "new/folder/out", tmp_path / os.devnull)
    assert names_in(tmp_path) == ["file", "loop"]
