"""Why a sentence has no run."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nsst.base.files.escaping import quote
from nsst.search.assignment import State
from nsst.systems.basic.assignments import SELECTION
from nsst.systems.basic.automaton import Automaton
from nsst.systems.basic.rule_file import format_state, format_token
from nsst.systems.basic.rules import ordered_states
from nsst.systems.basic.search import Chart, fill_chart


def diagnose(automaton: Automaton, words: Sequence[str], prunes: bool) -> list[str]:
    """Whether a run exists, and what is missing if none does. A rule is never blamed for what the search has lost."""
    tokens = automaton.tokens(words)
    exact = fill_chart(automaton, tokens)
    if not exact.has_run:
        return ["No run exists, even for exact search.", *_what_is_missing(automaton, words, exact)]
    found = fill_chart(automaton, tokens, prunes)
    if found.has_run:
        return ["This sentence has a run."]
    position = len(found.scores) - 1
    place = _place(words, position) if position < len(words) else "the end"
    return [
        "This sentence has a run, but the search pruned it. No rule is missing.",
        f"The published search keeps one hypothesis for each state, and none of those gets past {place}.",
        "--search exact finds the run.",
    ]


def _what_is_missing(automaton: Automaton, words: Sequence[str], chart: Chart) -> Iterator[str]:
    rules = automaton.rules
    position = len(chart.scores) - 1
    held: dict[int, list[int]] = {}
    for node in np.flatnonzero(chart.scores[position] > -np.inf):
        held.setdefault(int(automaton.state[node]), []).append(int(automaton.held[node]))
    if position == len(words):
        reached = _states(rules.states[state] for state in held)
        yield f"Every word is read, but no run ends in a final state. The runs end in {reached}."
        yield f"Final states: {_states(rules.outputs) or 'none'}."
        return

    def described(state: int) -> str:
        name = format_state(rules.states[state])
        return f"{name} (holding {_numbers(held[state], ' or ')})" if automaton.match_registers else name

    yield f"No run gets past {_place(words, position)}."
    about_registers = ", with their numbers of registers" if automaton.match_registers else ""
    yield f"States reached before it{about_registers}: {', '.join(map(described, held))}."
    token = chart.tokens[position]
    reader = format_token(rules, token)
    if reader != quote(words[position]):
        yield f"The word has no rules of its own, so it is read as {reader}, the token of rare words."
    own = np.flatnonzero((rules.token == token) & (rules.amounts > 0))
    starts = set(rules.before[own].tolist())
    if not len(own):
        yield f"Missing: any rule that reads {reader}" + (" and weighs more than 0." if token in rules.token else ".")
    elif starts.isdisjoint(held):
        elsewhere = _states(rules.states[state] for state in starts)
        yield f"Missing: a rule from one of those states. Its rules start in {elsewhere}."
    for state in sorted(starts & held.keys()):
        reads = rules.reads[own[rules.before[own] == state]]
        others = _numbers(reads[reads != SELECTION].tolist(), ", ") or "a selection"
        wanted = f"a rule from state {format_state(rules.states[state])} that reads {_numbers(held[state], ' or ')}"
        yield f"Missing: {wanted} registers. Those from there read {others}."


def _place(words: Sequence[str], position: int) -> str:
    return f"word {position + 1} of {len(words)}, {quote(words[position])}"


def _numbers(numbers: Iterable[int], separator: str) -> str:
    return separator.join(map(str, sorted(set(numbers))))


def _states(states: Iterable[State]) -> str:
    chosen = set(states)
    return ", ".join(format_state(state) for state in ordered_states(chosen) if state in chosen)
