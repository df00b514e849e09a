"""How a work directory's text was prepared, kept so that new text is treated the same way."""

from collections.abc import Sequence, Set
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

from nsst.corpus.casing import recase, truecase
from nsst.corpus.cleaning import Cleaner
from nsst.corpus.tokens import detokenise
from nsst.files.records import reading_record, write_record


@dataclass(frozen=True)
class Preparation:
    source: str
    target: str
    profile: str
    truecased: bool = False
    abbreviations: Sequence[str] = ()
    source_lowercase: Sequence[str] = ()
    target_lowercase: Sequence[str] = ()

    @classmethod
    def load(cls, path: Path) -> "Preparation":
        with reading_record(path, "split") as record:
            preparation = cls(**record)
            preparation.finish(preparation.truecase(preparation.tokens("A b.")))
            return preparation

    def save(self, path: Path) -> None:
        write_record(path, asdict(self))

    @property
    def writes_natural_text(self) -> bool:
        return self.profile == "unicode"

    def tokens(self, line: str) -> list[str]:
        return self._cleaner.tokens(line)

    def truecase(self, tokens: Sequence[str]) -> list[str]:
        return truecase(tokens, self._lowercase)

    def finish(self, tokens: Sequence[str], keep: Set[str] = frozenset()) -> str:
        """The text of a translation; the words in `keep` keep their case."""
        if self.truecased:
            tokens = recase(tokens, keep)
        return detokenise(tokens, self.target) if self.writes_natural_text else " ".join(tokens)

    @cached_property
    def _cleaner(self) -> Cleaner:
        return Cleaner(self.profile, self.source, self.abbreviations)

    @cached_property
    def _lowercase(self) -> frozenset[str]:
        return frozenset(self.source_lowercase)
