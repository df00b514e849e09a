"""A transducer's rules as a table, and the weight of each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.assignment import MAX_REGISTERS, Assignment, State
from nsst.systems.basic.assignments import SELECTION, Assignments
from nsst.text.corpora.tokenizer import Tokenizer

START = -1
MAX_STATES = 10_000
# The name of token 0, which reads every word that has no rule of its own.
OTHER_WORD = "*"
# The output expression, unless a transducer has its own.
FIRST_REGISTER: Assignment = ((1,),)


@dataclass(frozen=True, eq=False)
class Rules:
    """Rule r goes from `before[r]` to `after[r]`, reads `token[r]`, and applies `assignment[r]` to the registers."""

    states: list[State]  # as `ordered_states` lists them
    tokenizer: Tokenizer
    assignments: Assignments
    before: Array  # indices into `states`
    token: Array
    assignment: Array  # indices into `assignments`
    after: Array
    amounts: Array  # float64: counts, or weights
    are_counts: bool = True
    declared_outputs: Mapping[State, Assignment] | None = None  # the final states, each with its output expression

    def __len__(self) -> int:
        return len(self.amounts)

    @cached_property
    def outputs(self) -> Mapping[State, Assignment]:
        """By final state, its output expression. As published, all but the start are final, and output x1."""
        if self.declared_outputs is None:
            return dict.fromkeys(self.states[1:], FIRST_REGISTER)
        return self.declared_outputs

    @cached_property
    def reads(self) -> Array:
        """By rule, the number of registers that it needs, or SELECTION."""
        return self.assignments.reads()[self.assignment]

    @cached_property
    def writes(self) -> Array:
        """By rule, the number of registers that it leaves."""
        return self.assignments.writes()[self.assignment]

    def word(self, token: int) -> str:
        """The word or the group of words that a token stands for."""
        return self.tokenizer.words[token - 1] if token else OTHER_WORD

    def rivals(self, match_registers: bool = True) -> Array:
        """By rule, a number that it shares with the rules that apply whenever it does."""
        keys = self.token.astype(np.int64) * len(self.states) + self.before
        if match_registers:
            keys = keys * (MAX_REGISTERS + 2) + (self.reads - SELECTION)
        return np.unique(keys, return_inverse=True)[1]

    def weights(self, match_registers: bool = True) -> Array:
        """By rule, its weight. A counted rule weighs its count over the counts of all its rivals."""
        if not self.are_counts:
            return self.amounts
        rivals = self.rivals(match_registers)
        totals = np.bincount(rivals, self.amounts)[rivals]
        return self.amounts / np.where(totals > 0, totals, 1)


def ordered_states(states: Iterable[State]) -> list[State]:
    """The start, then the numbers, then the names. Among equally good runs, a search prefers the earlier states."""
    return sorted({START, *states}, key=lambda state: (isinstance(state, str), state))
