"""Words whose full stop ends no sentence: those of the language's list, and those that a corpus shows."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set

from nsst.files.text import base_language
from nsst.text.scripts import WORD
from nsst.text.tokens import BEFORE_NUMBER

_LONGEST, _LEAST_COUNT, _LEAST_SHARE = 4, 3, 0.85


def known_abbreviations(language: str) -> list[str]:
    """Moses' list, without the stops. For a language that it lacks, only initials."""
    from sacremoses.corpus import NonbreakingPrefixes

    lists = NonbreakingPrefixes()
    if base_language(language) not in lists.available_langs:
        return [letter for letter in map(chr, range(0x41, 0x430)) if letter.isupper()]
    entries = (entry.partition("#") for entry in lists.words(base_language(language)))
    return sorted(
        {word.strip() + (BEFORE_NUMBER if mark else "") for word, mark, _ in entries if not word[0].isdigit()}
    )


def learn_abbreviations(lines: Iterable[Sequence[str]]) -> list[str]:
    """The short words that nearly always have a stop and more text after them."""
    everywhere, with_stop = Counter[str](), Counter[str]()
    # Manuals repeat their sentences, and a repeated one shows nothing new.
    for words in set(map(tuple, lines)):
        everywhere.update(words)
        for word, stop, following in zip(words, words[1:], words[2:], strict=False) if "." in words[:-1] else ():
            with_stop[word] += stop == "." and following[0].isalnum()
    for word in with_stop:
        with_stop[word] += everywhere[word + "."]
        everywhere[word] += everywhere[word + "."]
    sure = (word for word, count in with_stop.items() if count >= max(_LEAST_COUNT, _LEAST_SHARE * everywhere[word]))
    return sorted(word for word in sure if len(word) <= _LONGEST and WORD.fullmatch(word))


def with_stops_joined(words: Sequence[str], abbreviations: Set[str]) -> list[str]:
    """For text that was cleaned before they were learned."""
    joined: list[str] = []
    for position, word in enumerate(words, 1):
        if word == "." and joined and joined[-1] in abbreviations and position < len(words):
            joined[-1] += word
        else:
            joined.append(word)
    return joined
