"""The file of feature weights."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from nsst.errors import ModelError
from nsst.files.records import reading_record


def read_weights(path: Path, features: Mapping[str, float], key: str = "weights") -> list[float]:
    """A feature that is newer than the file gets no weight, so an old model translates as it did.

    A file without weights for a later pass gives none for that `key`.
    """
    with reading_record(path, "tune") as record:
        if key not in record and key != "weights":
            return []
        weights = {name: float(weight) for name, weight in record[key].items()}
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


def named(features: Iterable[str], weights: Iterable[float]) -> dict[str, float]:
    return dict(zip(features, map(float, weights), strict=True))
