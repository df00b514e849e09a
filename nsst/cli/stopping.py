"""How a command ends on Ctrl-C, SIGTERM or a closed terminal: at once, in one line, and with no files left behind."""

import os
import signal
import sys
from contextlib import suppress
from typing import Any, NoReturn

from nsst.base.files.temporary import remove_unfinished

INTERRUPTED = 128 + signal.SIGINT

_was_pressed = False


def heed_signals() -> None:
    """Handle the signals that stop a process, but for those that its starter has it ignore, as nohup does."""
    for name, handler in (("SIGINT", _interrupt), ("SIGTERM", _terminate), ("SIGHUP", _terminate)):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handler)
    sys.unraisablehook = _stop_if_interrupted


def was_interrupted() -> bool:
    """Whether Ctrl-C was pressed. Libraries that are being imported turn it into errors of their own, or drop it."""
    return _was_pressed


def report(interrupt: BaseException | None) -> None:
    """Say that the command was interrupted. A KeyboardInterrupt's message tells what has become of the work."""
    outcome = str(interrupt) if isinstance(interrupt, KeyboardInterrupt) else ""
    print("nsst: interrupted" + (f"; {outcome}" if outcome else ""), file=sys.stderr, flush=True)


def exit_interrupted() -> NoReturn:
    """End the process. An orderly exit would wait for its threads."""
    remove_unfinished()
    os._exit(INTERRUPTED)


def _interrupt(_number: int, _frame: object) -> None:
    global _was_pressed
    _was_pressed = True
    raise KeyboardInterrupt


def _terminate(number: int, _frame: object) -> None:
    remove_unfinished()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _stop_if_interrupted(unraisable: Any) -> None:
    """Python drops an exception in a finaliser or a callback from C, and Numba runs many while it loads kernels."""
    if not was_interrupted():
        sys.__unraisablehook__(unraisable)
        return
    with suppress(OSError, RuntimeError):
        report(unraisable.exc_value)
    exit_interrupted()
