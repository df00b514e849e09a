"""METEOR (Lavie and Agarwal 2007): exact, stem and, with WordNet, synonym matches."""

from collections.abc import Callable, Sequence, Set
from functools import cache
from typing import Any

import snowballstemmer
from sacrebleu.metrics import BLEU

from nsst.base.files.text import base_language

_ALPHA, _BETA, _GAMMA = 0.9, 3, 0.5
_STEMMERS = {
    "cs": "czech", "da": "danish", "de": "german", "el": "greek", "en": "english", "es": "spanish",
    "fi": "finnish", "fr": "french", "hu": "hungarian", "it": "italian", "lt": "lithuanian", "nl": "dutch",
    "no": "norwegian", "pt": "portuguese", "ro": "romanian", "ru": "russian", "sv": "swedish", "tr": "turkish",
}  # fmt: skip

# A word's keys at one stage; two words match if they share one.
_Keys = Callable[[str], Set[Any]]


def stemmer_for(language: str) -> Callable[[str], str] | None:
    name = _STEMMERS.get(base_language(language))
    return cache(snowballstemmer.stemmer(name).stemWord) if name in snowballstemmer.algorithms() else None


class Meteor:
    def __init__(self, language: str, tokeniser: str) -> None:
        language = base_language(language)
        self._tokenise = BLEU(tokenize=tokeniser).tokenizer
        self._stages: dict[str, _Keys] = {"exact": lambda word: {word}}
        if stem := stemmer_for(language):
            self._stages["stem"] = lambda word: {stem(word)}
        if language == "en" and (wordnet := _wordnet()):
            self._stages["synonym"] = cache(lambda word: set(wordnet.synsets(word)))
        matches = "+".join(self._stages)
        self.signature = f"match:{matches}|lang:{language}|case:lc|tok:{tokeniser}|a:{_ALPHA}|b:{_BETA}|g:{_GAMMA}"

    def statistics(self, hypothesis: str, reference: str) -> list[int]:
        """Matches, chunks, and the two lengths."""
        ours, theirs = (self._tokenise(text).lower().split() for text in (hypothesis, reference))
        links: dict[int, int] = {}
        for keys in self._stages.values():
            _match(list(map(keys, ours)), list(map(keys, theirs)), links)
        chunks = sum(links.get(i - 1, -2) != j - 1 for i, j in links.items())
        return [len(links), chunks, len(ours), len(theirs)]

    @staticmethod
    def score(totals: Sequence[float]) -> float:
        matches, chunks, ours, theirs = totals
        if not matches:
            return 0.0
        harmonic_mean = matches / (_ALPHA * theirs + (1 - _ALPHA) * ours)
        return 100 * harmonic_mean * (1 - _GAMMA * (chunks / matches) ** _BETA)


def _match(ours: list[Set[Any]], theirs: list[Set[Any]], links: dict[int, int]) -> None:
    """Add to `links` greedily, the longest runs first, which keeps the chunks few."""
    taken = set(links.values())
    places: dict[Any, list[int]] = {}
    for j, keys in enumerate(theirs):
        for key in keys if j not in taken else ():
            places.setdefault(key, []).append(j)
    cells = {(i, j) for i, keys in enumerate(ours) if i not in links for key in keys for j in places.get(key, ())}
    ahead, behind = dict.fromkeys(links.items(), 1), dict.fromkeys(links.items(), 1)
    for i, j in sorted(cells):
        behind[i, j] = behind.get((i - 1, j - 1), 0) + 1
    for i, j in sorted(cells, reverse=True):
        ahead[i, j] = ahead.get((i + 1, j + 1), 0) + 1
    for i, j in sorted(cells, key=lambda cell: (-ahead[cell] - behind[cell], abs(cell[0] - cell[1]), cell)):
        if i not in links and j not in taken:
            links[i] = j
            taken.add(j)


@cache
def _wordnet() -> Any:
    try:
        from nltk.corpus import wordnet

        wordnet.ensure_loaded()
    except (ImportError, LookupError):
        return None
    return wordnet
