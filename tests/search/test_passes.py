"""A decoder and its rerankers in a row."""

import numpy as np

from nsst.search.decoder import Decoder
from nsst.search.passes import Passes
from nsst.search.request import Request
from nsst.search.reranker import Reranker


class WithoutRuns(Decoder):
    def decode(self, request, weights):
        return []


class Indifferent(Reranker):
    name = "indifferent"
    features = {"Zero": 1.0}

    def added_features(self, request, hypotheses):
        return np.zeros((len(hypotheses), 1))


def test_a_sentence_without_a_run_is_not_reranked():
    assert Passes(WithoutRuns(), {"Rule": 1.0}, [Indifferent()], {}).best(Request(["Buch"])) == []
