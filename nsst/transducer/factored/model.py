"""The trained factored model and its file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nsst.compute.kernel import Array
from nsst.compute.ragged import Ragged
from nsst.files.archive import Archive, pack_words, reading_archive, require, write_archive
from nsst.lm.table import NgramTable
from nsst.transducer.factored.classes import SourceViews, WordClasses, vocabulary_arrays
from nsst.transducer.factored.machine import context_sizes
from nsst.transducer.factored.network import EXTRA_SLOTS, Candidates
from nsst.transducer.factored.placement import MAX_REGISTERS, MOVES, legal_placements
from nsst.transducer.factored.rules import RULE_FEATURES, Rules

_KIND = "factored model"


def placements_by_situation(limit: int) -> Ragged:
    """The legal placements for each number of registers and register written last."""
    situations = [(registers, last) for registers in range(1, MAX_REGISTERS + 1) for last in range(MAX_REGISTERS)]
    return Ragged.from_rows([legal_placements(n, limit) if last < n <= limit else [] for n, last in situations])


def context_bases(target: WordClasses, source: WordClasses) -> tuple[Array, int]:
    """(heads, slots): the first vector row of each context slot; and the first row after them all."""
    sizes = np.array(context_sizes(target.size, source.size))
    return np.cumsum(sizes).reshape(sizes.shape) - sizes, int(sizes.sum())


@dataclass(frozen=True)
class FactoredModel:
    registers: int
    states: int
    reach: int  # of the network's window
    source_words: list[str]
    target_words: list[str]
    rules: Rules
    steps: NgramTable  # over the moves, then one word for all rules not kept, then the rules
    state_steps: NgramTable  # over HMM state × move
    cluster_lm: NgramTable
    clusters: Array  # of each target word, then of unseen words
    source_classes: WordClasses
    target_classes: WordClasses
    views: SourceViews
    embeddings: Array  # (members, views and states, embedding)
    projections: Array  # (members, slots × embedding, hidden)
    vectors: Array  # (rows, members × hidden)
    placement_candidates: Candidates  # in the order of `placements_by_situation`
    rule_candidates: Candidates
    built_from: dict[str, str]  # fingerprints of the files that must go with it

    def save(self, path: Path) -> None:
        arrays = {
            "source_words": pack_words(self.source_words),
            "target_words": pack_words(self.target_words),
            "rule_offsets": self.rules.offsets,
            "outputs": self.rules.outputs.values,
            "output_offsets": self.rules.outputs.offsets,
            "counts": self.rules.counts,
            "features": self.rules.features,
            **self.steps.arrays("steps"),
            **self.state_steps.arrays("state_steps"),
            **self.cluster_lm.arrays("cluster_lm"),
            "clusters": self.clusters,
            **vocabulary_arrays(self.source_classes, self.target_classes, self.views),
            "embeddings": self.embeddings,
            "projections": self.projections,
            "vectors": self.vectors,
        }
        for name, candidates in (("placement", self.placement_candidates), ("rule", self.rule_candidates)):
            arrays |= {f"{name}_vectors": candidates.vectors, f"{name}_log_count": candidates.log_count}
        facts = {"registers": self.registers, "states": self.states, "reach": self.reach}
        write_archive(path, _KIND, arrays, **facts, built_from=self.built_from)

    @classmethod
    def load(cls, path: Path) -> "FactoredModel":
        with reading_archive(path, _KIND, "extract") as archive:
            registers, states, reach = (int(archive.facts[name]) for name in ("registers", "states", "reach"))
            require(1 <= registers <= MAX_REGISTERS and states >= 1 and 0 <= reach <= 100, "a size is out of range")
            source_words, target_words = archive.words("source_words"), archive.words("target_words")
            require(all(source_words) and all(target_words), "a word is empty")
            rules = _read_rules(archive, len(source_words), len(target_words))
            source, target = WordClasses.read(archive, "source_classes"), WordClasses.read(archive, "target_classes")
            clusters = int(archive.array("clusters", np.int32, None).max()) + 1
            views = SourceViews(archive.words("views"))
            embeddings = archive.floats("embeddings", None, None, None)
            members, rows, width = embeddings.shape
            projections = archive.floats("projections", members, (2 * reach + 1 + EXTRA_SLOTS) * width, None)
            vectors = archive.floats("vectors", None, members * projections.shape[2])
            is_complete = rows == views.size + states and len(vectors) > context_bases(target, source)[1]
            require(is_complete or not members, "the network lacks rows")
            candidate_rows = len(vectors) if members else np.iinfo(np.int32).max
            return cls(
                registers,
                states,
                reach,
                source_words,
                target_words,
                rules,
                NgramTable.read(archive, "steps", MOVES + 1 + len(rules.counts)),
                NgramTable.read(archive, "state_steps", states * MOVES),
                NgramTable.read(archive, "cluster_lm", clusters),
                archive.indices("clusters", clusters, len(target_words) + 1),
                source,
                target,
                views,
                embeddings,
                projections,
                vectors,
                _read_candidates(archive, "placement", len(placements_by_situation(registers).values), candidate_rows),
                _read_candidates(archive, "rule", len(rules.counts), candidate_rows),
                dict(archive.facts["built_from"]),
            )


def _read_rules(archive: Archive, source_words: int, target_words: int) -> Rules:
    counts, written = archive.array("counts", np.int32, None), archive.indices("outputs", target_words, None)
    offsets = archive.offsets("rule_offsets", len(counts), source_words)
    outputs = Ragged(written, archive.offsets("output_offsets", len(written), len(counts)))
    require(np.isin(np.flatnonzero(outputs.lengths == 0), offsets).all(), "an empty output is not its word's first")
    return Rules(offsets, outputs, counts, archive.floats("features", len(counts), len(RULE_FEATURES)))


def _read_candidates(archive: Archive, name: str, count: int, rows: int) -> Candidates:
    return Candidates(archive.indices(f"{name}_vectors", rows, count, 2), archive.floats(f"{name}_log_count", count))
