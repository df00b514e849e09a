"""A weighted nondeterministic streaming string transducer as a value: build it, search it, train it, draw it."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from nsst.base.compute.kernel import Array
from nsst.base.files.atomic import write_lines
from nsst.errors import NsstError
from nsst.results import Step
from nsst.search.assignment import Assignment, State, Transition, contents, format_assignment, replay
from nsst.search.diagrams import MAX_STEPS, run_diagram
from nsst.systems.basic import em
from nsst.systems.basic.automaton import Automaton
from nsst.systems.basic.export import write_acceptor, write_openfst
from nsst.systems.basic.extraction import extract_rules
from nsst.systems.basic.forced import ForcedSearch
from nsst.systems.basic.picture import MAX_DRAWN_RULES, transducer_diagram
from nsst.systems.basic.rule_file import parse_rules, read_rules, rule_file_lines
from nsst.systems.basic.rules import Rules
from nsst.systems.basic.search import MAX_RUNS, all_runs, best_runs, fill_chart
from nsst.systems.basic.sources import Link, aligned_corpus, rule_file_of, word_list
from nsst.systems.basic.trace import ExtractionTrace, trace_extraction

log = logging.getLogger(__name__)


class Rule(NamedTuple):
    """In `state`, read `word`, build the new registers by `assignment`, and go to `next_state`."""

    state: State
    word: str  # `*` stands for every word that has no rule of its own
    assignment: str  # as in a rule file: (x1 "seen" x2)
    next_state: State
    weight: float


@dataclass(frozen=True)
class Run:
    """One way through a transducer, from the start to a final state."""

    output: list[str]
    log_weight: float  # the natural logarithm of the product of its rules' weights
    _transitions: list[Transition] = field(repr=False)

    @cached_property
    def steps(self) -> list[Step]:
        """One for each word read, with the contents of the registers after it."""
        registers = contents(step.assignment for step in self._transitions)
        return [
            Step(step.before, step.word, format_assignment(step.assignment), step.after, held)
            for step, held in zip(self._transitions, registers, strict=True)
        ]

    def draw(self) -> str:
        """An SVG picture with a row for each step."""
        return run_diagram(self._transitions)

    def _repr_svg_(self) -> str | None:
        return self.draw() if len(self._transitions) <= MAX_STEPS else None


class Transducer:
    """Reads words from left to right, and builds its output in registers. It never changes.

    Get one from `from_text`, `load` or `extract`. A run begins in state −1 with no registers. A rule applies if its
    state and word fit and its assignment reads exactly the registers held. A run's weight is the product of its rules'
    weights, and its output is the output expression of the final state in which it ends, by default x1.
    """

    def __init__(self, table: Rules) -> None:
        self._table = table

    @classmethod
    def from_text(cls, text: str) -> "Transducer":
        """From the text of a rule file, with lines such as `0 "gesehen" (x1 "seen" x2) 1 0.5`."""
        lines = (" ".join(line.split()) for line in text.removeprefix("\ufeff").splitlines())
        return cls(parse_rules(lines, "the text"))

    @classmethod
    def load(cls, path: str | PathLike[str], *, states: int | None = None) -> "Transducer":
        """From a rule file, or the basic system of a work directory or an exported model.

        Among several numbers of HMM states, `states` chooses; by default it is the best on dev.
        """
        return cls(read_rules(rule_file_of(Path(path), states)))

    @classmethod
    def extract(
        cls,
        sources: Iterable[Sequence[str]],
        targets: Iterable[Sequence[str]],
        links: Iterable[Iterable[Link]],
        states: Iterable[Sequence[State]],
    ) -> "Transducer":
        """Count the rules of aligned pairs. Each argument has an entry for each pair.

        A link (i, j) joins source word i to target word j, from 0. Links are made total as in the pipeline.
        `states` has the state after each source word: numbers from 0, or names such as tags.
        """
        return cls(extract_rules(aligned_corpus(sources, targets, links, states)).rules)

    @staticmethod
    def trace(
        source: Sequence[str], target: Sequence[str], links: Iterable[Link], states: Sequence[State] | None = None
    ) -> ExtractionTrace:
        """How `extract` finds the rules of one pair, to print or to draw. The states are 0, 1, 2, … by default."""
        own_states = range(len(source)) if states is None else states
        return trace_extraction(aligned_corpus([source], [target], [links], [own_states]))

    @property
    def states(self) -> list[State]:
        """All states, beginning with the start, −1."""
        return list(self._table.states)

    @property
    def final_states(self) -> dict[State, str]:
        """The states in which a run may end, each with its output expression."""
        return {state: format_assignment(expression) for state, expression in self._table.outputs.items()}

    @cached_property
    def rules(self) -> Sequence[Rule]:
        """In the order of the rule file. A counted rule weighs its share among the rules that apply with it."""
        table = self._table
        assignments = table.assignments.texts()
        columns = (table.before, table.token, table.assignment, table.after, table.weights())
        return [
            Rule(table.states[before], table.word(token), assignments[assignment], table.states[after], weight)
            for before, token, assignment, after, weight in zip(*(column.tolist() for column in columns), strict=True)
        ]

    def best(self, words: Sequence[str], n: int = 1, output: Sequence[str] | None = None) -> list[Run]:
        """The `n` heaviest runs that read these words, best first; fewer if there are no more. The search is exact.

        With `output`, only runs that write exactly those words count. Several runs may have the same output.
        """
        if not 0 <= n <= MAX_RUNS:
            raise NsstError(f"n must be from 0 to the limit of {MAX_RUNS:,} runs, not {n}")
        words = word_list(words)
        automaton = self._automaton
        if output is None:
            paths = best_runs(automaton, fill_chart(automaton, automaton.tokens(words)), n)
        else:
            runs = self._forced.runs(words, word_list(output))
            paths = runs.best(n) if runs else []
        return [run_along(automaton, words, path) for path in paths]

    def log_weight(self, words: Sequence[str], output: Sequence[str] | None = None) -> float:
        """The natural logarithm of the summed weight of all runs that read these words; −inf if there is none.

        With `output`, only runs that write exactly those words count.
        """
        automaton = self._automaton
        if output is None:
            chart = fill_chart(automaton, automaton.tokens(word_list(words)))
            runs = all_runs(automaton, chart) if chart.has_run else None
        else:
            runs = self._forced.runs(word_list(words), word_list(output))
        return runs.log_weight() if runs else -math.inf

    def reestimated(self, pairs: Iterable[em.WordPair], iterations: int = 3) -> "Transducer":
        """A transducer with the same rules, whose weights EM has fitted to these pairs of source and target words.

        No round lowers the sum of `log_weight(source, target)`. Pairs that have no run are left out, with a warning.
        """
        if iterations < 0:
            raise NsstError(f"the number of iterations cannot be {iterations}")
        listed = [(word_list(source), word_list(target)) for source, target in pairs]
        table = self._table
        for iteration in range(1, iterations + 1):
            counts, log_likelihood, without_run = em.expect(table, listed)
            if without_run and iteration == 1:
                log.warning("%d of %d pairs have no run, and are left out", without_run, len(listed))
            log.info("log-likelihood %.4f before round %d of EM", log_likelihood, iteration)
            table = em.maximise(table, counts)
        return Transducer(table)

    def to_text(self) -> str:
        """The text of its rule file."""
        return "".join(f"{line}\n" for line in rule_file_lines(self._table))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a rule file, which `load` and `nsst translate --rules` read."""
        write_lines(Path(path), rule_file_lines(self._table))

    def save_acceptor(self, path: str | PathLike[str]) -> None:
        """Write the acceptor of the sentences that have a run, for `nsst automaton --input`."""
        write_acceptor(self._automaton, Path(path))

    def save_openfst(self, path: str | PathLike[str]) -> None:
        """Write OpenFst's text format, and the symbols to PATH.syms. Every rule must only append to one register."""
        write_openfst(self._automaton, Path(path))

    def draw(self) -> str:
        """An SVG picture of the states and rules. A notebook shows it by itself."""
        return transducer_diagram(self._table)

    def _repr_svg_(self) -> str | None:
        return self.draw() if len(self._table) <= MAX_DRAWN_RULES else None

    def __repr__(self) -> str:
        return f"<Transducer with {len(self._table.states):,} states and {len(self._table):,} rules>"

    @cached_property
    def _automaton(self) -> Automaton:
        return Automaton.of(self._table)

    @cached_property
    def _forced(self) -> ForcedSearch:
        return ForcedSearch(self._automaton)


def run_along(automaton: Automaton, words: Sequence[str], path: Array) -> Run:
    """The run that takes these arcs. Its output comes from the plain interpreter."""
    assignments: list[Assignment] = automaton.assignments_along(path)
    states = [automaton.rules.states[state] for state in automaton.state[automaton.arcs.source[path]].tolist()]
    transitions = list(map(Transition, states, words, assignments, states[1:]))
    # Summed in the order of the search, so that the two agree to the last digit.
    log_weight = float(automaton.arcs.log_weight[path].cumsum()[-1])
    return Run(replay(assignments), log_weight, transitions)
