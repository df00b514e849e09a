"""Backoff: rules for a word in every situation, so that every sentence has a run.

The states are the HMM's best path, as in extraction. An assignment's probability is interpolated (Witten-Bell) from

1. its counts with this word, this number of registers, and both states,
2. the same without the state before,
3. the same without either state, and
4. the word's commonest outputs, appended to the last register.

The last level applies whatever is held. A word that was never seen is copied.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import offsets_of
from nsst.search.assignment import Assignment, State
from nsst.systems.basic.assignments import END, SELECTION, AssignmentEncoder, Assignments
from nsst.systems.basic.rules import Rules
from nsst.systems.basic.settings import BACKOFF_FEATURES, GAPS, INVERSE, OUTPUT, RULE, SILENT, WORDS

MOST_REGISTERS = 4
# Of a word's assignments that read equally many registers, so many of the commonest are kept.
_MOST_SEEN = 40
_MOST_APPENDED = 8
# The count of a word's own spelling as its output, where it has no other.
_COPY_COUNT = 0.1
_CACHED_WORDS = 30_000

_Output = tuple[str, ...]


class Choices(NamedTuple):
    """The assignments that may read one word. The arrays have an entry for each."""

    listed: list[Assignment]
    assignments: Assignments
    reads: Array
    writes: Array
    features: Array  # (choices, BACKOFF_FEATURES)


class _Word(NamedTuple):
    choices: Choices  # all but the feature RULE, which depends on the states
    appended: Array  # by choice: its probability at the last level
    rules: Array  # the word's counted rules
    choice_of_rule: Array


class Backoff:
    """Smoothed rules. They are far too many to list, so each word's are made when it is first read."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._places = {state: place for place, state in enumerate(rules.states)}
        fits = (rules.reads != SELECTION) & (np.maximum(rules.reads, rules.writes) <= MOST_REGISTERS)
        usable = np.flatnonzero(fits & (rules.amounts > 0))
        self._by_token = usable[np.argsort(rules.token[usable], kind="stable")]
        self._token_offsets = offsets_of(np.bincount(rules.token[usable], minlength=len(rules.tokenizer)))
        self._written = _times_written(rules)
        self._word = lru_cache(_CACHED_WORDS)(self._make_word)

    def choices(self, word: str, before: State, after: State) -> Choices:
        """The rules that read a word between two states, for every number of registers held."""
        own = self._word(word)
        rules = self.rules
        has_after = rules.after[own.rules] == self._places.get(after, -1)
        has_both = has_after & (rules.before[own.rules] == self._places.get(before, -1))
        probabilities = own.appended
        for is_counted in (True, has_after, has_both):
            counts = np.bincount(own.choice_of_rule, rules.amounts[own.rules] * is_counted, len(probabilities))
            probabilities = _witten_bell(counts, own.choices.reads, probabilities)
        features = own.choices.features.copy()
        features[:, RULE] = np.log(probabilities)
        return own.choices._replace(features=features)

    def _make_word(self, word: str) -> _Word:
        own, indices, choice_of_rule = self._commonest_rules(word)
        seen = [self.rules.assignments.at(index) for index in indices.tolist()]
        outputs: defaultdict[_Output, float] = defaultdict(float)
        for assignment, count in zip(seen, np.bincount(choice_of_rule, self.rules.amounts[own]).tolist(), strict=True):
            outputs[_output_of(assignment)] += count
        if not any(outputs):
            outputs[word,] = _COPY_COUNT

        commonest = dict(sorted(outputs.items(), key=lambda entry: -entry[1])[:_MOST_APPENDED])
        total = sum(commonest.values())
        appended = {
            _appending(output, held): count / total
            for output, count in commonest.items()
            for held in range(MOST_REGISTERS + 1)
        }
        known = set(seen)
        listed = [*seen, *(assignment for assignment in appended if assignment not in known)]
        encoder = AssignmentEncoder()
        for assignment in listed:
            encoder.add(assignment)
        assignments = encoder.finish()
        features = self._features(listed, outputs)
        choices = Choices(listed, assignments, assignments.reads(), assignments.writes(), features)
        return _Word(choices, np.array([appended.get(assignment, 0.0) for assignment in listed]), own, choice_of_rule)

    def _commonest_rules(self, word: str) -> tuple[Array, Array, Array]:
        """The word's rules that are kept, their distinct assignments, and which of those each rule has."""
        rules = self.rules
        (token,) = rules.tokenizer.encode([word])
        own = self._by_token[self._token_offsets[token] : self._token_offsets[token + 1]]
        if not token or rules.word(token) != word:
            own = own[:0]
        _, firsts, of_rule = np.unique(rules.assignment[own], return_index=True, return_inverse=True)
        ranks = ranks_within(rules.reads[own[firsts]], np.bincount(of_rule, rules.amounts[own]))
        own = own[ranks[of_rule] < _MOST_SEEN]
        indices, of_rule = np.unique(rules.assignment[own], return_inverse=True)
        return own, indices, of_rule

    def _features(self, listed: list[Assignment], outputs: Mapping[_Output, float]) -> Array:
        together: defaultdict[str, float] = defaultdict(float)
        for output, count in outputs.items():
            for written in output:
                together[written] += count
        inverse = {word: np.log(count / max(self._written.get(word, 0), count)) for word, count in together.items()}
        own_outputs = list(map(_output_of, listed))
        features = np.zeros((len(listed), len(BACKOFF_FEATURES)))
        features[:, OUTPUT] = np.log(np.array([outputs[output] for output in own_outputs]) / sum(outputs.values()))
        features[:, INVERSE] = [sum(inverse[word] for word in output) for output in own_outputs]
        features[:, WORDS] = list(map(len, own_outputs))
        features[:, SILENT] = features[:, WORDS] == 0
        features[:, GAPS] = [max(len(assignment) - 1, 0) for assignment in listed]
        return features


def _witten_bell(counts: Array, reads: Array, lower: Array) -> Array:
    """Among the choices that read equally many registers, the lower level counts once for each that was seen."""
    total = np.bincount(reads, counts)[reads]
    # A count from EM may be a fraction, and is then only that much of a sighting.
    kinds = np.bincount(reads, np.minimum(counts, 1))[reads]
    kinds[total == 0] = 1
    return (counts + kinds * lower) / (total + kinds)


def _output_of(assignment: Assignment) -> _Output:
    return tuple(part for register in assignment for part in register if isinstance(part, str))


def _appending(output: _Output, held: int) -> Assignment:
    """The assignment that puts these words at the end of the last register, or into a first one."""
    if not held:
        return (output,) if output else ()
    return (*((register,) for register in range(1, held)), (held, *output))


def _times_written(rules: Rules) -> dict[str, float]:
    symbols = rules.assignments.symbols
    uses = np.bincount(rules.assignment, rules.amounts, symbols.rows)[symbols.row_of_each_value()]
    is_word = symbols.values > END
    counts = np.bincount(symbols.values[is_word], uses[is_word], len(rules.assignments.words))
    return dict(zip(rules.assignments.words, counts.tolist(), strict=True))


def ranks_within(groups: Array, scores: Array) -> Array:
    """For each entry, how many of its group come before it when the highest score is first."""
    order = np.lexsort((-scores, groups))
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks
