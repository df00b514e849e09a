"""Turning a dictionary's entries into training pairs, and preparing text so that its words match them."""

from collections.abc import Sequence
from dataclasses import replace

from nsst.pipeline.stages.split_parts import Selection
from nsst.text.casing import Casing
from nsst.text.preparation import Preparation, Side

Entry = tuple[list[str], list[str]]

_NEARLY_ALL = 0.9


def entries_of(dictionary: Selection, preparation: Preparation) -> list[Entry]:
    """The words of each entry, spelt as they would be inside a sentence."""
    pairs = [pair for pair in dictionary.pairs() if pair.source and pair.target]
    sources = _column([pair.source for pair in pairs], preparation, preparation.source)
    targets = _column([pair.target for pair in pairs], preparation, preparation.target)
    return list(zip(sources, targets, strict=True))


def headwords_of(entries: Sequence[Entry], side: Side) -> list[str]:
    """The source words that are an entry by themselves, in the usual spelling."""
    return sorted({side.spelling.usual(source[0]) for source, _ in entries if len(source) == 1})


def with_dictionary(preparation: Preparation, entries: Sequence[Entry]) -> Preparation:
    """The preparation, changed to keep headwords whole and to recognise them when they open a sentence."""
    source = _with_spellings(preparation.source, [word for words, _ in entries for word in words])
    if source.units.parts:
        whole = list(dict.fromkeys([*source.units.whole, *headwords_of(entries, source)]))
        source = replace(source, units=replace(source.units, whole=whole))
    return replace(preparation, source=source)


def dictionary_lines(preparation: Preparation, entries: Sequence[Entry]) -> list[tuple[str, str]]:
    """A training pair for each entry."""
    return [(_units(preparation.source, source), _units(preparation.target, target)) for source, target in entries]


def _column(lines: Sequence[str], preparation: Preparation, side: Side) -> list[list[str]]:
    column = [side.mended(line.split()) if preparation.is_natural else line.split() for line in lines]
    return _without_list_capitals(column, side.casing)


def _units(side: Side, words: Sequence[str]) -> str:
    return " ".join(unit for word in words for unit in side.units_of(word))


def _with_spellings(side: Side, words: Sequence[str]) -> Side:
    casing = side.casing
    if not casing.spellings:
        return side
    known = {spelling.casefold() for spelling in casing.spellings}
    new = [word for word in dict.fromkeys(words) if word.casefold() not in known and word.lower() != word.upper()]
    return replace(side, casing=replace(casing, spellings=[*casing.spellings, *new]))


def _without_list_capitals(column: list[list[str]], casing: Casing) -> list[list[str]]:
    """Undo the capitals of a word list that capitalises nearly every entry.

    If the corpus mostly writes these words in lower case, all but the known names are lowered. Otherwise the capitals
    may be real, as in a list of German nouns, and the entries are truecased like sentences.
    """
    first_words = [words[0] for words in column]
    capitalised = sum(not word[0].islower() for word in first_words)
    names = sum(map(casing.is_known, first_words))
    small = sum(map(casing.is_usually_small, first_words))
    if capitalised < _NEARLY_ALL * len(column):
        return column
    if small <= names:
        return list(map(casing.truecase, column))
    return [[first if casing.is_known(first) else first.lower(), *rest] for first, *rest in column]
