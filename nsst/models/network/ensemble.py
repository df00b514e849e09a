"""Networks trained side by side. The mean of their scores is one dot product over all their hidden units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import offsets_of
from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.base.files.archive import Archive, pack_words, require
from nsst.models.network.layers import EXTRA_SLOTS, Candidates, embed, first_rows, windows
from nsst.models.network.prediction import CACHE_ENTRIES, Predictor
from nsst.models.network.settings import NetworkSettings
from nsst.models.network.training import WindowExamples, train_member
from nsst.models.network.words import SourceViews, ends_clause


@dataclass(frozen=True)
class Ensemble:
    """Several window networks, its members, that differ only in their random seed."""

    reach: int  # of the window
    views: SourceViews
    bases: Array  # (heads, context slots): each slot's first row in `vectors`
    embeddings: Array  # (members, views and states, embedding)
    projections: Array  # (members, window slots × embedding, hidden)
    vectors: Array  # (rows, members × hidden)

    @classmethod
    def train(cls, examples: WindowExamples, settings: NetworkSettings, seed: int, workers: Workers) -> "Ensemble":
        """Train the members, one on each worker. With no members, the ensemble scores by counts alone."""
        views = SourceViews.learn(examples.source)
        seeds = [[seed, member] for member in range(settings.members)]
        shapes = (0, 0, 1), (0, 2 * settings.window + 1 + EXTRA_SLOTS, 0), (1, 0)
        arrays: list[Array] = [np.zeros(shape, np.float32) for shape in shapes]
        with single_threaded_blas():
            if members := list(workers.map(train_member, (examples, views, settings), seeds)):
                embeddings, projections, vectors = zip(*members, strict=True)
                arrays = [np.stack(embeddings), np.stack(projections), np.hstack(vectors)]
        return cls(settings.window, views, first_rows(examples.slot_sizes), *arrays)

    @classmethod
    def read(cls, archive: Archive, states: int, slot_sizes: Array) -> "Ensemble":
        """Read the stored `arrays`, and check that their shapes fit the model."""
        reach = int(archive.facts["reach"])
        views = SourceViews(archive.words("views"))
        require(0 <= reach <= 100, "a size is out of range")
        embeddings = archive.floats("embeddings", None, None, None)
        members, rows, width = embeddings.shape
        projections = archive.floats("projections", members, (2 * reach + 1 + EXTRA_SLOTS) * width, None)
        vectors = archive.floats("vectors", None, members * projections.shape[2])
        is_complete = rows == views.size + states and len(vectors) > slot_sizes.sum()
        require(is_complete or not members, "the network lacks rows")
        return cls(reach, views, first_rows(slot_sizes), embeddings, projections, vectors)

    def read_candidates(self, archive: Archive, name: str, count: int) -> Candidates:
        """Read the `count` candidates of the head `name`, and check that their vectors exist."""
        rows = len(self.vectors) if len(self.embeddings) else np.iinfo(np.int32).max
        vectors = archive.indices(f"{name}_vectors", rows, count, 2)
        return Candidates(vectors, archive.floats(f"{name}_log_count", count))

    def arrays(self) -> dict[str, Array]:
        """The arrays to store, by name."""
        weights = {"embeddings": self.embeddings, "projections": self.projections, "vectors": self.vectors}
        return {"views": pack_words(self.views.names), **weights}

    def predictor(self, words: Sequence[str], states: Array, heads: Sequence[Candidates], widest: int) -> Predictor:
        """Project the windows of one sentence, ready for the search to ask for predictions.

        `states` are the words' HMM states. At most `widest` of a head's candidates compete at once.
        """
        rows = np.column_stack([self.views.of(words), states + self.views.size])
        slots = windows(np.array([0, len(words)]), ends_clause(words), self.reach)
        members = zip(self.embeddings, self.projections, strict=True)
        projected = [embed(embeddings, rows)[slots].reshape(len(words), -1) @ matrix for embeddings, matrix in members]
        return Predictor(
            vectors=self.vectors,
            bases=self.bases,
            member_share=1 / max(len(self.embeddings), 1),
            windows=np.hstack([np.empty((len(words), 0), np.float32), *projected]),
            candidates=embed(self.vectors, np.concatenate([head.vectors for head in heads])),
            log_counts=np.concatenate([head.log_count for head in heads]),
            first_candidates=offsets_of([len(head.log_count) for head in heads]),
            context=np.empty(self.bases.shape[1], np.int16),
            hidden=np.empty(self.vectors.shape[1], np.float32),
            keys=np.full(CACHE_ENTRIES, -1, np.int64),
            scores=np.empty((CACHE_ENTRIES, widest), np.float32),
        )
