"""Translating with the factored model: options, search, n-best lists and runs."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nsst.compute.kernel import Array, kernel, wide
from nsst.compute.ragged import Ragged
from nsst.corpus.encoded import index_of
from nsst.hmm.tagger import Tagger
from nsst.lm.kneser_ney import FIRST_WORD
from nsst.lm.model import LanguageModel
from nsst.search.graph import Graph, best_paths, spelled
from nsst.search.hypothesis import Hypothesis, Request, words_of
from nsst.transducer.assignment import Step
from nsst.transducer.factored.classes import ends_clause
from nsst.transducer.factored.model import FactoredModel, context_bases, placements_by_situation
from nsst.transducer.factored.network import Candidates, embed, windows
from nsst.transducer.factored.options import NO_RULE, Options, options_for
from nsst.transducer.factored.placement import (
    LEFT,
    MAX_REGISTERS,
    MOVES,
    NO_OUTPUT,
    RIGHT,
    assignment_of,
    gap_and_touch,
    registers_after,
)
from nsst.transducer.factored.rules import RULE_FEATURES
from nsst.transducer.factored.scoring import STEP_FEATURE_COUNT, STEP_FEATURES, Scorer, Sentence
from nsst.transducer.factored.search import Arcs, search

_SHORT_LIST = 20

STARTING_WEIGHTS = {
    "LM": 0.16,
    "ClusterLM": 0.09,
    "Steps": 0.11,
    "NetworkOutput": 0.27,
    "States": 0.08,
    "NetworkPlacement": 0.3,
    "Opened": 0.35,
    "OpenGaps": 0.0,
    "Reordered": 0.05,
    "Jump": 0.2,
    "Direct": -0.05,
    "Inverse": 0.11,
    "LexicalDirect": 0.07,
    "LexicalInverse": 0.09,
    "Words": 0.78,
    "Empty": 0.0,
    "Singleton": -0.1,
    "Doubleton": 0.0,
    "Copied": 0.0,
}


class FactoredDecoder:
    feature_names = STEP_FEATURES + RULE_FEATURES

    def __init__(self, model: FactoredModel, tagger: Tagger, lm: LanguageModel, weights: Array, beam: int) -> None:
        self.model, self.weights, self.beam = model, weights, beam
        self._tagger, self._lm = tagger, lm
        self._ids = index_of(model.source_words)
        self._lm_words, self._classes = lm.ids(model.target_words), model.target_classes.of(model.target_words)
        self._scorer = Scorer(
            lm.table,
            model.cluster_lm,
            model.steps,
            model.state_steps,
            model.vectors,
            context_bases(model.target_classes, model.source_classes)[0],
            1 / max(len(model.embeddings), 1),
            placements_by_situation(model.registers),
            model.placement_candidates,
            weights,
        )

    def word_counts(self) -> dict[str, int]:
        """The source words that have rules."""
        totals = np.diff(np.append(0, np.cumsum(self.model.rules.counts))[self.model.rules.offsets]).tolist()
        return {word: total for word, total in zip(self.model.source_words, totals, strict=True) if total}

    def decode(self, request: Request) -> list[Hypothesis]:
        options = options_for(self.model, request.words, [self._ids.get(w, -1) for w in request.words], request.fixed)
        sentence = self._sentence(request.words, options)
        # Where the model is sure, pruning leaves few rivals; a list that comes out short is made again with them.
        for keep_trailing in (False, True):
            scorer = self._scorer._replace(weights=self.weights)
            arcs = search(scorer, sentence, self.model.registers, self.beam, keep_trailing)
            spell = partial(_spelled, arcs.option, arcs.placement, options.outputs)
            paths, texts = best_paths(Graph(*arcs[:3]), request.n_best, request.distinct, spell)
            if paths.rows >= min(request.n_best, _SHORT_LIST):
                break
        own = np.vstack([options.features, np.zeros(len(RULE_FEATURES))])[arcs.option[paths.values]]
        features = np.add.reduceat(np.hstack([arcs.features[paths.values], own]), paths.offsets[:-1])
        runs = [
            self._run(request.words, sentence, options, arcs, path) for path in paths.to_lists() if request.wants_run
        ]
        return [
            Hypothesis(
                self._words(text, options), features[k], float(features[k] @ self.weights), runs[k] if runs else ()
            )
            for k, text in enumerate(texts.to_lists())
        ]

    def _sentence(self, words: Sequence[str], options: Options) -> Sentence:
        model, states = self.model, self._tagger.states_of(words)
        is_learned, learned = options.rules != NO_RULE, options.rules[options.rules != NO_RULE]
        candidates = Candidates(np.zeros((len(is_learned), 2), np.int32), np.zeros(len(is_learned), np.float32))
        candidates.vectors[is_learned] = model.rule_candidates.vectors[learned]
        candidates.log_count[is_learned] = model.rule_candidates.log_count[learned]
        # A given output is as likely as all learned ones together, and takes its vectors from their best.
        for option in np.flatnonzero(~is_learned):
            position = np.searchsorted(options.offsets, option, "right") - 1
            rivals = slice(options.offsets[position], options.offsets[position + 1])
            best = rivals.start + candidates.log_count[rivals].argmax()
            candidates.vectors[option] = candidates.vectors[best]
            candidates.log_count[option] = candidates.log_count[best]
        return Sentence(
            states,
            model.source_classes.of(words),
            self._project(words, states),
            options.offsets,
            options.outputs.offsets,
            np.append(self._lm_words, self._lm.ids(options.new_words))[options.outputs.values],
            FIRST_WORD + model.clusters[np.minimum(options.outputs.values, len(model.target_words))],
            np.append(self._classes, model.target_classes.of(options.new_words))[options.outputs.values],
            FIRST_WORD + MOVES + 1 + options.rules,
            candidates,
            options.owes,
            options.features @ self.weights[STEP_FEATURE_COUNT:],
        )

    def _project(self, words: Sequence[str], states: Array) -> Array:
        model = self.model
        rows = np.column_stack([model.views.of(words), states + model.views.size])
        slots = windows(np.array([0, len(words)]), ends_clause(words), model.reach)
        members = zip(model.embeddings, model.projections, strict=True)
        projected = [embed(embeddings, rows)[slots].reshape(len(words), -1) @ matrix for embeddings, matrix in members]
        return np.hstack([np.empty((len(words), 0), np.float32), *projected])

    def _words(self, ids: Sequence[int], options: Options) -> list[str]:
        return words_of(self.model.target_words, options.new_words, ids)

    def _run(
        self, words: Sequence[str], sentence: Sentence, options: Options, arcs: Arcs, path: list[int]
    ) -> list[Step]:
        run, registers, before = [], 1, -1
        for word, state, arc in zip(words, sentence.states.tolist(), path[:-1], strict=True):
            output = self._words(options.outputs.row(arcs.option[arc]).tolist(), options)
            assignment = assignment_of(registers, int(arcs.placement[arc]), output)
            run.append(Step(before, word, assignment, state))
            registers, before = len(assignment), state
        return run


def _spelled(option_of_arc: Array, placement_of_arc: Array, outputs: Ragged, paths: Ragged) -> Ragged:
    ordered = _in_target_order(paths.mapped(option_of_arc), placement_of_arc[paths.values])
    return spelled(Ragged(ordered, paths.offsets), outputs)


@kernel
def _in_target_order(paths: Ragged, placements: Array) -> Array:
    """Each path's options that write something, in the order of the translation; −1 fills the rest."""
    ordered = np.full(len(paths.values), -1, np.int32)
    ends = np.empty(MAX_REGISTERS + 1, np.int64)
    for path in range(len(paths.offsets) - 1):
        registers, ends[0] = 1, paths.offsets[path]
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
            first, gone = gap if touch & LEFT else gap + 1, (touch & LEFT) + (touch & RIGHT) // 2
            registers = registers_after(registers, placement)
            for register in range(first, registers):
                ends[register] = ends[register + gone]
    return ordered
