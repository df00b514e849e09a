"""What each word of a sentence may write: its rules, itself if it has none, and the user's fixed translations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array
from nsst.compute.ragged import Ragged, offsets_of
from nsst.search.hypothesis import Fixed, contains
from nsst.transducer.factored.features import COPIED, EMPTY, RULE_FEATURES, WORDS
from nsst.transducer.factored.rules import Rules

NO_RULE = -1
# What the empty output owes with which the later words of a fixed translation are read.
_PAYS_OFF = -1


class Options(NamedTuple):
    offsets: Array  # by position
    rules: Array  # or NO_RULE
    outputs: Ragged  # the model's target words, then `new_words`
    new_words: list[str]
    features: Array
    owes: Array


class _Given(NamedTuple):
    position: int
    words: Sequence[str]
    owes: int = 0
    is_copy: bool = False


def options_for(
    table: Rules, known: Sequence[str], words: Sequence[str], ids: Sequence[int], fixed: Sequence[Fixed]
) -> Options:
    """`ids` are the model's source words whose rules apply, or −1; `known` are its target words."""
    rules: list[Sequence[int]] = [range(table.offsets[k], table.offsets[k + 1]) if k >= 0 else () for k in ids]
    given = {i: [_Given(i, [word], is_copy=True)] for i, word in enumerate(words) if not rules[i]}
    for span in fixed:
        for i in range(span.start, span.end if span.mode != "inclusive" else 0):
            may_stay = span.mode == "constraint" and span.end - span.start == 1
            rules[i] = [
                r for r in rules[i] if may_stay and contains([known[k] for k in table.outputs.row(r)], span.words)
            ]
            given[i] = []
        given.setdefault(span.start, []).append(_Given(span.start, span.words, span.end - span.start - 1))
        for i in range(span.start + 1, span.end):
            given.setdefault(i, []).append(_Given(i, (), _PAYS_OFF))
    return _assembled(table, len(known), rules, [option for options in given.values() for option in options])


def _assembled(table: Rules, known: int, by_position: list[Sequence[int]], given: list[_Given]) -> Options:
    learned = Ragged.from_rows(by_position)
    new_words = [word for option in given for word in option.words]
    new_ids = np.arange(len(new_words), dtype=np.int32) + known
    new_outputs = Ragged.from_lengths(new_ids, [len(option.words) for option in given])
    new_features = np.zeros((len(given), len(RULE_FEATURES)), np.float32)
    new_features[:, WORDS], new_features[:, EMPTY] = new_outputs.lengths, new_outputs.lengths == 0
    new_features[:, COPIED] = [option.is_copy for option in given]
    outputs = Ragged.join([table.outputs.take(learned.values), new_outputs])
    positions = np.append(learned.row_of_each_value(), np.array([option.position for option in given], np.int32))
    order = np.lexsort((outputs.lengths > 0, positions))
    return Options(
        offsets_of(np.bincount(positions)),
        np.append(learned.values, np.full(len(given), NO_RULE, np.int32))[order],
        outputs.take(order),
        new_words,
        np.concatenate([table.features[learned.values], new_features])[order],
        np.array([0] * len(learned.values) + [option.owes for option in given], np.int32)[order],
    )
