"""Where in a given output each register may begin and end. This spares the forced search nearly all its dead ends.

One pass from the left follows each register on its own, and its two ends apart. So it allows too much, but never too
little. A set of output positions is one number, in which position j is bit j mod 63.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf
from nsst.base.compute.ragged import Ragged, offsets_of
from nsst.errors import NsstError
from nsst.systems.basic.assignments import END
from nsst.systems.basic.automaton import Automaton, RuleArcs
from nsst.systems.basic.search import MAX_CHART_CELLS, Chart

_BITS = 63
_ANYWHERE = (1 << _BITS) - 1


class SpanBounds(NamedTuple):
    """Register k of a node, from 1, has the column `first_column[node] + k − 1`."""

    first_column: Array
    starts: Array  # (positions, columns)
    ends: Array


def span_bounds(automaton: Automaton, symbols: Ragged, chart: Chart, output: Array) -> SpanBounds:
    """`symbols` has the assignment of each arc, and `output` the indices of its words."""
    first_column = offsets_of(automaton.held)
    shape = (len(chart.scores), int(first_column[-1]))
    if shape[0] * shape[1] > MAX_CHART_CELLS:
        limit = MAX_CHART_CELLS // shape[1] - 2
        raise NsstError(f"with a given output, this transducer reads at most {limit:,} words; shorten the pair")
    bounds = SpanBounds(first_column, np.zeros(shape, np.int64), np.zeros(shape, np.int64))
    places = np.zeros(len(automaton.assignments.words), np.int64)
    np.bitwise_or.at(places, output, np.int64(1) << np.arange(len(output)) % _BITS)
    _fill(automaton.arcs, symbols, chart, places, bounds)
    return bounds


@inner
def may_hold(bounds: SpanBounds, position: int, node: int, register: int, start: int, end: int) -> bool:
    """Whether a run may reach the node after so many words, with this span of the output in that register."""
    column = bounds.first_column[node] + register - 1
    may_start = bounds.starts[position, column] >> start % _BITS
    may_end = bounds.ends[position, column] >> end % _BITS
    return may_start & may_end & 1 == 1


@leaf
def _fill(arcs: RuleArcs, symbols: Ragged, chart: Chart, places: Array, bounds: SpanBounds) -> None:
    """`places` has, by word, the positions at which the output has it."""
    for position, token in enumerate(chart.tokens):
        for fan in range(arcs.token_offsets[token], arcs.token_offsets[token + 1]):
            if chart.scores[position, arcs.fan_source[fan]] == -np.inf:
                continue
            old_columns = bounds.first_column[arcs.fan_source[fan]]
            for arc in range(arcs.fan_offsets[fan], arcs.fan_offsets[fan + 1]):
                column = bounds.first_column[arcs.target[arc]]
                starts = ends = _ANYWHERE
                is_first = True
                for place in range(symbols.offsets[arc], symbols.offsets[arc + 1]):
                    symbol = symbols.values[place]
                    if symbol == END:
                        if ends:
                            bounds.starts[position + 1, column] |= starts
                            bounds.ends[position + 1, column] |= ends
                        column += 1
                        starts = ends = _ANYWHERE
                    elif symbol > END:
                        starts = places[symbol] if is_first else starts
                        ends = _one_later(ends & places[symbol])
                    else:
                        old = old_columns + END - symbol - 1
                        starts = bounds.starts[position, old] if is_first else starts
                        ends = bounds.ends[position, old] if ends & bounds.starts[position, old] else 0
                    is_first = symbol == END


@inner
def _one_later(positions: int) -> int:
    return (positions << 1 & _ANYWHERE) | positions >> (_BITS - 1)
