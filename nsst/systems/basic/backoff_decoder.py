"""Translating with backoff, and with a language model."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.ragged import Ragged
from nsst.errors import NsstError
from nsst.hmm.tagger import Tagger
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.table import NgramTable
from nsst.search.assignment import State, Transition
from nsst.search.decoder import Decoder
from nsst.search.graph import best_paths
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request
from nsst.systems.basic.assignments import END
from nsst.systems.basic.backoff import Backoff, Choices
from nsst.systems.basic.backoff_search import renumbered, search
from nsst.systems.basic.decoder import rule_lines, word_counts
from nsst.systems.basic.rules import START
from nsst.systems.basic.settings import BACKOFF_FEATURES
from nsst.text.corpora.encoded import encode

MAX_WORDS = 10_000


class BackoffDecoder(Decoder):
    """Every sentence has a run, which ends with one register."""

    def __init__(self, backoff: Backoff, tagger: Tagger, lm: LanguageModel | None) -> None:
        self._backoff = backoff
        self._tagger = tagger
        self._has_lm = lm is not None
        self._lm = lm or LanguageModel([], NgramTable.switched_off(0))

    def decode(self, request: Request, weights: Array) -> list[Hypothesis]:
        words = request.words
        if not words:
            return []
        if len(words) > MAX_WORDS:
            raise NsstError(f"backoff reads at most {MAX_WORDS:,} words at once; cut the text into sentences")
        states: list[State] = [START, *(self._tagger.state_names[state] for state in self._tagger.states_of(words))]
        sentence = list(map(self._backoff.choices, words, states, states[1:]))
        own_weights, lm_weight = np.split(weights, [len(BACKOFF_FEATURES)])
        found = search(sentence, own_weights, self._lm, float(lm_weight.sum()))

        vocabulary, symbols = _all_symbols(sentence)
        paths, outputs = best_paths(
            found.graph, request.size, request.distinct, lambda paths: _outputs(paths.mapped(found.choice), symbols)
        )
        arcs = paths.values.reshape(paths.rows, -1)
        chosen = found.choice[arcs[:, :-1]]
        features = np.concatenate([choices.features for choices in sentence])[chosen].sum(1)
        if self._has_lm:
            features = np.column_stack([features, found.lm_score[arcs].sum(1)])
        listed = [assignment for choices in sentence for assignment in choices.listed] if request.wants_run else []
        hypotheses = []
        for output, own, steps in zip(outputs.to_lists(), features, chosen, strict=True):
            run = list(map(Transition, states, words, (listed[step] for step in steps), states[1:])) if listed else []
            hypotheses.append(Hypothesis([vocabulary[word] for word in output], own, float(own @ weights), run))
        return hypotheses

    def word_counts(self) -> dict[str, int]:
        return word_counts(self._backoff.rules)

    def fluency(self, words: Sequence[str]) -> Mapping[str, Array]:
        return self._lm.fluency(words) if self._has_lm else {}

    def rule_lines(self, word: str, most: int) -> Iterator[str]:
        return rule_lines(self._backoff.rules, word, most)

    def diagnose(self, words: Sequence[str]) -> list[str]:
        return ["This sentence has a run, as every sentence has with backoff."]


def _all_symbols(sentence: Sequence[Choices]) -> tuple[list[str], Ragged]:
    """The assignments of all words in a row, over one vocabulary, and last the output expression (x1)."""
    text = encode(choices.assignments.words for choices in sentence)
    parts = [renumbered(choices.assignments.symbols, text.sentences.row(k)) for k, choices in enumerate(sentence)]
    return text.words, Ragged.join([*parts, Ragged.from_rows([[END - 1, END]])])


@kernel
def _outputs(runs: Ragged, symbols: Ragged) -> Ragged:
    """What `replay` gives for each run, which is a list of rows of `symbols`. Registers must match."""
    words = [np.int32(0) for _ in range(0)]
    offsets = np.zeros(len(runs.offsets), np.int64)
    for run in range(len(offsets) - 1):
        last = runs.offsets[run + 1] - 1
        # An entry is a step, and the place in its assignment from which a register is still to be spelled.
        waiting = [(last, symbols.offsets[runs.values[last]])]
        while waiting:
            step, place = waiting.pop()
            symbol = symbols.values[place]
            if symbol != END:
                waiting.append((step, place + 1))
            if symbol > END:
                words.append(symbol)
            elif symbol < END:
                start = symbols.offsets[runs.values[step - 1]]
                for _ in range(END - symbol - 1):
                    while symbols.values[start] != END:
                        start += 1
                    start += 1
                waiting.append((step - 1, start))
        offsets[run + 1] = len(words)
    return Ragged(np.array(words), offsets)
