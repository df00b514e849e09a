"""A transducer as a weighted automaton over its input.

Which rules apply next depends only on the state and on the number of registers held, never on their contents. Such a
pair is a *node*, each rule is an arc between two nodes, and a run is a path. One more token ends every sentence. Its
arcs lead from the final states to the goal, and their assignments are the output expressions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import pair_keys, split_keys
from nsst.search.assignment import Assignment
from nsst.systems.basic.assignments import SELECTION, Assignments
from nsst.systems.basic.rules import Rules

START_NODE = 0
# What an arc into the goal has in place of a rule.
NO_RULE = -1


class RuleArcs(NamedTuple):
    """In the order of token, source node and rule file. Arcs with the same token and source are a *fan*."""

    source: Array
    target: Array
    log_weight: Array
    fan_offsets: Array  # (fans + 1,): where each fan's arcs begin
    fan_source: Array  # (fans,)
    token_offsets: Array  # (tokens + 1,): where each token's fans begin


@dataclass(frozen=True, eq=False)
class Automaton:
    """Nodes are in the order of state and registers held. The last one is the goal."""

    rules: Rules
    match_registers: bool
    state: Array  # by node: an index into `rules.states`
    held: Array  # by node; 0 if registers need not match, since they then do not matter
    arcs: RuleArcs
    token: Array  # by arc
    rule: Array
    assignment: Array
    assignments: Assignments  # those of the rules, then the output expressions

    @classmethod
    def of(cls, rules: Rules, match_registers: bool = True) -> "Automaton":
        """Rules that weigh 0 or that can never match get no arc."""
        weights = rules.weights(match_registers)
        reads = rules.reads if match_registers else np.zeros(len(rules), np.int64)
        writes = rules.writes if match_registers else reads
        usable = np.flatnonzero((weights > 0) & (reads != SELECTION))
        sources = pair_keys(rules.before, reads)[usable]
        targets = pair_keys(rules.after, writes)[usable]
        goal_key = pair_keys(np.array([len(rules.states)]), np.array([1]))
        keys = np.unique(np.concatenate([[START_NODE], sources, targets, goal_key]))
        state, held = split_keys(keys)

        finals = [node for node, own in enumerate(state[:-1].tolist()) if rules.states[own] in rules.outputs]
        expressions = [rules.outputs[rules.states[state[node]]] for node in finals]
        if match_registers:
            expressions = [within(own, held[node]) for node, own in zip(finals, expressions, strict=True)]

        def column(of_rules: Array, of_finals: Sequence[int] | Array | int) -> Array:
            return np.concatenate([of_rules, np.broadcast_to(of_finals, len(finals))]).astype(np.int32)

        token = column(rules.token[usable], len(rules.tokenizer))
        source = column(np.searchsorted(keys, sources), finals)
        target = column(np.searchsorted(keys, targets), len(keys) - 1)
        rule = column(usable, NO_RULE)
        assignment = column(rules.assignment[usable], rules.assignments.symbols.rows + np.arange(len(finals)))
        log_weight = np.concatenate([np.log(weights[usable]), np.zeros(len(finals))])

        order = np.argsort(pair_keys(token, source), kind="stable")
        fans, fan_starts = np.unique(pair_keys(token, source)[order], return_index=True)
        fan_token, fan_source = split_keys(fans)
        token_offsets = np.searchsorted(fan_token, np.arange(len(rules.tokenizer) + 2))
        fan_offsets = np.append(fan_starts, len(order))
        arcs = RuleArcs(source[order], target[order], log_weight[order], fan_offsets, fan_source, token_offsets)
        assignments = rules.assignments.extended(expressions)
        return cls(rules, match_registers, state, held, arcs, token[order], rule[order], assignment[order], assignments)

    @property
    def goal(self) -> int:
        """The node in which every accepting path ends."""
        return len(self.state) - 1

    @cached_property
    def arc_offsets(self) -> Array:
        """(tokens + 1,): where each token's arcs begin."""
        return self.arcs.fan_offsets[self.arcs.token_offsets]

    def tokens(self, words: Sequence[str]) -> Array:
        """The tokens of a sentence, and the one that ends it."""
        tokenizer = self.rules.tokenizer
        return np.array([*tokenizer.encode(words), len(tokenizer)], np.int64)

    def assignments_along(self, path: Array) -> list[Assignment]:
        """Those of a path's arcs. The last is the output expression, so replaying them all gives the output."""
        return [self.assignments.at(index) for index in self.assignment[path].tolist()]


def within(expression: Assignment, held: int) -> Assignment:
    """An output expression without the registers that are not held, which count as empty."""
    return (tuple(part for part in expression[0] if isinstance(part, str) or part <= held),)
