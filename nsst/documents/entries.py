"""A translation as a bilingual file holds it, and whether a person stands behind it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from nsst.text.markup import Piece

# Why an entry is not an approved translation.
Omission = Literal["empty", "not reviewed", "machine translation", "rejected", "half translated"]
# How the statuses of terms that must not be used begin, in small letters.
STATUSES_NOT_TO_USE = ("deprecated", "superseded", "notrecommended", "not recommended", "obsolete", "forbidden")


class Entry(NamedTuple):
    """A source text and its translation.

    A side is either a message, with any markup written in its text, or a row of text and codes. A code has the
    same `name` on both sides.
    """

    source: Sequence[Piece] | str
    target: Sequence[Piece] | str
    context: str | None = None
    omission: Omission | None = None
    is_correction: bool = False  # a person has changed our draft into this
    place: str = ""  # the file and line, where the format knows it
    # In a termbase:
    synonyms: Sequence[str] = ()  # further translations
    forbidden: Sequence[str] = ()  # translations that must not be used, perhaps the target itself
    flags: Sequence[str] = ()  # what the file says of a message's syntax
    line: int = 0  # of the file; 0 if the format has none
    plural_fault: str = ""  # why a program cannot use its message's plural forms, as a clause about `it`

    def reversed(self) -> "Entry":
        """With source and target swapped."""
        return self._replace(source=self.target, target=self.source)


class DraftedEntry(NamedTuple):
    """An entry, and what its file says of our draft for it."""

    entry: Entry
    is_draft: bool  # its translation is our draft, unchanged
    confidence: int | None = None  # in percent
    match: int | None = None  # the similarity of its nearest match, in percent
