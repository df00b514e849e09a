"""The HMM's automaton as OpenFst text and as Graphviz, a state at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from nsst.base.files.openfst import arc_line, symbol
from nsst.models.automata.weighted import START, HmmAutomaton

RARE_SYMBOL = "<unk>"


def symbols_of(words: Sequence[str]) -> list[str]:
    return [RARE_SYMBOL, *map(symbol, words)]


def openfst_lines(automaton: HmmAutomaton, symbols: Sequence[str], threshold: float) -> Iterator[str]:
    """OpenFst has no state −1, so every state's number is one higher."""
    # The first line names the start state, so it needs one even if all its arcs are pruned.
    yield from [] if (automaton.arc_weights(START) >= threshold).any() else ["0\tInfinity"]
    for source, token, target, weight in automaton.arcs(threshold):
        yield arc_line(source + 1, target + 1, symbols[token], -np.log(weight))
    yield from (str(state + 1) for state in range(automaton.hmm.states))


def graphviz_lines(automaton: HmmAutomaton, words: Sequence[str], threshold: float) -> Iterator[str]:
    labels = ["(rare word)", *(word.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for word in words)]
    yield from (
        "digraph hmm {",
        "  rankdir=LR;",
        f"  {START} [shape=circle, style=bold];",
        "  node [shape=doublecircle];",
    )
    for source, token, target, weight in automaton.arcs(threshold):
        yield f'  {source} -> {target} [label="{labels[token]} / {weight:.3g}"];'
    yield "}"
