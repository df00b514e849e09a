"""Expectation maximisation: new weights from all the runs of each pair, with no alignment."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.graph import arc_posteriors
from nsst.systems.basic.automaton import NO_RULE, Automaton
from nsst.systems.basic.forced import ForcedSearch
from nsst.systems.basic.rules import Rules

WordPair = tuple[Sequence[str], Sequence[str]]


class Expectation(NamedTuple):
    """What some pairs say about the rules."""

    counts: Array  # by rule, how often the pairs' runs are expected to use it
    log_likelihood: float  # of the pairs that have a run
    without_run: int


def expect(rules: Rules, pairs: Iterable[WordPair]) -> Expectation:
    """The E step. Each pair counts once, and is shared among its runs in proportion to their weights."""
    automaton = Automaton.of(rules)
    search = ForcedSearch(automaton)
    by_arc = np.zeros(len(automaton.rule))
    log_likelihood = 0.0
    without_run = 0
    for source, target in pairs:
        if runs := search.runs(source, target):
            np.add.at(by_arc, runs.arcs, arc_posteriors(runs.graph, 1.0))
            log_likelihood += runs.log_weight()
        else:
            without_run += 1
    is_rule = automaton.rule != NO_RULE
    counts = np.bincount(automaton.rule[is_rule], by_arc[is_rule], len(rules))
    return Expectation(counts, log_likelihood, without_run)


def maximise(rules: Rules, counts: Array) -> Rules:
    """The M step. Rivals share their total weight in proportion to their counts, unless none of them was used.

    For probabilities that total is 1. Keeping it whatever it is ensures that the likelihood never falls.
    """
    rivals = rules.rivals()
    weights = rules.weights()
    total_weight = np.bincount(rivals, weights)[rivals]
    total_count = np.bincount(rivals, counts)[rivals]
    is_used = total_count > 0
    shares = counts / np.where(is_used, total_count, 1)
    return replace(rules, amounts=np.where(is_used, total_weight * shares, weights), are_counts=False)
