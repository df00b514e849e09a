"""How far a network may trust each word of the transducer's list: the evidence, and its weights in the pull."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.pull import ORDER, WAYS
from nsst.search.proposer import Shortlist

# Of a piece: that the list has it at all, that a word begins with it, and that it is the end.
PIECE_KINDS = ("Listed", "OpensWord", "End")
# Of a word of the best translation, by their names in its evidence. Others added nothing on dev.
_SEARCH_KINDS: tuple[str, ...] = ("OutputPosterior", "WordCount", "Copied")
_SEARCH_KINDS += ("MatchNearLength", "MatchNear1Grams", "MatchContext")
_SEARCH_KINDS += ("LessonNearLength", "LessonPhrase1Grams", "LessonPhrase3Grams", "LessonContext", "LessonShare")
# Of a word: that the user has fixed it, that the best translation has it, that only lessons offer it, and the above.
WORD_KINDS = ("Fixed", "InBest", "Taught", *_SEARCH_KINDS)

# A weight's name has the kind, the order of the n-gram, and whether it counts times the network's surprise.
WEIGHT_NAMES = [
    f"{kind} {order}{way}"
    for way, order, kind in product(("", " against"), range(1, ORDER + 1), (*PIECE_KINDS, *WORD_KINDS))
]
# With these, only what the user has fixed or taught draws the network.
_START_WEIGHTS = {"Fixed 1": 1.0, "Fixed 2": 2.0, "Fixed 1 against": 1.0, "Fixed 2 against": 2.0}
_START_WEIGHTS |= {"Taught 2": 1.5, "Taught 1 against": 2.0, "Taught 2 against": 0.5}
_START_WEIGHTS |= {"LessonPhrase1Grams 1": 0.7, "LessonPhrase1Grams 2": 1.0, "LessonPhrase1Grams 2 against": 1.0}


def weights_of(tuned: Mapping[str, float]) -> Array:
    """(WAYS, ORDER, kinds). Without tuned weights, they are the start weights."""
    weights = tuned or _START_WEIGHTS
    return np.array([weights.get(name, 0.0) for name in WEIGHT_NAMES]).reshape(WAYS, ORDER, -1)


class WordEvidence:
    """What the transducer knows of the words of a sentence's translations, whoever wrote them."""

    def __init__(self, shortlist: Shortlist) -> None:
        best = shortlist.hypotheses[0]
        fixed = {word for span in shortlist.request.fixed for form in (span.words, *span.forms) for word in form}
        zeros = np.zeros(len(best.words))
        is_taught = best.evidence.get("NewOutput", zeros) * best.evidence.get("LessonSeen", zeros) > 0
        columns = [np.array([word in fixed for word in best.words]), zeros + 1, is_taught]
        columns += [best.evidence.get(name, zeros) for name in _SEARCH_KINDS]
        # The last row is for the words that the best translation lacks.
        self._table = np.pad(np.array(columns, np.float32).T, ((0, 1), (0, 0)))
        self._best = best.words
        self._places = {word: place for place, word in enumerate(best.words)}

    def of(self, words: Sequence[str]) -> Array:
        """(words, WORD_KINDS)"""
        if list(words) == self._best:
            return self._table[:-1]
        return self._table[[self._places.get(word, -1) for word in words]]
