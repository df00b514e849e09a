"""Learn a streaming string transducer from parallel text, and translate with it.

Public are the names in `__all__`, `nsst.hmm.Hmm` and what `europarl_dataloader` offers. All else is private.
"""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from nsst.errors import NsstError

__version__ = "0.2.0"
__all__ = ["Model", "NsstError", "load"]


class Model:
    """A trained system. Get one from `load`."""

    def __init__(self, directory: Path, system: str | None, states: int | None, jobs: int | None) -> None:
        # Imported here so that commands which translate nothing start quickly.
        from nsst.compute.workers import Workers
        from nsst.translation.choice import choose
        from nsst.translation.loading import load_translator

        self._translator = load_translator(choose(directory, [] if system is None else [system], states))
        self._workers = Workers(jobs)

    def translate(self, lines: Iterable[str]) -> list[str]:
        """One translation for each line, which is prepared as the training text was."""
        from nsst.translation.translator import translate_lines

        if isinstance(lines, str):
            raise TypeError("translate takes a list of lines, not one string")
        return translate_lines(self._translator, lines, self._workers)


def load(
    directory: str | PathLike[str], *, system: str | None = None, states: int | None = None, jobs: int | None = None
) -> Model:
    """Open a work directory; by default its system that is best on dev."""
    return Model(Path(directory), system, states, jobs)
