"""From the evidence about a sentence's units to the inputs of the confidence model."""

from collections.abc import Mapping, Sequence

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.text.units import JOINER
from nsst.translation.results import SentenceResult

# A unit's own inputs, those of the unit before and after it, and the means over its sentence.
VIEWS = 4


def evidence_of(result: SentenceResult) -> dict[str, Array]:
    """By name, a number for each unit of the translation: the search's evidence, and what the unit looks like."""
    best = result.hypotheses[0]
    units = best.words
    source = set(result.source.sentence.words)
    places = np.arange(len(units))
    return {
        **best.evidence,
        "IsLetters": np.array([unit.isalpha() for unit in units]),
        "IsMark": np.array([not any(map(str.isalnum, unit)) for unit in units]),
        "IsCapital": np.array([unit[0].isupper() for unit in units]),
        "IsPart": np.array([unit.startswith(JOINER) for unit in units]),
        "IsInSource": np.array([unit in source for unit in units]),
        "IsRepeated": np.array([units.count(unit) > 1 for unit in units]),
        "IsFirst": places == 0,
        "IsLast": places == len(units) - 1,
        "Characters": np.log([len(unit) for unit in units]),
        "SentenceLength": np.full(len(units), np.log(len(units))),
        "LengthRatio": np.full(len(units), np.log(len(units) / len(result.source.sentence.words))),
    }


def inputs_of(evidence: Mapping[str, Array], names: Sequence[str]) -> Array:
    """(units, VIEWS × names). Evidence that is missing, as that of lessons where there are none, counts as 0."""
    size = len(evidence["IsFirst"])
    zeros = np.zeros(size)
    table = np.array([evidence.get(name, zeros) for name in names], np.float32).T
    # Log-probabilities have long tails, which would rule the means.
    table = np.arcsinh(table)
    padded = np.vstack([table[:1], table, table[-1:]])
    return np.ascontiguousarray(
        np.hstack([table, padded[:-2], padded[2:], np.broadcast_to(table.mean(0), table.shape)])
    )
