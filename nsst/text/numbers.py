"""Writing numbers with the target language's decimal mark and grouping, and telling placeholders that hold one."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# Three digits after the mark could be a group, and so say nothing about it.
_DECIMAL = re.compile(r"[-+]?\d+([.,])(?:\d{1,2}|\d{4,})")
_GROUP = re.compile(r"(?<![\d.,])\d{1,3}([. ])\d{3}(?![\d.])")
_IP_ADDRESS = re.compile(r"\d+(?:\.\d{3}){3}")
_NUMBER_BY_MARK = {
    mark: re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)(?:[{mark}]\d+)?")
    for mark, group in (".,", ",.")
}
_LEAST_EVIDENCE = 2
# printf's directives for numbers, Qt's `%n`, and fields with a format or a type for numbers.
_NUMERIC_PLACEHOLDER = re.compile(
    r"%(?:\d+\$|\([\w.]+\)|<\w+>)?[-+#0']*\d*(?:\.\d+)?(?:(?:hh?|ll?|[Ljzt])?[diuf]|L?n|<PRI[diu]\w+>)"
    r"|\{[\w.]*(?::[^{}]*[dnf]|:[NDF]\d*|,\W*number[^{}]*)\}"
)
_NAMELESS_PLACEHOLDER = re.compile(r"%(?:\d+\$)?[s@v]|%L?\d+|\{\d*\}")
_NAME_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_COUNTING_NAMES = frozenset("amount cnt count counter n nb nr num number qty quantity total".split())


class Numbers(NamedTuple):
    """How the two languages write a number."""

    source_mark: str = ""  # the decimal one; empty if numbers are left alone
    target_mark: str = ""
    target_group: str = ""  # between thousands

    @classmethod
    def learn(cls, pairs: Iterable[tuple[Sequence[str], Sequence[str]]]) -> "Numbers":
        """From the decimals that stand on both sides of a training pair."""
        marks = Counter[tuple[str, str]]()
        groups = Counter[str]()
        for source, target in pairs:
            groups.update(_GROUP.findall(" ".join(target)))
            for position, word in enumerate(source):
                if word[-1].isdigit() and (decimal := _DECIMAL.fullmatch(word)) and not _is_label(source, position):
                    marks.update((decimal[1], mark) for mark in ".," if word.replace(decimal[1], mark) in target)
        if not marks:
            return cls()
        (source_mark, target_mark), count = marks.most_common(1)[0]
        if source_mark == target_mark or count < _LEAST_EVIDENCE:
            return cls()
        if target_mark == ".":
            return cls(source_mark, target_mark, ",")
        return cls(source_mark, target_mark, "." if groups["."] >= groups[" "] else "\xa0")

    def translations(self, words: Sequence[str]) -> dict[int, str]:
        """By position, the numbers that the target language writes differently."""
        if not self.source_mark:
            return {}
        number = _NUMBER_BY_MARK[self.source_mark]
        table = str.maketrans({self.source_mark: self.target_mark, self.target_mark: self.target_group})
        return {
            position: word.translate(table)
            for position, word in enumerate(words)
            if word[-1].isdigit() and ("." in word or "," in word) and number.fullmatch(word)
            if not _IP_ADDRESS.fullmatch(word) and not _is_label(words, position)
        }


def is_count(placeholder: str, is_before_plural: bool = False) -> bool:
    """Whether a number fills a placeholder, by its type or name: `%d`, `{count}`; or else by its place: `%s files`."""
    if _NAMELESS_PLACEHOLDER.fullmatch(placeholder):
        return is_before_plural
    if _NUMERIC_PLACEHOLDER.fullmatch(placeholder):
        return True
    is_named = placeholder.startswith(("%", "{", "$", ":", "#"))
    return is_named and not _COUNTING_NAMES.isdisjoint(map(str.lower, _NAME_PART.findall(placeholder)))


def _is_label(words: Sequence[str], position: int) -> bool:
    """Whether the number names a version or a section, as in `LibreOffice 7.4`."""
    before = words[position - 1] if position else ""
    decimal = _DECIMAL.fullmatch(words[position])
    is_name = before[:1].isupper() or before.lower() in ("version", "release", "section", "chapter", "figure", "table")
    return is_name and decimal is not None and decimal[1] == "."
