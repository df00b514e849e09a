"""A searched sentence, and the paths through its graph: their words in the target's order, and their runs."""

from collections.abc import Sequence, Set
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.search.assignment import Transition, composed
from nsst.search.graph import Graph, arc_posteriors, words_of
from nsst.search.hypothesis import Hypothesis
from nsst.systems.factored.features import COPIED
from nsst.systems.factored.options import Options
from nsst.systems.factored.placement import (
    LEFT,
    MAX_REGISTERS,
    NO_OUTPUT,
    RIGHT,
    assignment_of,
    gap_and_touch,
    registers_after,
)
from nsst.systems.factored.search import Arcs

_SHARPNESS = 1.5


class SearchedSentence(NamedTuple):
    """What one search had and found. All hypotheses of its list share this."""

    halves: Sequence[str]  # the words as they were searched, some with a second half
    starts: Array  # the position of each word among them, and then their number
    states: Array  # of the HMM, by word
    options: Options
    arcs: Arcs
    target_words: Sequence[str]  # the model's
    rule_counts: Array  # the model's

    @property
    def words(self) -> list[str]:
        """The sentence as it was given."""
        return [self.halves[start] for start in self.starts[:-1].tolist()]

    @property
    def given_words(self) -> Set[str]:
        """The target words that are copies, or belong to the user's terms."""
        return self.options.given_words

    def writable_words(self) -> list[set[str]]:
        """For each source word, the target words in any of its options."""
        outputs = self.options.outputs
        option_words = self.spelt(outputs.values)
        bounds = outputs.offsets[self.options.offsets[self.starts]].tolist()
        return [set(option_words[first:last]) for first, last in pairwise(bounds)]

    def by_word(self, by_half: Array) -> Array:
        """Sum (hypotheses, halves + 1, features) to (hypotheses, words + 1, features)."""
        return np.add.reduceat(by_half, self.starts, axis=1)

    def spelt(self, ids: Array) -> list[str]:
        """The words that these numbers in `options.outputs` stand for."""
        return words_of(self.target_words, self.options.new_words, ids.tolist())


class Path(NamedTuple):
    """The derivation of a hypothesis that the search found."""

    sentence: SearchedSentence
    arcs: Array  # one for each half of a source word, then the one into the goal

    def run(self) -> list[Transition]:
        """The transitions, one for each source word."""
        sentence = self.sentence
        run = []
        registers = 1
        state_before = -1
        for (start, end), state in zip(pairwise(sentence.starts.tolist()), sentence.states.tolist(), strict=True):
            assignments = []
            for arc in self.arcs[start:end].tolist():
                output = sentence.spelt(sentence.options.outputs.row(sentence.arcs.option[arc]))
                assignments.append(assignment_of(registers, int(sentence.arcs.placement[arc]), output))
                registers = len(assignments[-1])
            run.append(Transition(state_before, sentence.halves[start], reduce(composed, assignments), state))
            state_before = state
        return run

    def writers(self) -> list[int]:
        """For each word of the translation, the position of the source word that wrote it."""
        options = self.sentence.options
        ordered = in_target_order(self.sentence.arcs, Ragged.from_lengths(self.arcs, [len(self.arcs)])).values
        ordered = ordered[ordered >= 0]
        positions = np.searchsorted(options.offsets[self.sentence.starts], ordered, "right") - 1
        return list(np.repeat(positions, options.outputs.lengths[ordered]))

    def rendered(self) -> set[int]:
        """The source words that write anything."""
        return set(self.writers())

    def certainty(self) -> dict[str, Array]:
        """The share of the whole graph that takes each step's output, and its placement too; and the steps' counts."""
        sentence = self.sentence
        arcs = sentence.arcs
        starts = sentence.options.offsets[:-1]
        chosen = arcs.option[self.arcs[:-1]]
        # The arcs into the goal have the option −1.
        placement_of_option = np.full(len(sentence.options.rules) + 1, -1)
        placement_of_option[chosen] = arcs.placement[self.arcs[:-1]]
        posteriors = arc_posteriors(Graph(arcs.source, arcs.target, arcs.score), _SHARPNESS)
        by_option = np.bincount(arcs.option + 1, posteriors, len(placement_of_option))[1:]
        is_placed_alike = arcs.placement == placement_of_option[arcs.option]
        by_step = np.bincount(arcs.option + 1, posteriors * is_placed_alike, len(placement_of_option))[1:]
        counts = np.where(sentence.options.rules >= 0, sentence.rule_counts[sentence.options.rules], 0)
        totals = np.add.reduceat(counts, starts)
        shares = counts / np.repeat(np.maximum(totals, 1), np.diff(sentence.options.offsets))
        by_half = {
            "OutputPosterior": by_option[chosen],
            "StepPosterior": by_step[chosen],
            "OutputEntropy": np.add.reduceat(_entropies(by_option), starts),
            "RuleEntropy": np.add.reduceat(_entropies(shares), starts),
            "RuleCount": np.log1p(counts[chosen]),
            "WordCount": np.log1p(totals),
            # Also a feature, but a later pass may drop those.
            "Copied": sentence.options.features[chosen, COPIED],
        }
        return {name: values[sentence.starts[:-1]] for name, values in by_half.items()}


def _entropies(probabilities: Array) -> Array:
    return -probabilities * np.log(probabilities + 1e-12)


def path_of(hypothesis: Hypothesis) -> Path:
    """For a reranker that reads the search's own arrays."""
    if not isinstance(hypothesis.derivation, Path):
        raise TypeError("this reranker reads the search's paths, so it must come before the proposing pass")
    return hypothesis.derivation


def in_target_order(arcs: Arcs, paths: Ragged) -> Ragged:
    """For paths of arcs: each one's options that write something, in the order of the translation, then −1s."""
    return Ragged(_in_target_order(paths.mapped(arcs.option), arcs.placement[paths.values]), paths.offsets)


@kernel
def _in_target_order(paths: Ragged, placements: Array) -> Array:
    ordered = np.full(len(paths.values), -1, np.int32)
    ends = np.empty(MAX_REGISTERS + 1, np.int64)
    for path in range(len(paths.offsets) - 1):
        registers = 1
        ends[0] = paths.offsets[path]
        for step in range(paths.offsets[path], paths.offsets[path + 1]):
            placement = wide(placements[step])
            if placement == NO_OUTPUT:
                continue
            gap, touch = gap_and_touch(registers, placement)
            for place in range(ends[registers - 1], ends[gap], -1):
                ordered[place] = ordered[place - 1]
            ordered[ends[gap]] = paths.values[step]
            # The output becomes a register of its own, and then the boundaries that it touches go.
            for register in range(registers, gap, -1):
                ends[register] = ends[register - 1] + 1
            first_merged = gap if touch & LEFT else gap + 1
            boundaries_gone = (touch & LEFT) + (touch & RIGHT) // 2
            registers = registers_after(registers, placement)
            for register in range(first_merged, registers):
                ends[register] = ends[register + boundaries_gone]
    return ordered
