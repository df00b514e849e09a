"""The confidence model: boosted trees that give the probability that a unit is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import pack_words, reading_archive, write_archive
from nsst.review.confidence.inputs import VIEWS, inputs_of
from nsst.review.confidence.trees import DEPTH, BoostedTrees, log_odds, logistic
from nsst.search.evidence import NETWORK_LOG_PROBABILITY, POSTERIOR, UNSEEN_SHARE

_KIND = "confidence model"
# Without a model, a unit that all of the list has gets the first, and one that none has would get the second.
_ROUGH_RANGE = (0.8, 0.2)
_SURE_LOG_COUNT = 2.5
# Dev has few sentences with a larger share of unseen words, so the forest cannot know what they are worth.
_USUAL_UNSEEN_SHARE = 1 / 3
_LEAST_FAMILIARITY = 0.25


@dataclass(frozen=True)
class ConfidenceModel:
    """A forest, and the names of the evidence that it reads."""

    names: Sequence[str]
    forest: BoostedTrees

    @classmethod
    def load(cls, path: Path) -> "ConfidenceModel | None":
        """None if the file says that dev was too small for one."""
        with reading_archive(path, _KIND, "tune") as archive:
            if "names" not in archive.arrays:
                return None
            names = archive.words("names")
            inputs = archive.indices("inputs", VIEWS * len(names), None, DEPTH)
            thresholds = archive.floats("thresholds", len(inputs), DEPTH)
            return cls(names, BoostedTrees(inputs, thresholds, archive.floats("leaves", len(inputs), 1 << DEPTH)))

    def probabilities(self, evidence: Mapping[str, Array]) -> Array:
        """That a reviewer keeps each unit of a sentence."""
        return logistic(log_odds(self.forest, inputs_of(evidence, self.names)))


def write_confidence_model(path: Path, model: ConfidenceModel | None, **figures: object) -> None:
    """The `figures` say how it did on dev, for the report."""
    arrays = {"names": pack_words(model.names), **model.forest._asdict()} if model else {}
    write_archive(path, _KIND, arrays, figures=figures)


def read_figures(path: Path) -> dict[str, object]:
    """What `write_confidence_model` was given."""
    with reading_archive(path, _KIND, "tune") as archive:
        return dict(archive.facts["figures"])


def rough_probabilities(evidence: Mapping[str, Array]) -> Array:
    """For a translator without a confidence model. These order the words, but are not calibrated."""
    highest, lowest = _ROUGH_RANGE
    sureness = evidence[POSTERIOR]
    if NETWORK_LOG_PROBABILITY in evidence:
        return lowest + (highest - lowest) * np.exp(evidence[NETWORK_LOG_PROBABILITY])
    if "RuleCount" in evidence:
        # The list may be sure for lack of any other choice, as of a word that was seen once, or never.
        sureness = sureness * np.clip(evidence["RuleCount"] / _SURE_LOG_COUNT, 0, 1)
    return lowest + (highest - lowest) * np.where(evidence["IsLetters"], sureness, evidence[POSTERIOR])


def familiarity(evidence: Mapping[str, Array]) -> Array:
    """The factor for a sentence that is far from the training text, where a small model writes fluent nonsense."""
    if NETWORK_LOG_PROBABILITY in evidence:
        return np.ones(1)  # a pretrained network has seen far more
    seen = 1 - evidence.get(UNSEEN_SHARE, np.zeros(1))
    return np.clip(seen / (1 - _USUAL_UNSEEN_SHARE), _LEAST_FAMILIARITY, 1)
