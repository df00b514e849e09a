"""The file of feature weights."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nsst.compute.kernel import Array
from nsst.files.archive import require, within
from nsst.files.records import reading_record, write_record


def as_vector(weights: Mapping[str, float], names: Sequence[str]) -> Array:
    return np.array([float(weights[name]) for name in names])


def read_weights(path: Path, names: Sequence[str]) -> Array:
    with reading_record(path, "tune") as record:
        weights = as_vector(record["weights"], names)
        require(within(weights, -1e6, 1e6), "a weight is out of range")
        return weights


def write_weights(path: Path, names: Sequence[str], weights: Array, **history: Any) -> None:
    write_record(path, {"weights": dict(zip(names, weights.tolist(), strict=True)), **history})
