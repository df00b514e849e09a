"""The trained factored model and its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.files.archive import Archive, pack_words, reading_archive, require, write_archive
from nsst.models.lm.table import NgramTable
from nsst.search.advice.examples.examples import AlignedText
from nsst.search.advice.forms.further import FurtherForms
from nsst.search.decoder import WordPairs
from nsst.search.meanings import Meanings
from nsst.systems.factored.features import RULE_FEATURES
from nsst.systems.factored.network import StepNetwork
from nsst.systems.factored.placement import MAX_REGISTERS, MOVES
from nsst.systems.factored.rescorer import Rescorer
from nsst.systems.factored.rules import OutputRules
from nsst.systems.factored.settings import ARCHIVE_KIND


@dataclass(frozen=True, kw_only=True)
class FactoredModel:
    """All that `extract` learns for the factored system."""

    registers: int
    states: int
    source_words: list[str]
    target_words: list[str]
    rules: OutputRules
    steps: NgramTable  # over the moves, then one word for all rules not kept, then the rules
    state_steps: NgramTable  # over HMM state × move
    cluster_lm: NgramTable
    clusters: Array  # of each target word, then of unseen words
    network: StepNetwork
    rescorer: Rescorer | None
    examples: AlignedText | None  # training pairs, for near matches
    further_forms: FurtherForms | None
    meanings: Meanings | None  # None in an older file
    built_from: dict[str, str]  # fingerprints of the files that must go with it

    def save(self, path: Path) -> None:
        """Write it as one archive."""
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
            **self.network.arrays(),
            **(self.rescorer.arrays() if self.rescorer else {}),
            **(self.examples.arrays("examples") if self.examples else {}),
            **(self.further_forms.arrays() if self.further_forms else {}),
            **(self.meanings.arrays() if self.meanings else {}),
        }
        facts = {"registers": self.registers, "states": self.states, **self.network.facts()}
        write_archive(path, ARCHIVE_KIND, arrays, **facts, rescores=bool(self.rescorer), built_from=self.built_from)

    @classmethod
    def load(cls, path: Path) -> "FactoredModel":
        """Read and check what `save` wrote."""
        with reading_archive(path, ARCHIVE_KIND, "extract") as archive:
            registers = int(archive.facts["registers"])
            states = int(archive.facts["states"])
            require(1 <= registers <= MAX_REGISTERS and states >= 1, "a size is out of range")
            source_words = archive.words("source_words")
            target_words = archive.words("target_words")
            require(all(source_words) and all(target_words), "a word is empty")
            rules = _read_rules(archive, len(source_words), len(target_words))
            clusters = int(archive.array("clusters", np.int32, None).max()) + 1
            return cls(
                registers=registers,
                states=states,
                source_words=source_words,
                target_words=target_words,
                rules=rules,
                steps=NgramTable.read(archive, "steps", MOVES + 1 + len(rules.counts)),
                state_steps=NgramTable.read(archive, "state_steps", states * MOVES),
                cluster_lm=NgramTable.read(archive, "cluster_lm", clusters),
                clusters=archive.indices("clusters", clusters, len(target_words) + 1),
                network=StepNetwork.read(archive, registers, states, len(rules.counts)),
                rescorer=Rescorer.read(archive) if archive.facts.get("rescores") else None,
                examples=AlignedText.read(archive, "examples") if "examples_writers" in archive.arrays else None,
                further_forms=FurtherForms.read(archive) if "further_forms" in archive.arrays else None,
                meanings=Meanings.read(archive, target_words) if "meanings_words" in archive.arrays else None,
                built_from=dict(archive.facts["built_from"]),
            )


def word_pairs_of(rules: OutputRules, source_words: Sequence[str], target_words: Sequence[str]) -> WordPairs:
    """Each word of each rule's output, with the rule's source word and count."""
    rule = rules.outputs.row_of_each_value()
    source = np.repeat(np.arange(len(source_words)), np.diff(rules.offsets))[rule]
    occurrences = rules.word_counts()
    return WordPairs(source_words, target_words, occurrences, source, rules.outputs.values, rules.counts[rule])


def _read_rules(archive: Archive, source_words: int, target_words: int) -> OutputRules:
    counts = archive.array("counts", np.int32, None)
    written = archive.indices("outputs", target_words, None)
    require((counts > 0).all(), "a rule has no count")
    offsets = archive.offsets("rule_offsets", len(counts), source_words)
    outputs = Ragged(written, archive.offsets("output_offsets", len(written), len(counts)))
    require(np.isin(np.flatnonzero(outputs.lengths == 0), offsets).all(), "an empty output is not its word's first")
    features = archive.floats("features", len(counts), None)
    if missing := len(RULE_FEATURES) - features.shape[1]:
        features = np.pad(features, [(0, 0), (0, missing)])
    return OutputRules(offsets, outputs, counts, features)
