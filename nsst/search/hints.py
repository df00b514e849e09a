"""Advice to the search from outside the trained model: further outputs for a word, and wordings to prefer."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.request import Prefix
from nsst.search.wordings import Wordings

# A hinted output that starts with this is the piece after a gap. Alone, it says that there is no such piece.
# It has a space in it, as no word does.
AFTER_GAP = " …"


class Hints(NamedTuple):
    """Outputs that source words may write. One that the model has already gets the features added to its own."""

    outputs: Sequence[tuple[int, tuple[str, ...]]]  # a source position, and the words that it would write
    features: Array  # (outputs, features)
    # Columns that the decoder multiplies by how unlikely it finds the output, so that they can outweigh that.
    against_model: Sequence[int] = ()
    # Words of the outputs, each with a neighbour of its writer that it accounts for; see `meanings.py`.
    accounts: Set[tuple[str, str]] = frozenset()


class Advice(NamedTuple):
    """All that one source has to say about a sentence."""

    hints: Hints
    wordings: Wordings | None = None
    prefix: Prefix | None = None


class HintSource:
    """Something that advises the search, such as lessons or the near matches in the training text.

    Its features need names that no other has. They weigh as declared here, unless the model has tuned them.
    """

    features: Mapping[str, float] = {}  # the columns of its hints
    wording_features: Mapping[str, float] = {}  # as `wordings.wording_features` names them
    needs_tuning: bool = False  # whether a tuned model leaves it out, unless tuning has weighed it

    @property
    def name(self) -> str:
        """By which it is found among a model's own sources."""
        return type(self).__name__

    def can_be_weighed_on(self, units: Sequence[str]) -> bool:
        """For one that `needs_tuning`: whether a dev set with these source units shows what its advice is worth."""
        return True

    def advise(self, words: Sequence[str]) -> Advice:
        """For one sentence, in the model's units."""
        raise NotImplementedError


class GivenAdvice(HintSource):
    """What a source says of one sentence. Unlike the source, it is small enough to send to another process."""

    def __init__(self, source: HintSource, words: Sequence[str]) -> None:
        self.features = dict(source.features)
        self.wording_features = dict(source.wording_features)
        self._advice = source.advise(words)

    def advise(self, words: Sequence[str]) -> Advice:
        return self._advice


def merged(parts: Sequence[Hints]) -> Hints:
    """The hints of several sources, each with its features in columns of its own."""
    outputs = [output for part in parts for output in part.outputs]
    features = np.zeros((len(outputs), sum(part.features.shape[1] for part in parts)), np.float32)
    against_model: list[int] = []
    row = 0
    column = 0
    for part in parts:
        height, width = part.features.shape
        features[row : row + height, column : column + width] = part.features
        against_model += (column + offset for offset in part.against_model)
        row += height
        column += width
    return Hints(outputs, features, against_model, {pair for part in parts for pair in part.accounts})
