"""The dispatcher: `nsst COMMAND` hands over to the command's own module."""

import errno
import gc
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import NoReturn

from nsst.cli import stopping
from nsst.cli.commands import COMMANDS
from nsst.errors import NsstError, nearest
from nsst.pipeline.stage_table import module_of, speakers, speaking_as
from nsst.version import __version__


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Set the process up for a command, run it and exit."""
    stopping.heed_signals()
    arguments = sys.argv[1:] if arguments is None else arguments
    # Work is shared out in shards; BLAS threads on top of that would only get in each other's way.
    os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"))
    # Stages make millions of small objects and few cycles, so the default collects far too often.
    gc.set_threshold(500_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    code = run(arguments)
    if code == stopping.INTERRUPTED:
        stopping.exit_interrupted()
    # Else the interpreter would walk all loaded objects several times on its way out.
    gc.freeze()
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit code."""
    code = 0
    try:
        code = _dispatch(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (KeyboardInterrupt, Exception) as error:
        if isinstance(error, KeyboardInterrupt) or stopping.was_interrupted():
            stopping.report(error)
            return stopping.INTERRUPTED
        if "--debug" in arguments or not isinstance(error, NsstError | OSError | MemoryError):
            raise
        print("nsst:", _describe(error).replace("\n", " "), file=sys.stderr)
        return 2
    return code


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; try --subset, --step-size or fewer --jobs"
    if not isinstance(error, OSError):
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return f"{place}{error.strerror or error}" + ("; free some space and run again" if is_full else "")


def _dispatch(arguments: Sequence[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help", "--version"):
        print(f"nsst {__version__}" if name == "--version" else _overview())
        return 0
    if name not in COMMANDS:
        raise NsstError(f"there is no command {name!r}; did you mean {nearest(name, COMMANDS)}? See nsst --help")
    # Imported this late so that Ctrl-C is heeded while it loads.
    from nsst.cli.options import Parser

    module_name = f"nsst.cli.commands.{name.replace('-', '_')}"
    has_module = find_spec(module_name) is not None
    module = import_module(module_name if has_module else "nsst.cli.commands.stages")
    parser = Parser(name, (module if has_module else module_of(name)).__doc__)
    module.add_options(parser)
    with _logging_to_stderr(), speaking_as(name):
        return module.run(parser.parse(arguments[1:])) or 0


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
