"""The words of a finished draft, and the units that they came from."""

from collections.abc import Iterator
from typing import NamedTuple

from nsst.text.offsets import Span, counterparts
from nsst.text.units import JOINER
from nsst.translation.alignment import word_spans
from nsst.translation.results import MACHINE, SentenceResult, Translation


class DraftWord(NamedTuple):
    """A word of a draft, as a reader sees it."""

    span: Span
    units: list[tuple[int, int]]  # each as its sentence and its place there; none for markup and approved text
    is_markup: bool  # or other text that stands outside the sentences and was only copied


def searched_sentences(translation: Translation) -> list[SentenceResult]:
    """Those that the model wrote."""
    return [entry for entry in translation.sentences if entry.origin == MACHINE and entry.hypotheses[0].words]


def draft_words(text: str, translation: Translation) -> Iterator[DraftWord]:
    """The words of `text`, which is the translation's, with or without markup."""
    spellings = []
    unit_of_character: list[tuple[int, int] | None] = []
    searched = {id(entry): number for number, entry in enumerate(searched_sentences(translation))}
    for entry in translation.sentences:
        number = searched.get(id(entry))
        units = [entry.text] if number is None else [unit.removeprefix(JOINER) for unit in entry.hypotheses[0].words]
        for place, unit in enumerate(units):
            spellings.append(unit)
            unit_of_character += [None if number is None else (number, place)] * len(unit)
    offsets = counterparts(text, "".join(spellings))
    for span in word_spans(text):
        units_here = [unit_of_character[offsets[offset]] for offset in range(*span) if offset in offsets]
        yield DraftWord(span, list(dict.fromkeys(filter(None, units_here))), not units_here and bool(spellings))
