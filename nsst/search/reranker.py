"""Later passes, which give the hypotheses of a list further features and rank them anew."""

from collections.abc import Mapping, Sequence

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.hints import HintSource
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request


class Reranker:
    """The plain kind sets `name` and `features`, and overrides `added_features`.

    To work on many sentences at once, it hands each to `nsst.base.compute.lockstep.together`.
    """

    name: str  # by which it is found, also in the file of weights
    features: Mapping[str, float] = {}  # its own, with their start weights
    # Earlier features that say much the same as its own start at these shares of their weights.
    start_shares: Mapping[str, float] = {}
    firmness: float = 1.0  # how many times harder than usual tuning holds on to the start weights
    list_size: int = 20  # how many hypotheses it ranks
    may_overrule: bool = True  # whether it may prefer a hypothesis that trails far
    keeps_features: bool = True  # whether hypotheses still have the earlier passes' features after it
    reads_evidence: bool = False  # whether it wants the evidence of the best hypothesis that it is given

    def feature_names(self, earlier: Sequence[str], sources: Sequence[HintSource]) -> list[str]:
        """The features that hypotheses have after this pass, given those of the pass before."""
        return [*earlier, *self.features]

    def list_request(self, request: Request) -> Request:
        """What it asks of the pass before it."""
        return request._replace(
            distinct=True,
            list_size=max(request.size, self.list_size),
            wants_run=request.wants_run or self.reads_evidence,
            wants_far_rivals=request.wants_far_rivals or self.may_overrule,
        )

    def added_features(self, request: Request, hypotheses: Sequence[Hypothesis]) -> Array:
        """(hypotheses, features)"""
        raise NotImplementedError

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        """The hypotheses with the features of `feature_names`, best first."""
        return ranked_with(hypotheses, self.added_features(request, hypotheses), weights)


class WordingReranker(Reranker):
    """Scores the wordings that the hint sources prefer. Without any, it does nothing."""

    may_overrule = False

    def __init__(self, name: str = "wordings") -> None:
        self.name = name

    def feature_names(self, earlier: Sequence[str], sources: Sequence[HintSource]) -> list[str]:
        return [*earlier, *(name for source in sources for name in source.wording_features)]

    def list_request(self, request: Request) -> Request:
        return super().list_request(request) if request.wordings else request

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        if not request.wordings:
            return list(hypotheses)
        added = request.wordings.features([hypothesis.words for hypothesis in hypotheses])
        return ranked_with(hypotheses, added, weights)


def ranked_with(
    hypotheses: Sequence[Hypothesis], added: Array, weights: Array, by_word: Array | None = None
) -> list[Hypothesis]:
    """The hypotheses with the `added` features after their own, scored by `weights`, best first.

    `by_word` is (hypotheses, source words + 1, added features). Without it, the features belong to no single word.
    """
    features = np.hstack([np.array([hypothesis.features for hypothesis in hypotheses]), added])
    scores = features @ weights
    word_features = _extended_by_word(hypotheses, added, by_word)
    return [
        hypotheses[index]._replace(
            features=features[index], score=float(scores[index]), word_features=word_features[index]
        )
        for index in np.argsort(-scores, kind="stable").tolist()
    ]


def _extended_by_word(hypotheses: Sequence[Hypothesis], added: Array, by_word: Array | None) -> Sequence[Array | None]:
    earlier = [hypothesis.word_features for hypothesis in hypotheses if hypothesis.word_features is not None]
    if len(earlier) < len(hypotheses):
        return [None] * len(hypotheses)
    if by_word is None:
        by_word = np.zeros((len(hypotheses), len(earlier[0]), added.shape[1]))
        by_word[:, -1] = added
    return list(np.concatenate([np.array(earlier), by_word], axis=2))
