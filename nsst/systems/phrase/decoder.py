"""Translating with the phrase-based model."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, pair_keys
from nsst.models.lm.model import LanguageModel
from nsst.search.decoder import Decoder
from nsst.search.graph import WordGraph, best_paths, by_spelling, spelled, words_of
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed, Request, occurrences
from nsst.systems.phrase.features import CONTEXT_FEATURE_COUNT, COPIED, LM, OWN_FEATURES, PHRASES, TABLE_SCORES, WORDS
from nsst.systems.phrase.scoring import NO_OPTION, Problem, context_features, lm_out_of_context
from nsst.systems.phrase.settings import PhraseSettings
from nsst.systems.phrase.stack_search import stack_search
from nsst.systems.phrase.table import SCORES, TRANSLATION_SCORES, Matches, PhraseTable


class PhraseDecoder(Decoder):
    """Stack search over phrases, or exact search if the settings say so."""

    def __init__(self, table: PhraseTable, lm: LanguageModel, settings: PhraseSettings) -> None:
        self.settings = settings
        self.has_given_rules = table.is_given
        self._table = table
        self._lm = lm
        self._lm_words = lm.ids(table.target_words)

    def word_counts(self) -> dict[str, int]:
        """How often each source word was seen as a phrase by itself."""
        counts = zip(self._table.source_words, self._table.word_counts.tolist(), strict=True)
        return {word: count for word, count in counts if count}

    def fluency(self, words: Sequence[str]) -> dict[str, Array]:
        """The language model's evidence on each word of a translation."""
        return self._lm.fluency(words)

    def decode(self, request: Request, weights: Array) -> list[Hypothesis]:
        """The best translations of the request. Exact search starts from stack search's best, and returns only one."""
        problem, own_features, outputs, vocabulary = self.prepare(request, weights)
        graph, option_of_arc = stack_search(problem, self.settings.beam, self.settings.threshold)

        def hypotheses(paths: Ragged) -> list[Hypothesis]:
            own = np.add.reduceat(own_features[paths.values], paths.offsets[:-1])
            features = np.hstack([context_features(problem, paths), own])
            texts = spelled(paths, outputs).to_lists()
            return [
                Hypothesis(vocabulary(text), row, float(row @ weights), origins=origins(paths.row(k)))
                for k, (text, row) in enumerate(zip(texts, features, strict=True))
            ]

        def origins(path: Array) -> list[tuple[int, int]]:
            written = np.repeat(path, outputs.lengths[path]) if request.wants_run else path[:0]
            return list(zip(problem.starts[written].tolist(), problem.ends[written].tolist(), strict=True))

        def spell(arcs: Ragged) -> Ragged:
            return spelled(arcs.mapped(option_of_arc), outputs)

        arcs, _ = best_paths(graph, request.size, request.distinct, spell)
        options = option_of_arc[arcs.values]
        # Each path ends in one arc without an option, which is dropped.
        paths = Ragged(options[options != NO_OPTION], arcs.offsets - np.arange(len(arcs.offsets)))
        found = hypotheses(paths)
        if self.settings.search == "exact":
            from nsst.systems.phrase.exact_search import exact_search

            outcome = exact_search(problem, paths.row(0).tolist(), found[0].score, self.settings.time_limit)
            found = [hypotheses(Ragged.from_rows([outcome.options]))[0]._replace(gap=outcome.gap)]
        if request.wants_graph:
            phrases = [*map(vocabulary, outputs.to_lists()), []]
            found[0] = found[0]._replace(graph=WordGraph(graph, [phrases[option] for option in option_of_arc.tolist()]))
        return found

    def prepare(self, request: Request, weights: Array) -> tuple[Problem, Array, Ragged, "partial[list[str]]"]:
        """Collect and score the sentence's translation options, and keep the best for each span.

        Returns the search problem, the options' own features as (options, OWN_FEATURES), their target words as numbers,
        and a function that turns such numbers into words.
        """
        learned, given = _with_fixed(self._table.matches(request.words), request, self._table.target_words)
        new_words = [word for span in given for word in span.words]
        new_ids = np.arange(len(new_words), dtype=np.int32) + len(self._lm_words)
        outputs = Ragged.join([learned.targets, Ragged.from_lengths(new_ids, [len(span.words) for span in given])])
        starts = np.append(learned.starts, np.array([span.start for span in given], np.int64))
        ends = np.append(learned.ends, np.array([span.end for span in given], np.int64))
        # An option from outside the table has translation probabilities of 1, and prefers no orientation.
        unknown = np.where(np.arange(SCORES) < TRANSLATION_SCORES, 0, -np.log(3)).astype(np.float32)
        scores = np.vstack([learned.scores, np.tile(unknown, (len(given), 1))])
        own = np.zeros((len(starts), len(OWN_FEATURES)))
        own[:, TABLE_SCORES] = scores[:, :TRANSLATION_SCORES]
        own[:, WORDS] = outputs.lengths
        own[:, PHRASES] = 1
        own[len(learned.starts) :, COPIED] = [span.mode == "copy" for span in given]
        lm_words = outputs.mapped(np.append(self._lm_words, self._lm.ids(new_words)))
        weighted = own @ weights[CONTEXT_FEATURE_COUNT:]
        estimates = weighted + weights[LM] * lm_out_of_context(self._lm.table, lm_words)
        spans = pair_keys(starts, ends)
        order = np.lexsort((-estimates, spans))
        rank = np.arange(len(order)) - np.searchsorted(spans[order], spans[order])
        order = order[(rank < self.settings.options) | (order >= len(learned.starts))]
        problem = Problem(
            self._lm.table,
            weights,
            len(request.words),
            self.settings.distortion_limit,
            starts[order],
            ends[order],
            lm_words.take(order),
            scores[order, TRANSLATION_SCORES:],
            weighted[order],
            estimates[order],
        )
        words = self._table.target_words, new_words
        return problem, own[order], by_spelling(outputs.take(order), *words), partial(words_of, *words)


def _with_fixed(learned: Matches, request: Request, target_words: Sequence[str]) -> tuple[Matches, list[Fixed]]:
    """The table's matches that the fixed translations allow, and the options from outside the table.

    Those are the fixed translations themselves, and a copy of each word that has no translation on its own.
    """
    allowed = np.ones(len(learned.starts), bool)
    needs_copy = np.ones(len(request.words), bool)
    needs_copy[learned.starts[learned.ends - learned.starts == 1]] = False
    for span in (span for span in request.fixed if span.mode != "inclusive"):
        needs_copy[span.start : span.end] = False
        for match in np.flatnonzero((learned.starts < span.end) & (span.start < learned.ends)).tolist():
            encloses = (
                span.mode == "constraint" and learned.starts[match] <= span.start and span.end <= learned.ends[match]
            )
            phrase = [target_words[k] for k in learned.targets.row(match)]
            allowed[match] &= encloses and occurrences(span.words, phrase) > 0
    kept = np.flatnonzero(allowed)
    copies = [Fixed(i, i + 1, (request.words[i],), "copy") for i in np.flatnonzero(needs_copy).tolist()]
    remaining = Matches(learned.starts[kept], learned.ends[kept], learned.scores[kept], learned.targets.take(kept))
    return remaining, [*request.fixed, *copies]
