"""Genders without names: nouns that agree alike follow the same function words."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from nsst.base.compute.kernel import Array

_CACHED_WORDS = 1 << 14


class Agreement:
    """Compares target words by the function words that the language model expects before them."""

    def __init__(self, function_words: Sequence[str], shares: Array, scores: Callable[[Sequence[str]], Array]) -> None:
        """`shares` tells how common each function word is. `scores` gives each word's log-probability in a text."""
        self._function_words = function_words
        self._shares = shares / max(shares.sum(), 1)
        self._scores = scores
        self.profile = lru_cache(_CACHED_WORDS)(self._profile)

    def likeness(self, word: str, profile: Array) -> float:
        """The cosine between a word's profile and another, from −1 to 1."""
        return float(self.profile(word) @ _unit(profile))

    def _profile(self, word: str) -> Array:
        """How much likelier each function word is before this word than anywhere."""
        text = [entry for function_word in self._function_words for entry in (function_word, word)]
        joint = self._shares * np.exp(self._scores(text)[1::2])
        return _unit(np.sqrt(joint / joint.sum()) - np.sqrt(self._shares)) if text else joint


def _unit(vector: Array) -> Array:
    return vector / max(float(np.linalg.norm(vector)), 1e-9)
