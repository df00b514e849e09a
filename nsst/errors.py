"""The errors that users can mend. Each message is one line: the place, the cause, the remedy."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class NsstError(Exception):
    """Bad usage or bad input. The command line prints the message and exits with 2."""


class LineError(NsstError):
    def __init__(self, path: Path | str, line: int, problem: str) -> None:
        super().__init__(path, line, problem)

    def __str__(self) -> str:
        return "{}, line {}: {}".format(*self.args)


class ModelError(NsstError):
    """A stored model that cannot be used, and the stage that writes it anew."""

    def __init__(self, path: Path | str, problem: str, stage: str) -> None:
        super().__init__(path, problem, stage)

    def __str__(self) -> str:
        return "{}: {}; rerun the stage {}".format(*self.args)


class NewerFormatError(NsstError):
    def __init__(self, path: Path | str, version: object) -> None:
        super().__init__(path, version)

    def __str__(self) -> str:
        return "{}: format version {} is newer than this nsst reads; upgrade nsst".format(*self.args)


@contextmanager
def noting_errors(problems: list[str]) -> Iterator[None]:
    """Bad input ends only the block, and its message is added to `problems`."""
    try:
        yield
    except NsstError as error:
        problems.append(str(error))


def nearest(name: str, known: Iterable[str]) -> str:
    return get_close_matches(name, list(known), n=1, cutoff=0)[0]
