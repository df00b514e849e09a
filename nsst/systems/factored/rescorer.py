"""Pointer networks that score the runs of an n-best list, having read the whole sentence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nsst.base.compute.forks import forked_map
from nsst.base.compute.kernel import Array
from nsst.base.compute.lockstep import begin_step
from nsst.base.compute.ragged import Ragged, distinct_rows, offsets_of, spans
from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.base.files.archive import Archive, pack_words, require
from nsst.models.network.pointer import SCORES, SILENCE, PointerBatch, PointerWeights, Steps, shapes
from nsst.models.network.pointer_lists import score_trie
from nsst.models.network.pointer_training import PointerCorpus, mirrored, train_pointer
from nsst.models.network.settings import RescorerSettings
from nsst.models.network.words import VIEW_COUNT, SourceViews
from nsst.models.trie import trie_of
from nsst.systems.factored.options import Options
from nsst.systems.factored.rules import Observed


@dataclass(frozen=True)
class Rescorer:
    """The trained pointer networks, with the vocabularies through which they see words."""

    source: SourceViews
    target: SourceViews
    members: Sequence[PointerWeights]  # every other one reads from the right

    @classmethod
    def train(cls, observed: Observed, settings: RescorerSettings, seed: int, workers: Workers) -> "Rescorer":
        """Learn its networks from the runs of the training pairs, side by side."""
        empty = cls(SourceViews.learn(observed.pairs.source), SourceViews.learn(observed.pairs.target), [])
        task = empty.corpus(observed), settings, seed
        with single_threaded_blas():
            members = list(forked_map(workers, train_pointer, task, range(settings.members), warm_up=False))
        return cls(empty.source, empty.target, members)

    @classmethod
    def read(cls, archive: Archive) -> "Rescorer":
        """What `arrays` stored, checked."""
        empty = cls(
            SourceViews(archive.words("rescorer_source_views")), SourceViews(archive.words("rescorer_target_views")), []
        )
        arrays = [archive.floats(f"rescorer_{name}", None, None, None) for name in PointerWeights._fields]
        members = [PointerWeights(*parts) for parts in zip(*arrays, strict=True)]
        require(members, "the rescorer has no networks")
        first = members[0]
        expected = shapes(*empty._table_rows, first.source.shape[1], first.forward.shape[1] // 4, len(first.asking))
        require([array.shape for array in first] == expected, "the rescorer's sizes disagree")
        return cls(empty.source, empty.target, members)

    def arrays(self) -> dict[str, Array]:
        """For the model's archive."""
        arrays = dict(zip(PointerWeights._fields, map(np.stack, zip(*self.members, strict=True)), strict=True))
        arrays |= {"source_views": pack_words(self.source.names), "target_views": pack_words(self.target.names)}
        return {f"rescorer_{name}": array for name, array in arrays.items()}

    def corpus(self, observed: Observed) -> PointerCorpus:
        """The training runs as the networks learn from them: each pair's outputs in the target's order."""
        (source, target) = observed.pairs
        runs = observed.runs
        rules = observed.counted.rules
        offsets = source.sentences.offsets
        sentence = source.sentences.row_of_each_value()
        writers = np.flatnonzero(runs.output_length)
        writers = writers[np.argsort(runs.output_start[writers], kind="stable")]
        lengths = runs.output_length[writers]
        written = Ragged.from_lengths(target.sentences.values[spans(runs.output_start[writers], lengths)], lengths)
        outputs, output_ids = distinct_rows(written)
        ends = np.cumsum(np.bincount(sentence[writers], minlength=len(offsets) - 1))
        positions = np.insert(writers - offsets[sentence[writers]], ends, source.sentences.lengths).astype(np.int32)
        # A rule seen once has no count left when its own example is taken out.
        chosen = observed.counted.rule_of_word[writers]
        chosen = np.where(np.append(rules.counts, 0)[chosen] > 1, chosen, -1)
        views = self.target.of(target.words)
        grown = np.arange(len(offsets))
        return PointerCorpus(
            sentences=Ragged(np.insert(source.sentences.values, offsets[1:], len(source.words)), offsets + grown),
            words=self._source_rows(source.words),
            positions=Ragged(positions, np.append(0, ends) + grown),
            outputs=np.insert(output_ids, ends, outputs.rows),
            written=self.candidates(Ragged.join([outputs, Ragged.from_rows([[]])]), views[outputs.values]),
            rules=np.insert(chosen, ends, -1),
            rivals=_rivals(rules.offsets, rules.outputs),
            candidates=self.candidates(rules.outputs, views[rules.outputs.values]),
            log_counts=np.log(rules.counts).astype(np.float32),
            table_rows=self._table_rows,
            in_domain=observed.in_domain,
        )

    def candidates(self, outputs: Ragged, views: Array) -> Array:
        """How the networks see these outputs, given the `target` views of each of their running words.

        An output is the views of its last word, its first word if it has two, and its last but one if three.
        """
        size = self.target.size
        lengths = outputs.lengths
        by_word = np.concatenate([views, np.zeros((1, VIEW_COUNT), np.int32)])
        rows = np.empty((outputs.rows, VIEW_COUNT + 2), np.int32)
        rows[:, :VIEW_COUNT] = by_word[outputs.offsets[1:] - 1]
        rows[:, -2] = np.where(lengths > 1, size + by_word[outputs.offsets[:-1], 0], 3 * size)
        rows[:, -1] = np.where(lengths > 2, 2 * size + by_word[np.maximum(outputs.offsets[1:] - 2, 0), 0], 3 * size + 1)
        return rows

    def scores(self, words: Sequence[str], options: Options, candidates: Array, counts: Array, paths: Ragged) -> Array:
        """The members' mean, as (paths, words + 1, SCORES).

        A path lists options in target order; negative ones are skipped.
        """
        size = len(words) + 1
        end = len(candidates)
        candidates = np.vstack([candidates, 0 * candidates[:1]])
        log_counts = np.log(counts).astype(np.float32)
        position_of = np.append(np.repeat(np.arange(size - 1), np.diff(options.offsets)), size - 1)
        rivals = _rivals(options.offsets, options.outputs)
        rows = self._source_rows(words)
        by_word = np.zeros((paths.rows, size, SCORES))
        for number, weights in enumerate(self.members):
            begin_step(f"rescorer {number}")
            is_backward = number % 2 == 1
            parent, depth, option, along = trie_of(paths, end, is_backward)
            position = position_of[option]
            first, count = rivals[position].T
            place = mirrored(np.arange(size), size) if is_backward else np.arange(size)
            steps = Steps(
                parent, depth, 0 * depth, place[position], candidates[option], first.copy(), count.copy(), option
            )
            scores, silent = score_trie(
                weights, PointerBatch(rows[place], np.array([0, size]), steps, candidates, log_counts)
            )
            by_word[along.row_of_each_value(), position[along.values]] += scores[along.values]
            by_word[:, -1, SILENCE] += silent
        return by_word / len(self.members)

    @property
    def _table_rows(self) -> tuple[int, int]:
        return self.source.size + 1, 3 * self.target.size + 2

    def _source_rows(self, words: Sequence[str]) -> Array:
        """And those of the end."""
        return np.vstack([self.source.of(words), np.full((1, VIEW_COUNT), self.source.size, np.int32)])


def _rivals(offsets: Array, outputs: Ragged) -> Array:
    """For each word and then the end: its first output that is not empty, and how many such compete."""
    empties = np.diff(offsets_of(outputs.lengths == 0)[offsets])
    counts = np.diff(offsets) - empties
    return np.vstack([np.column_stack([offsets[:-1] + empties, counts * (counts > 1)]), [0, 0]])
