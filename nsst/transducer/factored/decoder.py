"""Translating with the factored model: options, search, n-best lists and runs."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from nsst.compute.kernel import Array, kernel, wide
from nsst.compute.ragged import Ragged
from nsst.corpus.encoded import index_of
from nsst.hmm.tagger import Tagger
from nsst.lm.kneser_ney import FIRST_WORD
from nsst.lm.model import LanguageModel
from nsst.search.graph import Graph, best_paths, by_spelling, spelled
from nsst.search.hypothesis import Hypothesis, Request, words_of
from nsst.transducer.assignment import Transition
from nsst.transducer.factored.features import JUDGING, RESCORING, RULE_FEATURES, STEP_FEATURE_COUNT
from nsst.transducer.factored.judge import Judge, Lexis
from nsst.transducer.factored.model import FactoredModel
from nsst.transducer.factored.options import Options, options_for
from nsst.transducer.factored.placement import (
    LEFT,
    MAX_REGISTERS,
    MOVES,
    NO_OUTPUT,
    RIGHT,
    assignment_of,
    gap_and_touch,
    placements_by_situation,
    registers_after,
)
from nsst.transducer.factored.rules import RULE_HEADER, rule_lines
from nsst.transducer.factored.scoring import Scorer, SearchInput
from nsst.transducer.factored.search import Arcs, search

_SHORT_LIST = 20


class FactoredDecoder:
    weights: Array

    def __init__(
        self,
        model: FactoredModel,
        tagger: Tagger,
        lm: LanguageModel,
        beam: int,
        rescored: int = 0,
        judge: Judge | None = None,
    ) -> None:
        self.model, self.beam, self._judge, self.later_weights = model, beam, judge, dict[str, Array]()
        self.list_sizes = ({RESCORING: rescored} if model.rescorer else {}) | ({JUDGING: judge.size} if judge else {})
        self._tagger, self._lm = tagger, lm
        self._ids, self._placements = index_of(model.source_words), placements_by_situation(model.registers)
        self._lm_words, self._classes = lm.ids(model.target_words), model.network.target_classes.of(model.target_words)
        if model.rescorer:
            self._candidates = model.rescorer.candidates(model.rules.outputs, model.target_words)

    def word_counts(self) -> dict[str, int]:
        """The source words that have rules."""
        totals = np.diff(np.append(0, np.cumsum(self.model.rules.counts))[self.model.rules.offsets]).tolist()
        return {word: total for word, total in zip(self.model.source_words, totals, strict=True) if total}

    def rule_lines(self, word: str, most: int) -> list[str]:
        model = self.model
        lines = (
            rule_lines(model.rules, self._ids[word], model.source_words, model.target_words)
            if word in self._ids
            else []
        )
        own = list(lines)[:most]
        return [RULE_HEADER, *own] if own else [f"# {word} has no rules, so it is copied"]

    def decode(self, request: Request) -> list[Hypothesis]:
        ids = [self._ids.get(w, -1) for w in request.words]
        options = options_for(self.model.rules, self.model.target_words, request.words, ids, request.fixed)
        sentence = self._sentence(request.words, options)
        if not self._judge or JUDGING not in self.later_weights:
            return self._listed(request, options, sentence)
        listed = request.n_best if request.n_best > self._judge.size else self._judge.n_best
        wanted = request._replace(n_best=listed, distinct=True)
        bounds = options.outputs.offsets[options.offsets].tolist()
        words = self._words(options.outputs.values.tolist(), options)
        writable = [set(words[first:last]) for first, last in pairwise(bounds)]
        lexis = Lexis(sentence.states.tolist(), writable, set(options.new_words))
        return self._judge.ranked(request, self._listed(wanted, options, sentence), lexis, self.later_weights[JUDGING])

    def _listed(self, request: Request, options: Options, sentence: SearchInput) -> list[Hypothesis]:
        model = self.model
        scorer = Scorer(
            self._lm.table, model.cluster_lm, model.steps, model.state_steps, self._placements, self.weights
        )
        is_rescored = RESCORING in self.later_weights
        count = max(request.n_best, self.list_sizes[RESCORING] if is_rescored else 0)
        outputs = by_spelling(options.outputs, model.target_words, options.new_words)
        # Where the model is sure, pruning leaves few rivals; a list that comes out short is made again with them.
        for keep_trailing in (False, True):
            arcs = search(scorer, sentence, model.registers, self.beam, keep_trailing)
            spell = partial(_spelled, arcs, outputs)
            paths, texts = best_paths(Graph(*arcs[:3]), count, request.distinct or is_rescored, spell)
            if paths.rows >= min(request.n_best, _SHORT_LIST):
                break
        own = np.vstack([options.features, np.zeros(len(RULE_FEATURES))])[arcs.option[paths.values]]
        features = np.add.reduceat(np.hstack([arcs.features[paths.values], own]), paths.offsets[:-1])
        weights, ranking = self.weights, np.arange(paths.rows)
        if is_rescored:
            features, weights = (
                np.hstack([features, self._rescore(request.words, options, arcs, paths)]),
                self.later_weights[RESCORING],
            )
            ranking = np.argsort(-features @ weights, kind="stable")[: request.n_best]
        return [
            Hypothesis(
                self._words(texts.row(k).tolist(), options),
                features[k],
                float(features[k] @ weights),
                self._run(request.words, sentence, options, arcs, paths.row(k).tolist()) if request.wants_run else (),
            )
            for k in ranking.tolist()
        ]

    def _rescore(self, words: Sequence[str], options: Options, arcs: Arcs, paths: Ragged) -> Array:
        assert self.model.rescorer
        is_learned, rules = options.rules >= 0, options.rules[options.rules >= 0]
        candidates, counts = np.empty((len(is_learned), self._candidates.shape[1]), np.int32), np.empty(len(is_learned))
        # An output that was not learned is treated like the commonest one that was.
        candidates[is_learned], counts[:] = self._candidates[rules], self.model.rules.counts[rules].max(initial=1)
        counts[is_learned] = self.model.rules.counts[rules]
        if len(rules) < len(counts):
            given = options.outputs.take(np.flatnonzero(~is_learned))
            given = Ragged(given.values - len(self.model.target_words), given.offsets)
            candidates[~is_learned] = self.model.rescorer.candidates(given, options.new_words)
        return self.model.rescorer.scores(words, options, candidates, counts, _ordered(arcs, paths))

    def _sentence(self, words: Sequence[str], options: Options) -> SearchInput:
        model, network, states = self.model, self.model.network, self._tagger.states_of(words)
        written = options.outputs.values
        return SearchInput(
            states=states,
            classes=network.source_classes.of(words),
            network=network.predictor(words, states, options.offsets, options.rules),
            offsets=options.offsets,
            output_offsets=options.outputs.offsets,
            lm_words=np.append(self._lm_words, self._lm.ids(options.new_words))[written],
            cluster_words=FIRST_WORD + model.clusters[np.minimum(written, len(model.target_words))],
            output_classes=np.append(self._classes, network.target_classes.of(options.new_words))[written],
            step_words=FIRST_WORD + MOVES + 1 + options.rules,
            owes=options.owes,
            scores=options.features @ self.weights[STEP_FEATURE_COUNT:],
        )

    def _words(self, ids: Sequence[int], options: Options) -> list[str]:
        return words_of(self.model.target_words, options.new_words, ids)

    def _run(
        self, words: Sequence[str], sentence: SearchInput, options: Options, arcs: Arcs, path: list[int]
    ) -> list[Transition]:
        run, registers, before = [], 1, -1
        for word, state, arc in zip(words, sentence.states.tolist(), path[:-1], strict=True):
            output = self._words(options.outputs.row(arcs.option[arc]).tolist(), options)
            assignment = assignment_of(registers, int(arcs.placement[arc]), output)
            run.append(Transition(before, word, assignment, state))
            registers, before = len(assignment), state
        return run


def _spelled(arcs: Arcs, outputs: Ragged, paths: Ragged) -> Ragged:
    return spelled(_ordered(arcs, paths), outputs)


def _ordered(arcs: Arcs, paths: Ragged) -> Ragged:
    return Ragged(_in_target_order(paths.mapped(arcs.option), arcs.placement[paths.values]), paths.offsets)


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
