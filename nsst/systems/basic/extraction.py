"""Rules from pairs of sentences, any states of their source words, and any total alignment.

Each target word has one *owner*, the source position that it is aligned to. After the transducer has read position i,
it has written the target words whose owners are at most i. These words lie in one or more unbroken stretches, the
*spans*, and each span is a register: x1, x2, … from left to right.

    source   ich habe den Hund gesehen          target   I  have  seen  the  dog
                                                owners   0  1     4     2    3

    read      registers after it                assignment
    ich       [I]                               ("I")
    habe      [I have]                          (x1 "have")
    den       [I have]  …  [the]                (x1, "the")
    Hund      [I have]  …  [the dog]            (x1, x2 "dog")
    gesehen   [I have seen the dog]             (x1 "seen" x2)

A step's rule is the state before it, the word, the assignment, and the state after it. Equal rules are counted.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf
from nsst.base.compute.ragged import Ragged, distinct_rows, shard_bounds
from nsst.search.assignment import State
from nsst.systems.basic.assignments import END, Assignments
from nsst.systems.basic.rules import START, Rules, ordered_states
from nsst.text.corpora.encoded import Text
from nsst.text.corpora.tokenizer import Tokenizer

# Pairs are taken in shards of about so many source words times target words, which bounds the memory.
_SHARD_CELLS = 4_000_000


class AlignedCorpus(NamedTuple):
    """All that extraction needs. It knows neither where the states came from nor who made the alignment."""

    source: Ragged  # the tokens of each source sentence
    tokenizer: Tokenizer
    states: Array  # for each source word, the state after it: an index into `state_names`
    state_names: Sequence[State]
    target: Text
    owners: Ragged  # for each target word, its source position


class Extraction(NamedTuple):
    """The counted rules, and how each pair uses them."""

    rules: Rules
    runs: Ragged  # for each pair, the rule of each step; none if a side is empty


def extract_rules(corpus: AlignedCorpus) -> Extraction:
    """Take the rule of every step of every pair, and count the equal ones."""
    source = corpus.source
    assignments, assignment = _distinct_assignments(corpus)

    states = ordered_states(corpus.state_names)
    places = {state: place for place, state in enumerate(states)}
    after = np.array([places[name] for name in corpus.state_names], np.int32)[corpus.states]
    before = np.roll(after, 1)
    first_words = source.offsets[:-1][source.lengths > 0]
    before[first_words] = places[START]

    has_target = corpus.target.sentences.lengths > 0
    steps = np.column_stack([before, source.values, assignment, after])[np.repeat(has_target, source.lengths)]
    table, counts, rule_of_step = _counted(steps)
    before, token, assignment, after = table.T.copy()
    rules = Rules(states, corpus.tokenizer, assignments, before, token, assignment, after, counts.astype(np.float64))
    return Extraction(rules, Ragged.from_lengths(rule_of_step, source.lengths * has_target))


def _counted(steps: Array) -> tuple[Array, Array, Array]:
    """The distinct steps, by token and the commonest first; their counts; and which of them each step is."""
    width = steps.shape[1]
    distinct, index_of_step = distinct_rows(Ragged(steps.ravel(), np.arange(len(steps) + 1) * width))
    table = distinct.values.reshape(-1, width)
    counts = np.bincount(index_of_step)
    tokens = table[:, 1]
    order = np.lexsort((-counts, tokens))
    return table[order], counts[order], np.argsort(order).astype(np.int32)[index_of_step]


def _distinct_assignments(corpus: AlignedCorpus) -> tuple[Assignments, Array]:
    """The assignments that occur, and for each source word the index of its own."""
    parts: list[Ragged] = []
    indices = []
    for first, last in shard_bounds(corpus.source.lengths * corpus.owners.lengths, _SHARD_CELLS):
        source = corpus.source.between(first, last)
        target = corpus.target.sentences.between(first, last)
        owners = corpus.owners.between(first, last)
        distinct, index_in_part = distinct_rows(step_assignments(source.offsets, target, owners.values))
        indices.append(index_in_part + sum(part.rows for part in parts))
        parts.append(distinct)
    symbols, index_in_whole = distinct_rows(Ragged.join(parts))
    return Assignments(corpus.target.words, symbols), index_in_whole[np.concatenate(indices)]


def step_assignments(source_offsets: Array, target: Ragged, owners: Array) -> Ragged:
    """For each source word of some pairs, the symbols of its assignment. `owners` follows `target.values`."""
    steps = int(source_offsets[-1])
    # A target position gives a step at most two symbols: a word or a register, and an END.
    room = 2 * int(np.diff(source_offsets) @ target.lengths)
    assignments = Ragged(np.empty(room, np.int32), np.zeros(steps + 1, np.int64))
    _write_assignments(source_offsets, target, owners, assignments)
    return assignments.between(0, steps)


@leaf
def _write_assignments(source_offsets: Array, target: Ragged, owners: Array, out: Ragged) -> None:
    size = 0
    for pair in range(len(source_offsets) - 1):
        first = target.offsets[pair]
        last = target.offsets[pair + 1]
        for i in range(source_offsets[pair + 1] - source_offsets[pair]):
            size += _write_assignment(i, target.values[first:last], owners[first:last], out.values[size:])
            out.offsets[source_offsets[pair] + i + 1] = size


@inner
def _write_assignment(i: int, words: Array, owners: Array, symbols: Array) -> int:
    """Write the assignment for source position i, going through the target from left to right. Returns its length."""
    size = 0
    old_registers = 0
    for j in range(len(words)):
        is_new_word = owners[j] == i
        begins_old_span = owners[j] < i and (j == 0 or owners[j - 1] >= i)
        ends_new_span = owners[j] <= i and (j + 1 == len(words) or owners[j + 1] > i)
        if is_new_word:
            symbols[size] = words[j]
            size += 1
        if begins_old_span:
            old_registers += 1
            symbols[size] = END - old_registers
            size += 1
        if ends_new_span:
            symbols[size] = END
            size += 1
    return size
