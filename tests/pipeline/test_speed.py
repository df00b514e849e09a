"""What saves time must not change a result, or harm a model that a work directory has."""

import json
import subprocess
import sys

from serving import PAIR, Server, call
from support import ENVIRONMENT, lines_of

import nsst as package

CALLER = """
import json, sys, nsst
forks = []
sys.addaudithook(lambda event, _: event == "os.fork" and forks.append(event))
model = nsst.load(sys.argv[1], jobs=2)
print(json.dumps([[model.translate(json.loads(sys.argv[2])) for _ in range(2)], len(forks)]))
"""


def test_many_lines_get_what_each_gets_alone_from_python_and_from_the_server(exported, trained):
    lines = lines_of(trained / "split/test.original")
    model = package.load(exported, jobs=1, learned=False)
    alone = [model.translate([line])[0] for line in lines]
    assert model.translate(lines) == alone
    command = [sys.executable, "-c", CALLER, exported, json.dumps(lines)]
    forks = 4 if sys.platform == "linux" else 0
    assert json.loads(subprocess.check_output(command, env=ENVIRONMENT)) == [[alone, alone], forks]
    with Server("--model", exported, "--jobs", 2) as server:
        assert call(server.url, "/translate", q=lines, **PAIR) == (200, {"translatedText": alone})


def test_only_the_basic_system_gets_the_published_iterations_and_they_stay(nsst, corpus, tmp_path):
    def iterations_for(systems):
        nsst("run", "--corpus", corpus, "--work-dir", "work", "--states", 3, "--systems", systems, "--to", "train-hmm")
        return len(json.loads((tmp_path / "work/train-hmm/hmm-3.npz.json").read_text())["train"])

    assert [iterations_for(systems) for systems in ("factored", "basic,factored", "factored")] == [25, 100, 100]
    assert "hmm-3: fresh" in nsst.err


def test_the_quick_preset_translates_in_one_pass(nsst, work):
    nsst("run", "--work-dir", work, "--systems", "factored", "--preset", "quick", "--to", "tune")
    assert "rescoring" not in json.loads((work / "tune/factored-6.json").read_text())
    assert package.load(work, system="factored").translate(["Er hat das Buch gelesen."]) == ["He has read the book."]
