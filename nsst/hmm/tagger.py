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

# The name of token 0. It holds a space, so it cannot be mistaken for a word.
RARE = "(rare word)"
_MIXING_STEPS = 8  # after so many transitions, the distribution of states is taken to be stationary
_LEAST_SHARE = 1e-20


class Tagger(NamedTuple):
    """Tags words with their HMM states, as a part-of-speech tagger would with tags."""

    tokenizer: Tokenizer
    hmm: Hmm
    fingerprint: str  # of the HMM's file; models that are built on these states record it
    given_names: Sequence[int | str] = ()  # of the states, if the HMM was counted from a file of them

    @classmethod
    def load(cls, tokenizer_path: Path, hmm_path: Path) -> "Tagger":
        """Read both files, and check that the HMM was trained with this tokenizer."""
        tokenizer = Tokenizer.load(tokenizer_path)
        with reading_archive(hmm_path, KIND, "train-hmm") as archive:
            hmm = hmm_from(archive)
            facts = archive.facts
            # An HMM that the user saved records no tokenizer.
            recorded = facts.get("tokenizer", tokenizer._fingerprint)
            require_same_run(hmm_path, recorded, tokenizer_path, tokenizer._fingerprint, "train-hmm")
            require(hmm.tokens == len(tokenizer), "it has another number of tokens than the tokenizer")
            names = facts.get("state_names", ())
            require(len(names) in (0, hmm.states), "it names another number of states than it has")
            return cls(tokenizer, hmm, facts["fingerprint"], names)

    @property
    def state_names(self) -> Sequence[int | str]:
        """What a rule file calls each state."""
        return self.given_names or range(self.hmm.states)

    def states_of_text(self, text: Text, workers: Workers) -> Ragged:
        """The Viterbi states of each sentence."""
        return best_states(self.hmm, tokens_of(self.tokenizer, text), workers)

    def typical_words(self, state: int, count: int) -> list[tuple[str, float]]:
        """The `count` words that the state most probably emits, with their probabilities. Token 0 is named `RARE`."""
        emission = self.hmm.emission[:, state]
        words = self.tokenizer.words
        return [(words[token - 1] if token else RARE, float(emission[token])) for token in _highest(emission, count)]

    def successors(self, state: int, count: int) -> list[tuple[int, float]]:
        """The `count` states that most probably follow this one, with their probabilities."""
        transition = self.hmm.transition[state]
        return [(successor, float(transition[successor])) for successor in _highest(transition, count)]

    def state_shares(self, words: Sequence[str]) -> Array:
        """P(state | word) for words without their context, as (words, states)."""
        prior = self.hmm.start @ np.linalg.matrix_power(self.hmm.transition, _MIXING_STEPS)
        joint = self.hmm.emission[self.tokenizer.encode(words)] * prior + _LEAST_SHARE
        return joint / joint.sum(1, keepdims=True)

    def states_of(self, words: Sequence[str]) -> Array:
        """The Viterbi states of one sentence: one for each word."""
        return viterbi(self.hmm, Ragged.from_rows([self.tokenizer.encode(words)])).values


def _highest(values: Array, count: int) -> list[int]:
    return np.argsort(-values, kind="stable")[:count].tolist()


def tokens_of(tokenizer: Tokenizer, text: Text) -> Ragged:
    """The text's sentences as the tokenizer's numbers, which is what the HMM emits."""
    return text.sentences.mapped(np.array(tokenizer.encode(text.words), np.int32))
