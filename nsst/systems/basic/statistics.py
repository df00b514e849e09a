"""The figures that the paper gives about extracted rules."""

from typing import Any

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import pair_keys, sorted_distinct, split_keys
from nsst.systems.basic.assignments import END
from nsst.systems.basic.extraction import Extraction
from nsst.systems.basic.rules import Rules


def extraction_figures(extraction: Extraction) -> dict[str, Any]:
    """The rules' statistics with and without token 0, and how many pairs need 1, 2, … registers."""
    rules, runs = extraction
    statistics = {
        "all": _statistics(rules, np.arange(len(rules))),
        "without token 0": _statistics(rules, np.flatnonzero(rules.token)),
    }
    needed = np.zeros(runs.rows, np.int64)
    np.maximum.at(needed, runs.row_of_each_value(), rules.writes[runs.values])
    return {"rules": statistics, "registers": np.bincount(needed)[1:].tolist()}


def _statistics(rules: Rules, chosen: Array) -> dict[str, float]:
    """How many rules there are, their mean count, and how many distinct target words a source token writes."""
    if not len(chosen):
        return {"rules": 0, "mean_count": 0.0, "mean_targets": 0.0, "deviation_targets": 0.0}
    tokens, assignments = split_keys(sorted_distinct(pair_keys(rules.token[chosen], rules.assignment[chosen])))
    symbols = rules.assignments.symbols.take(assignments)
    is_word = symbols.values > END
    token_and_word = sorted_distinct(pair_keys(np.repeat(tokens, symbols.lengths)[is_word], symbols.values[is_word]))
    targets = np.bincount(split_keys(token_and_word)[0], minlength=tokens.max() + 1)[np.unique(tokens)]
    return {
        "rules": len(chosen),
        "mean_count": float(rules.amounts[chosen].mean()),
        "mean_targets": float(targets.mean()),
        "deviation_targets": float(targets.std()),
    }
