"""The runs that read a given sentence and write a given output.

Assignments are copyless, so at any time each register holds one span of that output, or words that are dropped in the
end. The search goes backwards, from the goal, whose one register is the whole output. Undoing a rule checks its words
against the output, and divides the rest of each span among the old registers. An *item* is a node of the automaton
with a span for each of its registers. The items of all positions make a graph, in which each such run is one path.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import int64
from numba.typed import Dict

from nsst.base.compute.kernel import Array, inner, kernel, leaf
from nsst.base.compute.ragged import Ragged, hash_span, offsets_of, pair_keys
from nsst.errors import NsstError
from nsst.search.graph import Graph
from nsst.systems.basic.assignments import END
from nsst.systems.basic.automaton import Automaton
from nsst.systems.basic.search import MAX_ARCS, Chart, RunGraph, fill_chart
from nsst.systems.basic.span_bounds import SpanBounds, may_hold, span_bounds
from nsst.text.corpora.encoded import index_of

# Both ends of the span of a register that is dropped in the end, and so may hold anything.
DROPPED = -1
# To lay one symbol of a rule over the output. So many take a few seconds.
MAX_TRIES = 500_000_000

# An item is a row of numbers: its node, then the start and the end of x1's span, of x2's, and so on.
_NODE = 0
_FIRST_ROOM = 256


class _Incoming(NamedTuple):
    """The automaton's arcs in the order of token and target node."""

    token_offsets: Array
    source: Array
    target: Array
    word_bits: Array  # (arcs, 2): a bit for each word that it writes into x1, and into the others
    symbols: Ragged
    longest: int  # the most symbols of any arc
    held: Array  # by node


class _Pair(NamedTuple):
    """What is searched for. The chart and the bounds rule out items that no run from the start reaches."""

    chart: Chart
    bounds: SpanBounds
    output: Array
    output_bits: Array
    tries_left: Array  # one number, which the search counts down


class ForcedSearch:
    """Finds the runs of pairs. Registers must match."""

    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        self._indices = index_of(automaton.assignments.words)
        self._order = order = np.argsort(pair_keys(automaton.token, automaton.arcs.target), kind="stable")
        symbols = automaton.assignments.symbols
        self._arc_symbols = symbols.take(automaton.assignment)
        self._incoming = _Incoming(
            automaton.arc_offsets,
            automaton.arcs.source[order],
            automaton.arcs.target[order],
            _word_bits(symbols)[automaton.assignment[order]],
            self._arc_symbols.take(order),
            int(symbols.lengths.max(initial=0)),
            automaton.held,
        )

    def runs(self, words: Sequence[str], output: Sequence[str]) -> RunGraph | None:
        """The graph of all runs that read `words` and write `output`; None if there is none."""
        if not all(word in self._indices for word in output):
            return None
        chart = fill_chart(self.automaton, self.automaton.tokens(words))
        if not chart.has_run:
            return None
        written = np.array([self._indices[word] for word in output], np.int32)
        bounds = span_bounds(self.automaton, self._arc_symbols, chart, written)
        pair = _Pair(chart, bounds, written, _bit_of(written), tries_left=np.array([MAX_TRIES]))
        links, is_complete = _undo_steps(self._incoming, pair, MAX_ARCS)
        if len(links) > MAX_ARCS or pair.tries_left[0] < 0:
            raise NsstError(
                f"a pair of {len(words)} and {len(output)} words has too many partial runs: the limit is "
                f"{MAX_ARCS:,} arcs, and {MAX_TRIES:,} tries to match a rule; shorten the pair"
            )
        if not is_complete:
            return None
        later, earlier, incoming = links.T.copy()
        arcs = self._order[incoming]
        return RunGraph(Graph(later, earlier, self.automaton.arcs.log_weight[arcs]), arcs, is_backwards=True)


def _word_bits(symbols: Ragged) -> Array:
    """Compared with the bits of an item's spans, these rule out most assignments at a glance."""
    rows = symbols.row_of_each_value()
    ends_before = offsets_of(symbols.values == END)
    is_after_first = ends_before[:-1] > ends_before[symbols.offsets[rows]]
    is_word = symbols.values > END
    bits = np.zeros((symbols.rows, 2), np.int64)
    np.bitwise_or.at(bits, (rows[is_word], is_after_first[is_word].astype(np.int64)), _bit_of(symbols.values[is_word]))
    return bits


def _bit_of(words: Array) -> Array:
    return np.int64(1) << words.astype(np.int64) % 63


@kernel
def _undo_steps(arcs: _Incoming, pair: _Pair, most_links: int) -> tuple[Array, bool]:
    """The links (later item, earlier item, arc), and whether they lead back to the start. It stops at the limits."""
    goal = len(arcs.held) - 1
    items = [goal, 0, len(pair.output)]
    offsets = [0, len(items)]
    links = [np.int32(0) for _ in range(0)]
    later = np.empty(1 + 2 * arcs.held.max(), np.int64)
    ends = np.empty(arcs.longest, np.int64)
    found = np.empty((_FIRST_ROOM, 1 + len(later)), np.int64)
    layer = range(1)
    for position in range(len(pair.chart.tokens) - 1, -1, -1):
        numbers = Dict.empty(int64, int64)
        for item in layer:
            for k in range(offsets[item + 1] - offsets[item]):
                later[k] = items[offsets[item] + k]
            count = _undo_step(arcs, pair, position, later, ends, found)
            while count == len(found) and found.size < most_links:
                found = np.empty((4 * len(found), found.shape[1]), np.int64)
                count = _undo_step(arcs, pair, position, later, ends, found)
            if count == len(found):
                pair.tries_left[0] = -1
            for k in range(count):
                row = found[k]
                earlier = row[1 : 2 + 2 * arcs.held[row[1]]]
                links.append(np.int32(item))
                links.append(np.int32(_number_of(earlier, items, offsets, numbers)))
                links.append(np.int32(row[0]))
            if len(links) > 3 * most_links or pair.tries_left[0] < 0:
                return np.array(links).reshape(-1, 3), False
        layer = range(layer.stop, len(offsets) - 1)
    return np.array(links).reshape(-1, 3), len(layer) > 0


@leaf
def _undo_step(arcs: _Incoming, pair: _Pair, position: int, later: Array, ends: Array, found: Array) -> int:
    """Fill rows of `found` with an arc and the item from which it leads to `later`. Returns how many it has filled."""
    token = pair.chart.tokens[position]
    first = arcs.token_offsets[token]
    targets = arcs.target[first : arcs.token_offsets[token + 1]]
    held = arcs.held[later[_NODE]]
    not_in_first = ~_bits_in_spans(later, 1, min(held, 1), pair.output_bits)
    not_in_others = ~_bits_in_spans(later, 2, held, pair.output_bits)
    count = 0
    for arc in range(
        first + _first_at_least(targets, later[_NODE]), first + _first_at_least(targets, later[_NODE] + 1)
    ):
        source = arcs.source[arc]
        if arcs.word_bits[arc, 0] & not_in_first or arcs.word_bits[arc, 1] & not_in_others:
            continue
        if pair.chart.scores[position, source] == -np.inf:
            continue
        symbols = arcs.symbols.values[arcs.symbols.offsets[arc] : arcs.symbols.offsets[arc + 1]]
        is_first = True
        while count < len(found) and _next_division(symbols, later, pair, ends, is_first):
            is_first = False
            found[count, 0] = arc
            earlier = found[count, 1 : 2 + 2 * arcs.held[source]]
            earlier[_NODE] = source
            _set_old_spans(symbols, later, ends, earlier)
            count += _is_within(pair.bounds, position, earlier)
    return count


@inner
def _first_at_least(ascending: Array, value: int) -> int:
    low = 0
    high = len(ascending)
    while low < high:
        middle = (low + high) // 2
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _start(item: Array, register: int) -> int:
    """Where the span of a register begins. Registers count from 1."""
    return item[2 * register - 1]


@inner
def _end(item: Array, register: int) -> int:
    return item[2 * register]


@inner
def _is_within(bounds: SpanBounds, position: int, item: Array) -> bool:
    for register in range(1, len(item) // 2 + 1):
        start = _start(item, register)
        if start != DROPPED and not may_hold(bounds, position, item[_NODE], register, start, _end(item, register)):
            return False
    return True


@inner
def _bits_in_spans(item: Array, first: int, last: int, output_bits: Array) -> int:
    """The bits of all words that these registers of the item may hold."""
    bits = 0
    for register in range(first, last + 1):
        if _start(item, register) == DROPPED:
            return ~0
        for position in range(_start(item, register), _end(item, register)):
            bits |= output_bits[position]
    return bits


@inner
def _next_division(symbols: Array, item: Array, pair: _Pair, ends: Array, is_first: bool) -> bool:
    """Lay an assignment's symbols over the item's spans: `ends[i]` becomes the output position after symbol i.

    Each call finds the next way to do that, by backtracking from the last one. It returns False when there is no more.
    """
    i = 0 if is_first else len(symbols) - 1
    register = 1
    for k in range(i):
        register += symbols[k] == END
    is_retry = not is_first
    while 0 <= i < len(symbols):
        pair.tries_left[0] -= 1
        if pair.tries_left[0] < 0:
            return False
        start = ends[i - 1] if i and symbols[i - 1] != END else _start(item, register)
        lowest, highest = _possible_ends(symbols, i, start, _end(item, register), pair.output)
        ends[i] = ends[i] + 1 if is_retry else lowest
        is_retry = ends[i] > highest
        if is_retry:
            i -= 1
            register -= i >= 0 and symbols[i] == END
        else:
            register += symbols[i] == END
            i += 1
    return i >= 0


@inner
def _possible_ends(symbols: Array, i: int, start: int, limit: int, output: Array) -> tuple[int, int]:
    """The lowest and the highest place where symbol i may end, if it begins at `start` in a span up to `limit`."""
    nowhere = (1, 0)
    if limit == DROPPED:
        return DROPPED, DROPPED
    if symbols[i] == END:
        return (limit, limit) if start == limit else nowhere
    if symbols[i] > END:
        return (start + 1, start + 1) if start < limit and output[start] == symbols[i] else nowhere
    # An old register leaves room for the words that follow it. If no other register follows, it takes all the rest.
    following = i + 1
    while symbols[following] > END:
        following += 1
    highest = limit - (following - i - 1)
    return max(start, highest) if symbols[following] == END else start, highest


@inner
def _set_old_spans(symbols: Array, item: Array, ends: Array, earlier: Array) -> None:
    """Give the earlier item the spans of one division. A register that the assignment does not read is dropped."""
    earlier[1:] = DROPPED
    register = 1
    for i, symbol in enumerate(symbols):
        if symbol < END:
            old = END - symbol
            earlier[2 * old - 1] = ends[i - 1] if i and symbols[i - 1] != END else _start(item, register)
            earlier[2 * old] = ends[i]
        register += symbol == END


@kernel
def _number_of(item: Array, items: list[int], offsets: list[int], numbers: dict[int, int]) -> int:
    """The number of an item, which is added if it is new. `numbers` finds this position's items by their hash."""
    key = hash_span(item, 0, len(item))
    while key in numbers:
        number = numbers[key]
        same = 0
        while same < len(item) and items[offsets[number] + same] == item[same]:
            same += 1
        if same == len(item):
            return number
        key += 1
    numbers[key] = len(offsets) - 1
    for value in item:
        items.append(value)
    offsets.append(len(items))
    return numbers[key]
