"""Writing numbers with the target language's decimal mark and grouping."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# Three digits after the mark could be a group, and so say nothing about it.
_DECIMAL = re.compile(r"[-+]?\d+([.,])(?:\d{1,2}|\d{4,})")
_GROUP = re.compile(r"(?<![\d.,])\d{1,3}([. ])\d{3}(?![\d.])")
_ADDRESS = re.compile(r"\d+(?:\.\d{3}){3}")
_NUMBER = {
    mark: re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d+)(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}
_LEAST_EVIDENCE = 2


class Numbers(NamedTuple):
    source_mark: str = ""  # the decimal one; empty if numbers are left alone
    target_mark: str = ""
    target_group: str = ""

    @classmethod
    def learn(cls, pairs: Iterable[tuple[Sequence[str], Sequence[str]]]) -> "Numbers":
        marks, groups = Counter[tuple[str, str]](), Counter[str]()
        for source, target in pairs:
            groups.update(_GROUP.findall(" ".join(target)))
            for position, word in enumerate(source):
                if word[-1].isdigit() and (decimal := _DECIMAL.fullmatch(word)) and not _is_label(source, position):
                    marks.update((decimal[1], mark) for mark in ".," if word.replace(decimal[1], mark) in target)
        (ours, theirs), count = max(marks.items(), key=lambda item: item[1], default=(("", ""), 0))
        if ours == theirs or count < _LEAST_EVIDENCE:
            return cls()
        return cls(ours, theirs, "," if theirs == "." else "." if groups["."] >= groups[" "] else "\xa0")

    def translations(self, words: Sequence[str]) -> dict[int, str]:
        """By position, the numbers that the target language writes differently."""
        if not self.source_mark:
            return {}
        table = str.maketrans({self.source_mark: self.target_mark, self.target_mark: self.target_group})
        return {
            position: word.translate(table)
            for position, word in enumerate(words)
            if word[-1].isdigit() and ("." in word or "," in word) and _NUMBER[self.source_mark].fullmatch(word)
            if not _ADDRESS.fullmatch(word) and not _is_label(words, position)
        }


def _is_label(words: Sequence[str], position: int) -> bool:
    """A version or a section, as in `LibreOffice 7.4`."""
    before, decimal = words[position - 1] if position else "", _DECIMAL.fullmatch(words[position])
    is_name = before[:1].isupper() or before.lower() in ("version", "release", "section", "chapter", "figure", "table")
    return is_name and decimal is not None and decimal[1] == "."
