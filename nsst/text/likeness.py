"""Words that look alike, in one language or across two."""

import unicodedata
from collections.abc import Iterable, Sequence

_SHORTEST_WORD = 4  # shorter ones look alike by chance
_LEAST_SIMILARITY = 0.5
# Two languages are related if over this share of the words has one like it in the translation. Chance gives 0.1 to 0.3.
_RELATED_SHARE = 0.5


def folded(word: str) -> str:
    """In small letters, and without the accents of alphabets."""
    return "".join(letter for letter in unicodedata.normalize("NFD", word.lower()) if not "\u0300" <= letter < "\u0370")


def is_comparable(word: str) -> bool:
    """Whether it is a word, and long enough for a likeness to mean something."""
    return len(word) >= _SHORTEST_WORD and word.isalpha()


def look_alike(word: str, other: str) -> bool:
    """Whether at most half of the letters must change."""
    return _are_near(folded(word), folded(other))


def _are_near(word: str, other: str) -> bool:
    from rapidfuzz.distance import Levenshtein

    return Levenshtein.normalized_similarity(word, other) >= _LEAST_SIMILARITY


def are_related(pairs: Iterable[tuple[Sequence[str], Sequence[str]]]) -> bool:
    """Whether so many words of these pairs look alike that an unknown one can be rewritten letter by letter."""
    has_twin = []
    for source, target in pairs:
        others = list(map(folded, target))
        words = (folded(word) for word in source if is_comparable(word) and word == word.lower())
        has_twin += [any(_are_near(word, other) for other in others) for word in words]
    return sum(has_twin) > _RELATED_SHARE * len(has_twin)
