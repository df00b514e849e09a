"""Rules from any state sequence and any total alignment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nsst.base.compute.kernel import Array, leaf
from nsst.base.compute.ragged import Ragged, distinct_rows, pair_keys, shard_bounds, sorted_distinct, split_keys
from nsst.base.files.escaping import quote
from nsst.hmm.tagger import tokens_of
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.total import make_total
from nsst.systems.basic.rules import ASSIGNMENT, COUNT, OTHER_WORD, START, TOKEN, Rules
from nsst.systems.system import Figures, TrainingData
from nsst.text.corpora.encoded import Text

# An assignment as numbers: a word is itself, the old register k is −1 − k, and this ends a new register.
_END = -1
_SHARD_CELLS = 4_000_000


def step_assignments(source_offsets: Array, target: Ragged, owners: Array) -> Ragged:
    """For each source word, its assignment as numbers. `owners` is each target word's source position."""
    steps = int(source_offsets[-1])
    room = 2 * int(np.diff(source_offsets) @ target.lengths)
    assignments = Ragged(np.empty(room, np.int32), np.zeros(steps + 1, np.int64))
    _write_assignments(source_offsets, target, owners, assignments)
    return assignments.between(0, steps)


@leaf
def _write_assignments(source_offsets: Array, target: Ragged, owners: Array, out: Ragged) -> None:
    """Maximal runs of target words read so far are the registers; those read before are the old ones."""
    size = 0
    for pair in range(len(source_offsets) - 1):
        first, last = target.offsets[pair], target.offsets[pair + 1]
        for i in range(source_offsets[pair + 1] - source_offsets[pair]):
            old = 0
            for j in range(first, last):
                if owners[j] == i:
                    out.values[size] = target.values[j]
                    size += 1
                elif owners[j] < i and (j == first or owners[j - 1] >= i):
                    old += 1
                    out.values[size] = _END - old
                    size += 1
                if owners[j] <= i and (j + 1 == last or owners[j + 1] > i):
                    out.values[size] = _END
                    size += 1
            out.offsets[source_offsets[pair] + i + 1] = size


def learn_rules(data: TrainingData) -> tuple[Rules, Figures]:
    assert data.tagger
    pairs, links = data.pairs.between(0, sum(data.corpora.sizes)), data.links.between(0, sum(data.corpora.sizes))
    owners = make_total(pairs, links, Lexicon.learn(pairs, links))
    states, tokenizer = data.tagger.states_of_text(pairs.source, data.workers).values, data.tagger.tokenizer
    return extract_rules(tokens_of(tokenizer, pairs.source), tokenizer.words, states, pairs.target, owners)


def extract_rules(
    tokens: Ragged, words: Sequence[str], states: Array, target: Text, owners: Ragged
) -> tuple[Rules, dict[str, Any]]:
    """The counted rules and their statistics. `words` names the tokens from 1; `states` follows `tokens`."""
    parts, ids, known = [], [], 0
    for bounds in shard_bounds(tokens.lengths * owners.lengths, _SHARD_CELLS):
        shard = (tokens.between(*bounds).offsets, target.sentences.between(*bounds), owners.between(*bounds).values)
        part, part_ids = distinct_rows(step_assignments(*shard))
        parts.append(part)
        ids.append(part_ids + known)
        known += part.rows
    assignments, merged = distinct_rows(Ragged.join(parts))
    assignment_of_step = merged[np.concatenate(ids)]
    before = np.roll(states, 1)
    before[tokens.offsets[:-1][tokens.lengths > 0]] = START
    steps = np.column_stack([before, tokens.values, assignment_of_step, states])
    steps = steps[np.repeat(owners.lengths > 0, tokens.lengths)]
    distinct, rule_of_step = distinct_rows(Ragged(steps.ravel(), np.arange(len(steps) + 1) * 4))
    table = np.column_stack([distinct.values.reshape(-1, 4), np.bincount(rule_of_step).astype(np.int32)])
    table = table[np.argsort(pair_keys(table[:, TOKEN], np.iinfo(np.int32).max - table[:, COUNT]), kind="stable")]
    row = assignments.row_of_each_value()
    reads, writes = (
        np.bincount(row[mask], minlength=assignments.rows).astype(np.int32)
        for mask in (assignments.values < _END, assignments.values == _END)
    )
    rules = Rules([OTHER_WORD, *words], _written(assignments, target.words), reads, writes, table)
    statistics = {
        "all": _statistics(table, assignments),
        "without token 0": _statistics(table[table[:, TOKEN] > 0], assignments),
    }
    needed = np.zeros(tokens.rows, np.int32)
    np.maximum.at(needed, tokens.row_of_each_value(), writes[assignment_of_step])
    return rules, {"rules": statistics, "registers": np.bincount(needed)[1:].tolist()}


def _written(assignments: Ragged, words: Sequence[str]) -> list[str]:
    # Negative numbers index from the end of the list.
    most = max(-int(assignments.values.min(initial=0)) - 1, 0)
    names = [*map(quote, words), *(f"x{number}" for number in range(most, 0, -1)), ","]
    return [
        "(" + " ".join([names[symbol] for symbol in symbols[:-1]]).replace(" , ", ", ") + ")"
        for first in range(0, assignments.rows, 100_000)
        for symbols in assignments.between(first, first + 100_000).to_lists()
    ]


def _statistics(table: Array, assignments: Ragged) -> dict[str, float]:
    tokens, used = split_keys(sorted_distinct(pair_keys(table[:, TOKEN], table[:, ASSIGNMENT])))
    symbols = assignments.take(used)
    is_word = symbols.values >= 0
    generated = sorted_distinct(pair_keys(np.repeat(tokens, symbols.lengths)[is_word], symbols.values[is_word]))
    spread = np.bincount(split_keys(generated)[0], minlength=tokens.max(initial=0) + 1)[np.unique(tokens)]
    return {
        "rules": len(table),
        "mean_count": float(table[:, COUNT].mean()) if len(table) else 0.0,
        "mean_targets": float(spread.mean()) if len(table) else 0.0,
        "deviation_targets": float(spread.std()) if len(table) else 0.0,
    }
