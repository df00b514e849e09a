"""A reranker in one file: it counts the letters e."""

import numpy as np

from nsst.search.reranker import Reranker


class Lipogram(Reranker):
    name = "lipogram"
    features = {"LetterE": -0.01}

    def list_request(self, request):
        return request._replace(n_best=self.list_size, distinct=True)

    def added_features(self, request, hypotheses):
        return np.array([["".join(hypothesis.words).count("e")] for hypothesis in hypotheses], float)
