"""Translating with a transducer: by the paper's search, or exactly."""

from collections.abc import Iterator, Sequence

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.assignment import composed
from nsst.search.decoder import Decoder
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request
from nsst.systems.basic.automaton import Automaton, within
from nsst.systems.basic.diagnosis import diagnose
from nsst.systems.basic.rule_file import format_token, rule_table
from nsst.systems.basic.rules import FIRST_REGISTER, Rules
from nsst.systems.basic.search import MAX_RUNS, best_runs, fill_chart
from nsst.systems.basic.transducer import run_along
from nsst.text.corpora.tokenizer import group_of

# Many runs differ only in their states, so a list of distinct translations looks at up to so many runs for each entry.
_RUNS_PER_DISTINCT = (1, 10, 100)


class BasicDecoder(Decoder):
    """Finds the runs of a transducer, as `Transducer.best` does. With `prunes` it searches as the paper did."""

    def __init__(self, automaton: Automaton, prunes: bool) -> None:
        self._automaton = automaton
        self._rules = automaton.rules
        # Unless registers must match, a state has one node, and pruning loses nothing.
        self._prunes = prunes and automaton.match_registers

    def decode(self, request: Request, weights: Array) -> list[Hypothesis]:
        chart = fill_chart(self._automaton, self._automaton.tokens(request.words), self._prunes)
        wants_distinct = request.distinct and request.size > 1
        for factor in _RUNS_PER_DISTINCT:
            wanted = min(factor * request.size, MAX_RUNS)
            paths = best_runs(self._automaton, chart, wanted)
            hypotheses = [self._hypothesis(request.words, path) for path in paths]
            if wants_distinct:
                hypotheses = _distinct(hypotheses)
            if len(hypotheses) >= request.size or len(paths) < wanted:
                break
        return hypotheses[: request.size]

    def _hypothesis(self, words: Sequence[str], path: Array) -> Hypothesis:
        run = run_along(self._automaton, words, path)
        steps = list(run._transitions)
        # All that shows a run takes x1 for the output, so the last step applies any other output expression too.
        if steps and (expression := self._rules.outputs[steps[-1].after]) != FIRST_REGISTER:
            last = steps[-1].assignment
            steps[-1] = steps[-1]._replace(assignment=composed(last, within(expression, len(last))))
        return Hypothesis(run.output, [run.log_weight], run.log_weight, steps)

    def unpruned(self) -> "BasicDecoder | None":
        return BasicDecoder(self._automaton, prunes=False) if self._prunes else None

    def word_counts(self) -> dict[str, int]:
        return word_counts(self._rules)

    def rule_lines(self, word: str, most: int) -> Iterator[str]:
        return rule_lines(self._rules, word, most)

    def diagnose(self, words: Sequence[str]) -> list[str]:
        matching = "must" if self._automaton.match_registers else "need not"
        return [f"Decoder: rules {matching} match the registers held.", *diagnose(self._automaton, words, self._prunes)]


def _distinct(hypotheses: list[Hypothesis]) -> list[Hypothesis]:
    firsts: dict[tuple[str, ...], Hypothesis] = {}
    for hypothesis in hypotheses:
        firsts.setdefault(tuple(hypothesis.words), hypothesis)
    return list(firsts.values())


def word_counts(rules: Rules) -> dict[str, int]:
    """The words that have rules of their own, and how often each was seen. A weighted rule counts once."""
    counts = np.bincount(rules.token, rules.amounts if rules.are_counts else None, len(rules.tokenizer))
    by_name = zip(rules.tokenizer.words, counts[1:].round().astype(int).tolist(), strict=True)
    return {word: count for word, count in by_name if not group_of(word)}


def rule_lines(rules: Rules, word: str, most: int) -> Iterator[str]:
    """The first rules that read a word, under a heading."""
    (token,) = rules.tokenizer.encode([word])
    own = np.flatnonzero(rules.token == token)
    has_own = token and rules.word(token) == word
    reader = word if has_own else f"{format_token(rules, token)}, since {word} has none of its own"
    yield f"# {len(own):,} rules for {reader}"
    yield from rule_table(rules, own[:most])
