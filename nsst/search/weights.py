"""The file of feature weights."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from nsst.errors import ModelError
from nsst.files.records import reading_record, write_record


def read_weights(path: Path, features: Mapping[str, float]) -> list[float]:
    """A feature that is newer than the file gets no weight, so an old model translates as it did."""
    with reading_record(path, "tune") as record:
        weights = {name: float(weight) for name, weight in record["weights"].items()}
        if foreign := weights.keys() - features.keys():
            raise ModelError(
                path, f"it is of another system or a newer nsst, as its feature {min(foreign)} shows", "tune"
            )
        if not weights or not all(abs(weight) < 1e6 for weight in weights.values()):
            raise ValueError("a weight is out of range")
        return [weights.get(name, 0.0) for name in features]


def unweighted(path: Path, features: Iterable[str]) -> list[str]:
    """The features that the file, if it can be read, has no weight for."""
    with suppress(ModelError), reading_record(path, "tune") as record:
        return [name for name in features if name not in record["weights"]]
    return []


def write_weights(path: Path, features: Iterable[str], weights: Iterable[float], **history: Any) -> None:
    write_record(path, {"weights": dict(zip(features, map(float, weights), strict=True)), **history})
