"""The published search: left to right, keeping for each state the most probable register contents."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.ragged import pair_keys
from nsst.search.assignment import Transition, parse_assignment, replay
from nsst.search.decoder import Decoder
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request
from nsst.systems.basic.diagnosis import DeadEnd, why_no_run
from nsst.systems.basic.rules import AFTER, ASSIGNMENT, BEFORE, COUNT, START, TOKEN, Rules, format_rules
from nsst.text.corpora.encoded import index_of

_REGISTER_BITS = 11


class _RuleIndex(NamedTuple):
    """Rules grouped by what decides whether they apply. States are shifted up by one."""

    keys: Array  # (groups + 1,), ascending: token, state, and the registers read if they must match
    offsets: Array  # (groups + 1,)
    after: Array
    writes: Array
    log_probability: Array
    states: int
    match_registers: bool


class BasicDecoder(Decoder):
    def __init__(self, rules: Rules, match_registers: bool) -> None:
        self.rules = rules
        self._tokens = index_of(rules.words[1:])
        table = rules.table
        reads = rules.reads[table[:, ASSIGNMENT]] + 1 if match_registers else 0
        keys = pair_keys(table[:, TOKEN], (table[:, BEFORE] + 1) << _REGISTER_BITS | reads)
        self._order = np.argsort(keys, kind="stable")
        table = table[self._order]
        keys, starts, sizes = np.unique(keys[self._order], return_index=True, return_counts=True)
        counts = table[:, COUNT].astype(np.float64)
        self._index = _RuleIndex(
            np.append(keys, np.iinfo(np.int64).max),
            np.append(starts, len(table)),
            table[:, AFTER] + 1,
            rules.writes[table[:, ASSIGNMENT]],
            np.log(counts / np.repeat(np.add.reduceat(counts, starts), sizes)),
            int(table[:, AFTER].max()) + 2,
            match_registers,
        )

    def token(self, word: str) -> int:
        return self._tokens.get(word, -1) + 1

    def word_counts(self) -> dict[str, int]:
        counts = np.bincount(self.rules.table[:, TOKEN], self.rules.table[:, COUNT], len(self.rules.words))
        return dict(zip(self.rules.words[1:], counts[1:].astype(int).tolist(), strict=True))

    def decode(self, request: Request, weights: Array) -> list[Hypothesis]:
        chosen, scores = self._search(request.words)
        if not request.words or len(chosen) < len(request.words):
            return []
        state, run = int(scores.argmax()), []
        for position in reversed(range(len(chosen))):
            before, _, assignment, after, _ = self.rules.table[self._order[chosen[position, state]]].tolist()
            run.append(
                Transition(before, request.words[position], parse_assignment(self.rules.assignments[assignment]), after)
            )
            state = before + 1
        run.reverse()
        score = float(scores.max())
        return [Hypothesis(replay(step.assignment for step in run), [score], score, run)]

    def rule_lines(self, word: str, most: int) -> Iterator[str]:
        own = self.rules.table[self.rules.table[:, TOKEN] == self.token(word)]
        reader = word if self.token(word) else f"*, since {word} has none of its own"
        yield f"# {len(own):,} rules for {reader}\n# state\tword\tassignment\tnext state\tcount"
        yield from format_rules(self.rules, own[:most])

    def diagnose(self, words: Sequence[str]) -> list[str]:
        end = self.dead_end(words)
        lines = (
            why_no_run(self.rules, words, end, self.token(words[end.position])) if end else ["This sentence has a run."]
        )
        return [
            f"Decoder: rules {'must' if self._index.match_registers else 'need not'} match the registers held.",
            *lines,
        ]

    def dead_end(self, words: Sequence[str]) -> DeadEnd | None:
        chosen, _ = self._search(words)
        if len(chosen) == len(words):
            return None
        if not len(chosen):
            return DeadEnd(0, {START: 0})
        rules = chosen[-1].tolist()
        return DeadEnd(len(chosen), {k - 1: int(self._index.writes[rule]) for k, rule in enumerate(rules) if rule >= 0})

    def _search(self, words: Sequence[str]) -> tuple[Array, Array]:
        return _search(self._index, np.array([self.token(word) for word in words], np.int64))


@kernel
def _search(index: _RuleIndex, tokens: Array) -> tuple[Array, Array]:
    """The best rule into each state, (positions that could be read, states), and the last scores."""
    chosen = np.full((len(tokens), index.states), -1, np.int32)
    scores = np.full(index.states, -np.inf)
    scores[0] = 0
    for position in range(len(tokens)):
        reached, is_alive = np.full(index.states, -np.inf), False
        for state in range(index.states):
            if scores[state] == -np.inf:
                continue
            key = tokens[position] << 32 | state << _REGISTER_BITS
            if index.match_registers:
                key |= 1 + (index.writes[chosen[position - 1, state]] if position else 0)
            group = _first_at_least(index.keys, key)
            if index.keys[group] != key:
                continue
            is_alive = True
            for rule in range(index.offsets[group], index.offsets[group + 1]):
                score = scores[state] + index.log_probability[rule]
                if score > reached[index.after[rule]]:
                    reached[index.after[rule]], chosen[position, index.after[rule]] = score, rule
        if not is_alive:
            return chosen[:position], scores
        scores = reached
    return chosen, scores


@inner
def _first_at_least(keys: Array, key: int) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low
