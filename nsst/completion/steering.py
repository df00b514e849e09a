"""Steering one sentence's search towards a prefix.

A run does not write from left to right, so a prefix is no simple constraint. It is aligned like a lesson, which lets
the search write all of it; its n-grams are rewarded; and the list is ranked by the distance to it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.completion.cutting import TypedPrefix
from nsst.compute.kernel import Array
from nsst.search.hints import Advice, Hints, HintSource
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request
from nsst.search.reranker import Reranker
from nsst.search.wordings import ORDER, SENTENCE_START, Wordings, wording_features
from nsst.text.units import JOINER

# No word that follows a space begins with one of these.
CLOSING_MARKS = tuple(".,;:!?)]}")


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

    features = {"PrefixOutput": 0.5}
    wording_features = wording_features("Prefix", (0.0, 0.0, 1.5, 1.5, 1.5))

    def __init__(self, prefix: SentencePrefix) -> None:
        self._prefix = prefix

    def advise(self, words: Sequence[str]) -> Advice:
        prefix = self._prefix
        pieces: dict[int, list[str]] = {}
        sentences = []
        if list(words) == list(prefix.source):
            for position, unit in zip(prefix.writers, prefix.units, strict=False):
                pieces.setdefault(position, []).append(unit)
            begun = [SENTENCE_START, *prefix.units]
            sentences = [begun, *([*begun[1 - ORDER :], ending] for ending in prefix.endings)]
        outputs = [(position, tuple(piece)) for position, piece in pieces.items()]
        relevance = np.ones((sum(map(len, sentences)), 1, ORDER), np.float32)
        return Advice(Hints(outputs, np.ones((len(outputs), 1))), Wordings(sentences, relevance))


class PrefixReranker(Reranker):
    """Prefers the translations that start most like the prefix, and go on as it asks."""

    name = "prefix"
    features = {"PrefixDistance": -1.0, "PrefixLastWord": 2.0, "PrefixNoNextWord": -3.0}

    def __init__(self, prefix: SentencePrefix) -> None:
        self._prefix = prefix
        self._typed = TypedPrefix(f"{_joined(prefix.units)} {prefix.fragment}")

    def added_features(self, request: Request, hypotheses: Sequence[Hypothesis]) -> Array:
        features = np.zeros((len(hypotheses), len(self.features)))
        for row, hypothesis in enumerate(hypotheses if list(request.words) == list(self._prefix.source) else ()):
            cut = self._typed.cut(_joined(hypothesis.words))
            lacks_word = self._prefix.wants_word and cut.rest.lstrip().startswith(CLOSING_MARKS)
            features[row] = cut.distance, cut.has_last_word, lacks_word
        return features


def _joined(units: Sequence[str]) -> str:
    return " ".join(units).replace(f" {JOINER}", "")
