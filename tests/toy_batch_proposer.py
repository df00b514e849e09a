"""A proposer in one file that works on batches of raw text: it looks sentences up in a phrase book."""

import numpy as np

from nsst.base.compute.lockstep import together
from nsst.search.proposer import Judgement, Proposals, Proposer

_PHRASE_BOOK = {
    "Der Koch prüft den Plan.": "the chef vets the plan .",
    "Der Koch prüft den Brief.": "the chef vets 2 letters .",
}


class PhraseBook(Proposer):
    features = {"InPhraseBook": 0.0}

    def __init__(self):
        self.batch_sizes = []

    def propose(self, shortlist):
        entry = together(self._look_up, shortlist.request.text)

        def judge(candidates):
            return Judgement(np.array([[words == entry] for words in candidates], float))

        return Proposals([entry] if entry else [], judge)

    def _look_up(self, texts):
        self.batch_sizes.append(len(texts))
        return [_PHRASE_BOOK.get(text, "").split() for text in texts]
