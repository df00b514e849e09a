"""How far a network may trust each word of the transducer's list: the evidence, and its weights in the pull."""

from collections.abc import Mapping, Sequence

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.pull import ORDER, WAYS
from nsst.search.proposer import Shortlist

# Of a piece.
PIECE_KINDS = ("Listed", "OpensWord", "End")
# Of a word: whether the user has fixed it, and whether the best translation has it.
_LIST_KINDS = ("Fixed", "InBest")
# Of a word of the best translation, by their names in its evidence.
SEARCH_KINDS = ["OutputPosterior", "RuleCount", "Copied"]


def kinds() -> list[str]:
    return [*PIECE_KINDS, *_LIST_KINDS, *SEARCH_KINDS]


def weight_names() -> list[str]:
    return [f"{kind} {order}{way}" for way in ("", " against") for order in range(1, ORDER + 1) for kind in kinds()]


START_WEIGHTS = {"Fixed 1": 1.0, "Fixed 2": 2.0, "Fixed 1 against": 1.0, "Fixed 2 against": 2.0}


def weights_of(tuned: Mapping[str, float]) -> Array:
    """(WAYS, ORDER, kinds). Untuned, only what the user has fixed or taught draws the network."""
    weights = tuned or START_WEIGHTS
    return np.array([weights.get(name, 0.0) for name in weight_names()]).reshape(WAYS, ORDER, -1)


class WordEvidence:
    """What the transducer knows of the words of a sentence's translations, whoever wrote them."""

    def __init__(self, shortlist: Shortlist) -> None:
        best = shortlist.hypotheses[0]
        fixed = {word for span in shortlist.request.fixed for form in (span.words, *span.forms) for word in form}
        zeros = np.zeros(len(best.words))
        columns = [[word in fixed for word in best.words], zeros + 1]
        columns += [best.evidence.get(name, zeros) for name in SEARCH_KINDS]
        # The last row is for the words that the best translation lacks.
        self._table = np.vstack([np.array(columns, np.float32).T, np.zeros(len(columns), np.float32)])
        self._best = best.words
        self._places = {word: place for place, word in enumerate(best.words)}

    def of(self, words: Sequence[str]) -> Array:
        """(words, the kinds that are not a piece's)"""
        return self._table[:-1] if words == self._best else self._table[[self._places.get(word, -1) for word in words]]
