"""Prefix-guided search: drawing one sentence's translation towards what has been typed.

A run does not write from left to right, so a prefix is no simple constraint. It is aligned like a lesson, which lets
the search write all of it; its n-grams are rewarded; and the list is ranked by the distance to it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.review.completion.cutting import Cut, TypedPrefix
from nsst.search.hints import AFTER_GAP, Advice, Hints, HintSource
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Prefix, Request
from nsst.search.reranker import Reranker, ranked_with
from nsst.search.wordings import ORDER, SENTENCE_START, Wordings, wording_features
from nsst.text.units import with_parts_joined

# No word that follows a space begins with one of these.
CLOSING_MARKS = tuple(".,;:!?)]}")
_SHARPNESS = 1.0
# The search would repeat n-grams whose reward is high, but those at the sentence start cannot be repeated.
_AT_THE_START = 6.0


class SentencePrefix(NamedTuple):
    """The part of what was typed that belongs to one sentence."""

    source: Sequence[str]  # the sentence's units
    units: Sequence[str]  # of its finished words
    writers: Sequence[int]  # for each of `units`, the source position that it is aligned to; none without an aligner
    fragment: str  # a word that is not finished
    endings: Sequence[str]  # words that the fragment may become
    wants_word: bool  # whether a space has been typed last


class PrefixSource(HintSource):
    """Offers each source word its piece of the prefix, and rewards the prefix's n-grams."""

    features = {"PrefixOutput": 0.25}
    wording_features = wording_features("Prefix", (0.0, 0.0, 1.5, 1.5, 1.5))

    def __init__(self, prefix: SentencePrefix) -> None:
        self._prefix = prefix

    def advise(self, words: Sequence[str]) -> Advice:
        prefix = self._prefix
        outputs: list[tuple[int, tuple[str, ...]]] = []
        sentences = []
        typed = None
        if list(words) == list(prefix.source):
            typed = Prefix(prefix.units, prefix.fragment)
            for position, piece in groupby(zip(prefix.writers, prefix.units, strict=False), itemgetter(0)):
                mark = [AFTER_GAP] if any(position == earlier for earlier, _ in outputs) else []
                outputs.append((position, (*mark, *(unit for _, unit in piece))))
            begun = [SENTENCE_START, *prefix.units]
            sentences = [begun, *([*begun[1 - ORDER :], ending] for ending in prefix.endings)]
        relevance = np.ones((sum(map(len, sentences)), 1, ORDER), np.float32)
        for order in range(min(ORDER, len(sentences[0]) if sentences else 0)):
            relevance[order, 0, order] = _AT_THE_START
        return Advice(Hints(outputs, np.ones((len(outputs), 1))), Wordings(sentences, relevance), typed)


class PrefixReranker(Reranker):
    """Prefers the translations that start most like the prefix, and go on as it asks."""

    name = "prefix"
    features = {"PrefixDistance": -1.0, "PrefixLastWord": 2.0, "PrefixNoNextWord": -3.0}

    def __init__(self, prefix: SentencePrefix) -> None:
        self._prefix = prefix
        self._typed = TypedPrefix(f"{with_parts_joined(prefix.units)} {prefix.fragment}")

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        """The next word matters most, so the best of those comes first that have the list's likeliest next word."""
        if list(request.words) != list(self._prefix.source):
            return ranked_with(hypotheses, np.zeros((len(hypotheses), len(self.features))), weights)
        cuts = {tuple(entry.words): self._typed.cut(with_parts_joined(entry.words)) for entry in hypotheses}
        features = np.array([self._features(cuts[tuple(entry.words)]) for entry in hypotheses], float)
        ranked = ranked_with(hypotheses, features, weights)
        next_words = [tuple(cuts[tuple(entry.words)].rest.split()[:1]) for entry in ranked]
        shares: defaultdict[tuple[str, ...], float] = defaultdict(float)
        for word, entry in zip(next_words, ranked, strict=True):
            shares[word] += math.exp(_SHARPNESS * (entry.score - ranked[0].score))
        return [ranked[index] for index in sorted(range(len(ranked)), key=lambda index: -shares[next_words[index]])]

    def _features(self, cut: Cut) -> tuple[float, ...]:
        lacks_word = self._prefix.wants_word and cut.rest.lstrip().startswith(CLOSING_MARKS)
        return cut.distance, cut.has_last_word, lacks_word
