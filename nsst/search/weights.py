"""The file of feature weights."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nsst.base.files.records import reading_record
from nsst.errors import ModelError

if TYPE_CHECKING:
    from nsst.base.compute.kernel import Array

# For each pass that has weights, those of its features by name. A reranker's key is its name.
Weights = Mapping[str, Mapping[str, float]]
SEARCH = "weights"
HINTS = "hints"
JUDGING = "judging"
PULL = "pull"
# Under this key the file lists the settings of the search that was tuned, as pairs of key and value.
TUNED_SEARCH = "search"

_LARGEST_WEIGHT = 1e6


def read_weights(path: Path) -> Weights:
    """All weights that the file has."""
    with reading_record(path, "tune") as record:
        keys = [SEARCH, *(key for key, value in record.items() if isinstance(value, dict))]
        weights = {key: {name: float(weight) for name, weight in record[key].items()} for key in keys}
        for named in weights.values():
            if not named or not all(abs(weight) < _LARGEST_WEIGHT for weight in named.values()):
                raise ValueError("a weight is out of range")
        return weights


def tuned_search(path: Path) -> dict[str, Any]:
    """The settings of the search that the weights were tuned for; none if the file does not say, or cannot be read."""
    with suppress(ModelError), reading_record(path, "tune") as record:
        return dict(record.get(TUNED_SEARCH, ()))
    return {}


def fitted(path: Path, stored: Mapping[str, float], features: Iterable[str]) -> dict[str, float]:
    """The file's weights for one pass. A feature that is newer than the file gets 0, so an old model is as it was."""
    weights = {name: stored.get(name, 0.0) for name in features}
    if foreign := stored.keys() - weights.keys():
        raise ModelError(path, f"it is of another system or a newer nsst, as its feature {min(foreign)} shows", "tune")
    return weights


def unweighted(path: Path, features: Iterable[str]) -> list[str]:
    """The features that the file, if it can be read, has no weight for."""
    with suppress(ModelError), reading_record(path, "tune") as record:
        return [name for name in features if name not in record[SEARCH]]
    return []


def named(features: Iterable[str], weights: Iterable[float]) -> dict[str, float]:
    """Weights by their features' names."""
    return dict(zip(features, map(float, weights), strict=True))


def vector_of(weights: Mapping[str, float]) -> "Array":
    """The inverse of `named`."""
    import numpy as np  # not at the top, since finding `tune` fresh needs this module and should cost little

    return np.array(list(weights.values()), np.float64)
