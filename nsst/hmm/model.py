"""The HMM's parameters, their file, and conversion to and from hmmlearn."""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import Archive, reading_archive, require, within, write_archive
from nsst.errors import NsstError

KIND = "HMM"


class Hmm(NamedTuple):
    """A fully connected HMM that emits tokens. Its parameters are probabilities in float32.

    The tokens `w` and the states `s` of a sentence of two words have the joint probability

        start[s[0]] * emission[w[0], s[0]] * transition[s[0], s[1]] * emission[w[1], s[1]]
    """

    start: Array  # (states,)
    transition: Array  # (from, to)
    emission: Array  # (tokens, states), so that a token's column of the textbook matrix is contiguous

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Hmm":
        """Read an `.npz` file that `save` or the stage train-hmm wrote."""
        with reading_archive(Path(path), KIND, "train-hmm") as archive:
            return hmm_from(archive)

    def save(self, path: str | PathLike[str]) -> None:
        """Write an `.npz` file. The setting `hmm.file` takes it into the pipeline, and `--hmm` into one stage."""
        save_hmm(Path(path), Hmm(*(np.asarray(part, np.float32) for part in self)))

    @classmethod
    def from_hmmlearn(cls, model: Any) -> "Hmm":
        """Take the parameters of a fitted `CategoricalHMM`."""
        _require_hmmlearn()
        parts = model.startprob_, model.transmat_, model.emissionprob_.T
        return cls(*(np.ascontiguousarray(part, np.float32) for part in parts))

    def to_hmmlearn(self) -> Any:
        """A `CategoricalHMM` with these parameters. Fitting it continues from them."""
        _require_hmmlearn()
        from hmmlearn.hmm import CategoricalHMM

        model = CategoricalHMM(self.states, n_features=self.tokens, init_params="", implementation="scaling")
        model.startprob_ = normalised(self.start.astype(np.float64), 0)
        model.transmat_ = normalised(self.transition.astype(np.float64), 1)
        model.emissionprob_ = normalised(self.emission.T.astype(np.float64), 1)
        return model

    @property
    def states(self) -> int:
        """The number of hidden states."""
        return len(self.start)

    @property
    def tokens(self) -> int:
        """The size of the vocabulary, including token 0, which all rare words share."""
        return len(self.emission)


def _require_hmmlearn() -> None:
    try:
        import_module("hmmlearn.hmm")
    except ImportError as error:
        raise NsstError(
            "converting an HMM needs hmmlearn, which is not installed; it has no wheels for Python 3.14 and later, "
            "so use Python 3.13, or build it with a C++ compiler: pip install hmmlearn"
        ) from error


def hmm_from(archive: Archive) -> Hmm:
    """Read an HMM from an open archive, and check its shapes and values."""
    states = len(archive.floats("start", None))
    hmm = Hmm(
        archive.floats("start", states),
        archive.floats("transition", states, states),
        archive.floats("emission", None, states),
    )
    require(hmm.emission.size and all(within(part, 0, 1.001) for part in hmm), "these are not probabilities")
    return hmm


def save_hmm(path: Path, hmm: Hmm, **facts: Any) -> None:
    """Write the HMM as `.npz`. The `facts` are stored with it, such as its tokenizer's fingerprint."""
    write_archive(path, KIND, hmm._asdict(), **facts)


def normalised(counts: Array, axis: int) -> Array:
    """Scale the counts so that they sum to 1 along `axis`."""
    return counts / counts.sum(axis, keepdims=True)


def hmm_from_counts(start: Array, transition: Array, emission: Array) -> Hmm:
    """The M-step of Baum-Welch: turn expected counts, shaped like the parameters, into probabilities."""
    parts = normalised(start, 0), normalised(transition, 1), normalised(emission, 0)
    return Hmm(*(part.astype(np.float32) for part in parts))


def random_hmm(states: int, tokens: int, seed: int) -> Hmm:
    """A random model for training to start from.

    Normalised exponential draws are uniform over all distributions. A small constant keeps every probability above 0.
    """
    random = np.random.default_rng([seed, states])
    shapes = (states,), (states, states), (tokens, states)
    return hmm_from_counts(*(random.standard_exponential(shape) + 1e-3 for shape in shapes))


def free_parameters(states: int, tokens: int) -> int:
    """How many parameters training can choose. Each distribution has one fewer than it has outcomes."""
    return (states - 1) + states * (states - 1) + states * (tokens - 1)


def most_states_that_fit(running_words: int, tokens: int) -> int:
    """The most states for which the HMM has no more free parameters than the text has words; at least 1."""
    states = 1
    while free_parameters(states + 1, tokens) <= running_words:
        states += 1
    return states
