"""A source of hints in one file: it offers each word backwards."""

import numpy as np

from nsst.search.hints import Advice, Hints, HintSource


class Backwards(HintSource):
    features = {"Backwards": 30.0}

    def advise(self, words):
        outputs = [(position, (word[::-1],)) for position, word in enumerate(words) if word == "Buch"]
        return Advice(Hints(outputs, np.ones((len(outputs), 1))))
