"""Words whose full stop ends no sentence: those of the language's list, and those that a corpus shows."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set

from nsst.base.files.text import base_language
from nsst.text.scripts import WORD
from nsst.text.tokens import BEFORE_NUMBER

# A learned abbreviation has at most so many letters, and has a stop at least so often.
_LONGEST = 4
_LEAST_COUNT = 3
_LEAST_SHARE = 0.85


def known_abbreviations(language: str) -> list[str]:
    """Moses' list for the language, without the stops. A language that has no list gets only initials."""
    from sacremoses.corpus import NonbreakingPrefixes

    lists = NonbreakingPrefixes()
    if base_language(language) not in lists.available_langs:
        return [letter for letter in map(chr, range(0x41, 0x430)) if letter.isupper()]
    abbreviations = set()
    for entry in lists.words(base_language(language)):
        # Moses writes `No #NUMERIC_ONLY#` for one that keeps its stop only before a number.
        word, numeric_only, _ = entry.partition("#")
        if not word[0].isdigit():
            abbreviations.add(word.strip() + (BEFORE_NUMBER if numeric_only else ""))
    return sorted(abbreviations)


def learn_abbreviations(lines: Iterable[Sequence[str]]) -> list[str]:
    """The short words that nearly always have a stop and more text after them."""
    everywhere = Counter[str]()
    with_stop = Counter[str]()
    # Manuals repeat their sentences, and a repeated one shows nothing new.
    for words in set(map(tuple, lines)):
        everywhere.update(words)
        if "." in words[:-1]:
            for word, stop, following in zip(words, words[1:], words[2:], strict=False):
                with_stop[word] += stop == "." and following[0].isalnum()
    for word in with_stop:
        with_stop[word] += everywhere[word + "."]
        everywhere[word] += everywhere[word + "."]
    sure = (word for word, count in with_stop.items() if count >= max(_LEAST_COUNT, _LEAST_SHARE * everywhere[word]))
    return sorted(word for word in sure if len(word) <= _LONGEST and WORD.fullmatch(word))


def with_stops_joined(words: Sequence[str], abbreviations: Set[str]) -> list[str]:
    """Join each abbreviation to its stop, in text that was cleaned before the abbreviations were learned."""
    joined: list[str] = []
    for position, word in enumerate(words, 1):
        if word == "." and joined and joined[-1] in abbreviations and position < len(words):
            joined[-1] += word
        else:
            joined.append(word)
    return joined
