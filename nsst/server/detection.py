"""Telling the language of a text by its letters, from samples of the languages that are served."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import regex

_ORDER = 4  # letters in an n-gram
_MOST_CHARACTERS = 2000  # of a text; more would not change the verdict
_ALPHABET = 5000  # the letters among which an unseen one is taken to be drawn
_WORD = regex.compile(r"[\p{L}\p{M}]+")


class Detection(NamedTuple):
    confidence: float  # from 0 to 100
    language: str


class Detector:
    """Ranks the known languages for a text. All get a confidence near 0 if the text is in yet another."""

    def __init__(self, samples: Mapping[str, str]) -> None:
        self._models = {language: _LanguageProfile(text) for language, text in samples.items()}

    def detect(self, text: str) -> list[Detection]:
        """Every known language, the likeliest first."""
        ngrams = [ngram for word in _words(text[:_MOST_CHARACTERS]) for ngram in _ngrams(word)]
        letters = [ngram[-1] for ngram in ngrams]
        scores = {language: model.score(ngrams) for language, model in self._models.items()}
        # Another language is taken to use a known one's letters, but in any order.
        other_score = max(model.score(letters) for model in self._models.values())
        best_score = max(other_score, *scores.values())
        total = sum(math.exp(score - best_score) for score in (other_score, *scores.values()))
        detections = []
        for language in sorted(scores, key=scores.__getitem__, reverse=True):
            posterior = math.exp(scores[language] - best_score) / total
            confidence = 100 * posterior * self._models[language].known_share(letters)
            detections.append(Detection(round(confidence, 1), language))
        return detections


class _LanguageProfile:
    """The probability of a letter after those before it in its word, with Witten-Bell smoothing."""

    def __init__(self, text: str) -> None:
        self._counts: Counter[str] = Counter()
        for word, count in Counter(_words(text)).items():
            for ngram in _ngrams(word):
                for start in range(len(ngram)):
                    self._counts[ngram[start:]] += count
        self._context_counts: Counter[str] = Counter()
        self._followers: Counter[str] = Counter()  # the different letters seen after a context
        for ngram, count in self._counts.items():
            self._context_counts[ngram[:-1]] += count
            self._followers[ngram[:-1]] += 1

    def score(self, ngrams: list[str]) -> float:
        """The log-probability of the n-grams' last letters."""
        return sum(math.log(self._probability(ngram)) for ngram in ngrams)

    def known_share(self, letters: list[str]) -> float:
        """The share of the letters, spaces aside, that the sample has."""
        known = [letter in self._counts for letter in letters if letter != " "]
        return sum(known) / max(len(known), 1)

    def _probability(self, ngram: str) -> float:
        if not ngram:
            return 1 / _ALPHABET
        shorter = self._probability(ngram[1:])
        followers = self._followers[ngram[:-1]]
        if not followers:
            return shorter
        return (self._counts[ngram] + followers * shorter) / (self._context_counts[ngram[:-1]] + followers)


def _words(text: str) -> list[str]:
    return _WORD.findall(text.casefold())


def _ngrams(word: str) -> list[str]:
    """Each letter, and the space after the word, with the letters before it."""
    padded = f" {word} "
    return [padded[max(end - _ORDER, 0) : end] for end in range(2, len(padded) + 1)]
