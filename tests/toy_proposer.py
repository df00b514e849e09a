"""A proposer in one file: it proposes the transducer's best translation with "book" made "tome", and counts tomes."""

import numpy as np

from nsst.search.proposer import Judgement, Proposals, Proposer


class Archaic(Proposer):
    features = {"Tomes": 0.0}

    def propose(self, shortlist):
        best = shortlist.hypotheses[0].words
        return Proposals([["tome" if word == "book" else word for word in best]], self._judge)

    def _judge(self, candidates):
        return Judgement(np.array([[words.count("tome")] for words in candidates], float))
