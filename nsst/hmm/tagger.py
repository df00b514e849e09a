"""An HMM together with its tokenizer: words in, states out."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers
from nsst.base.files.archive import reading_archive, require, require_same_run
from nsst.hmm.model import KIND, Hmm, hmm_from
from nsst.hmm.viterbi import best_states, viterbi
from nsst.text.corpora.encoded import Text
from nsst.text.corpora.tokenizer import Tokenizer

# It has a space in it, so no word can be taken for it.
RARE = "(rare word)"
_SETTLED = 8  # steps, after which the start has no say in the states
_LEAST_SHARE = 1e-20


class Tagger(NamedTuple):
    tokenizer: Tokenizer
    hmm: Hmm
    fingerprint: str

    @classmethod
    def load(cls, tokenizer_path: Path, hmm_path: Path) -> "Tagger":
        tokenizer = Tokenizer.load(tokenizer_path)
        with reading_archive(hmm_path, KIND, "train-hmm") as archive:
            hmm, facts = hmm_from(archive), archive.facts
            require_same_run(hmm_path, facts["tokenizer"], tokenizer_path, tokenizer._fingerprint, "train-hmm")
            require(hmm.tokens == len(tokenizer), "it has another number of tokens than the tokenizer")
            return cls(tokenizer, hmm, facts["fingerprint"])

    @property
    def state_names(self) -> Sequence[int | str]:
        """What a rule file calls each state."""
        return range(self.hmm.states)

    def states_of_text(self, text: Text, workers: Workers) -> Ragged:
        return best_states(self.hmm, tokens_of(self.tokenizer, text), workers)

    def typical_words(self, state: int, count: int) -> list[tuple[str, float]]:
        """The state's likeliest emissions; token 0 is named by RARE."""
        emission = self.hmm.emission[:, state]
        return [(self.tokenizer.words[t - 1] if t else RARE, float(emission[t])) for t in _highest(emission, count)]

    def successors(self, state: int, count: int) -> list[tuple[int, float]]:
        return [
            (after, float(self.hmm.transition[state, after])) for after in _highest(self.hmm.transition[state], count)
        ]

    def state_shares(self, words: Sequence[str]) -> Array:
        """(words, states): how likely each state is for a word, without its context."""
        usual = self.hmm.start @ np.linalg.matrix_power(self.hmm.transition, _SETTLED)
        joint = self.hmm.emission[self.tokenizer.encode(words)] * usual + _LEAST_SHARE
        return joint / joint.sum(1, keepdims=True)

    def states_of(self, words: Sequence[str]) -> Array:
        return viterbi(self.hmm, Ragged.from_rows([self.tokenizer.encode(words)])).values


def _highest(values: Array, count: int) -> list[int]:
    return np.argsort(-values, kind="stable")[:count].tolist()


def tokens_of(tokenizer: Tokenizer, text: Text) -> Ragged:
    return text.sentences.mapped(np.array(tokenizer.encode(text.words), np.int32))
