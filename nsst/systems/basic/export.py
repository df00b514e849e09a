"""A transducer for other tools: the acceptor of its inputs, and OpenFst's text format."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nsst.base.files.atomic import write_lines
from nsst.base.files.openfst import EPSILON, symbol, symbol_table
from nsst.errors import NsstError
from nsst.models.automata.acceptor import OTHER, Acceptor, Edge, with_alphabet
from nsst.models.automata.export import symbols_of
from nsst.models.automata.text_format import acceptor_lines
from nsst.search.assignment import Assignment, format_assignment
from nsst.systems.basic.automaton import NO_RULE, START_NODE, Automaton
from nsst.systems.basic.rule_file import format_state


def input_acceptor(automaton: Automaton) -> Acceptor:
    """Accepts the sentences that have a run. If registers must match, state `3/2` is state 3 holding 2 of them."""
    rules = automaton.rules
    _require_plain_words(automaton)
    names = [format_state(rules.states[state]) for state in automaton.state[:-1].tolist()]
    if automaton.match_registers:
        names = [f"{name}/{held}" for name, held in zip(names, automaton.held.tolist(), strict=False)]
    labels = [(word,) for word in (OTHER, *rules.tokenizer.words)]
    arcs = automaton.arcs
    in_file_order = np.argsort(automaton.rule)[np.count_nonzero(automaton.rule == NO_RULE) :]
    triples = np.column_stack([arcs.source, arcs.target, automaton.token])[in_file_order].tolist()
    edges = (Edge(names[source], names[target], labels[token]) for source, target, token in triples)
    finals = frozenset(names[node] for node in arcs.source[automaton.rule == NO_RULE])
    return with_alphabet(Acceptor(names[START_NODE], finals, tuple(dict.fromkeys(edges))), rules.tokenizer.words)


def write_acceptor(automaton: Automaton, path: Path) -> None:
    """In the text format of `nsst automaton`."""
    write_lines(path, acceptor_lines(input_acceptor(automaton)))


def write_openfst(automaton: Automaton, path: Path) -> None:
    """The finite-state transducer with the same runs and weights, and one symbol table for both sides beside it."""
    _require_plain_words(automaton)
    inputs = symbols_of(automaton.rules.tokenizer.words)
    write_lines(path, list(_openfst_lines(automaton, inputs)))
    write_lines(Path(f"{path}.syms"), symbol_table([*inputs, *map(symbol, automaton.assignments.words)]))


def _openfst_lines(automaton: Automaton, inputs: list[str]) -> Iterator[str]:
    """Nodes are states, and costs are negative log weights. An arc writes one word, so a rule may take several."""
    arcs = automaton.arcs
    labels = [*inputs, EPSILON]
    spare = len(automaton.state)
    # The first line names the start state, so it needs one even if no arc leaves it.
    if START_NODE not in arcs.source:
        yield f"{START_NODE}\tInfinity"
    for arc in np.argsort(arcs.source, kind="stable").tolist():
        words = _appended(automaton.assignments.at(automaton.assignment[arc]))
        outputs = list(map(symbol, words)) or [EPSILON]
        states = [arcs.source[arc], *range(spare, spare + len(outputs) - 1), arcs.target[arc]]
        spare += len(outputs) - 1
        yield f"{states[0]}\t{states[1]}\t{labels[automaton.token[arc]]}\t{outputs[0]}\t{0 - arcs.log_weight[arc]:.9g}"
        for k in range(1, len(outputs)):
            yield f"{states[k]}\t{states[k + 1]}\t{EPSILON}\t{outputs[k]}\t0"
        if automaton.rule[arc] == NO_RULE and automaton.held[arcs.source[arc]]:
            _require_kept(automaton.assignments.at(automaton.assignment[arc]))
    yield str(automaton.goal)


def _appended(assignment: Assignment) -> list[str]:
    """The words that an assignment puts after x1."""
    parts = [part for register in assignment for part in register]
    words = [part for part in parts if isinstance(part, str)]
    if len(assignment) > 1 or parts not in (words, [1, *words]):
        raise NsstError(
            f"OpenFst has no registers, so every assignment must only append to x1; {format_assignment(assignment)} "
            "does more"
        )
    return words


def _require_kept(expression: Assignment) -> None:
    if 1 not in expression[0]:
        raise NsstError(f"OpenFst cannot drop x1, as the output expression {format_assignment(expression)} does")


def _require_plain_words(automaton: Automaton) -> None:
    if automaton.rules.tokenizer._has_groups:
        raise NsstError(
            "an automaton has no symbol for an ending or a tag; extract the rules without grouping rare words"
        )
