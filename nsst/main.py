"""The dispatcher: `nsst COMMAND` hands over to the command's own module."""

import errno
import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import NoReturn

from nsst.cli.options import Parser
from nsst.commands import COMMANDS
from nsst.errors import NsstError, nearest
from nsst.stages import module_of, speakers, speaking_as
from nsst.version import __version__

_INTERRUPTED = 128 + signal.SIGINT


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    arguments = sys.argv[1:] if arguments is None else arguments
    # Work is shared out in shards; BLAS threads on top of that would only get in each other's way.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"))
    # Stages make millions of small objects and few cycles, so the default collects far too often.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    code = run(arguments)
    if code == _INTERRUPTED:
        os._exit(code)  # an orderly exit would wait for the threads
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """The exit code."""
    try:
        _dispatch(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        print("nsst: interrupted; the same command goes on from here", file=sys.stderr)
        return _INTERRUPTED
    except (NsstError, OSError, MemoryError) as error:
        if "--debug" in arguments:
            raise
        print("nsst:", _describe(error).replace("\n", " "), file=sys.stderr)
        return 2
    return 0


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; try --subset, --step-size or fewer --jobs"
    if not isinstance(error, OSError):
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return f"{place}{error.strerror or error}" + ("; free some space and run again" if is_full else "")


def _dispatch(arguments: Sequence[str]) -> None:
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help", "--version"):
        print(f"nsst {__version__}" if name == "--version" else _overview())
        return
    if name not in COMMANDS:
        raise NsstError(f"there is no command {name!r}; did you mean {nearest(name, COMMANDS)}? See nsst --help")
    own = f"nsst.commands.{name.replace('-', '_')}"
    module = import_module(own if find_spec(own) else "nsst.commands.stages")
    parser = Parser(name, (module if module.__name__ == own else module_of(name)).__doc__)
    module.add_options(parser)
    with _logging_to_stderr(), speaking_as(name):
        module.run(parser.parse(arguments[1:]))


def _overview() -> str:
    listed = "\n".join(f"  {name:<16} {summary}" for name, summary in COMMANDS.items() if summary)
    return (
        f"usage: nsst COMMAND [options]\n\n{listed}\n\n"
        "run_experiments.sh chains the stages. `nsst COMMAND --help` lists a command's options."
    )


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return f"[{speakers[-1]}] {'warning: ' * (record.levelno >= logging.WARNING)}{record.message}"


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    logger = logging.getLogger("nsst")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
