"""The confidence model: a few tiny networks whose mean gives the probability that a unit is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from nsst.compute.kernel import Array
from nsst.confidence.inputs import VIEWS, inputs_of
from nsst.corpus.encoded import index_of
from nsst.files.archive import pack_words, reading_archive, write_archive
from nsst.search.evidence import POSTERIOR

_KIND = "confidence model"
# Without a model, a unit that all of the list has gets the first, and one that none has would get the second.
_ROUGH_RANGE = (0.8, 0.2)
_SURE_LOG_COUNT = 2.5


class ConfidenceNetwork(NamedTuple):
    """One hidden layer. Several networks side by side are one with more hidden units."""

    inputs: Array  # (inputs, hidden)
    words: Array  # (common units + 1, hidden): the last row is for all other units
    output: Array  # (hidden,)
    bias: Array  # (1,)

    def hidden(self, inputs: Array, words: Array) -> Array:
        """(units, hidden), from their inputs and their rows of `words`."""
        return np.maximum(inputs @ self.inputs + self.words[words], 0)

    def logits(self, inputs: Array, words: Array) -> Array:
        """The log-odds that each unit is kept."""
        return self.hidden(inputs, words) @ self.output + self.bias


@dataclass(frozen=True)
class ConfidenceModel:
    """A network, and the names of what it reads."""

    names: Sequence[str]  # of the evidence
    common_units: Sequence[str]
    network: ConfidenceNetwork

    @classmethod
    def load(cls, path: Path) -> "ConfidenceModel | None":
        """None if the file says that dev was too small for one."""
        with reading_archive(path, _KIND, "tune") as archive:
            if "names" not in archive.arrays:
                return None
            names = archive.words("names")
            common_units = archive.words("common_units")
            output = archive.floats("output", None)
            inputs = archive.floats("inputs", VIEWS * len(names), len(output))
            words = archive.floats("words", len(common_units) + 1, len(output))
            return cls(names, common_units, ConfidenceNetwork(inputs, words, output, archive.floats("bias", 1)))

    def rows_of(self, units: Sequence[str]) -> Array:
        """Their rows in the network's `words`."""
        return np.array([self._rows.get(unit, len(self._rows)) for unit in units], np.int64)

    def probabilities(self, units: Sequence[str], evidence: Mapping[str, Array]) -> Array:
        """That a reviewer keeps each unit of a sentence."""
        return expit(self.network.logits(inputs_of(evidence, self.names), self.rows_of(units)))

    @cached_property
    def _rows(self) -> dict[str, int]:
        return index_of(self.common_units)


def write_confidence_model(path: Path, model: ConfidenceModel | None, **figures: object) -> None:
    """The `figures` say how it did on dev, for the report."""
    arrays = {}
    if model:
        arrays = {name: part.astype(np.float32) for name, part in model.network._asdict().items()}
        arrays |= {"names": pack_words(model.names), "common_units": pack_words(model.common_units)}
    write_archive(path, _KIND, arrays, figures=figures)


def read_figures(path: Path) -> dict[str, object]:
    """What `write_confidence_model` was given."""
    with reading_archive(path, _KIND, "tune") as archive:
        return dict(archive.facts["figures"])


def rough_probabilities(evidence: Mapping[str, Array]) -> Array:
    """For a translator without a confidence model. These order the words, but are not calibrated."""
    highest, lowest = _ROUGH_RANGE
    sureness = evidence[POSTERIOR]
    if "RuleCount" in evidence:
        # The list may be sure for lack of any other choice, as of a word that was seen once, or never.
        sureness = sureness * np.clip(evidence["RuleCount"] / _SURE_LOG_COUNT, 0, 1)
    return lowest + (highest - lowest) * np.where(evidence["IsLetters"], sureness, evidence[POSTERIOR])
