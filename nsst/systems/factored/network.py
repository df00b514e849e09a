"""The network that scores each step of the search: its placement, and its output.

Training calls `StepNetwork.train`, the model's file `arrays`, `facts` and `read`, the decoder `predictor`, and the
search the two `predict` kernels. To all of them a `Predictor` is opaque.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nsst.base.compute.kernel import Array, inner, wide
from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers
from nsst.base.files.archive import Archive, pack_words
from nsst.base.settings.schema import Settings
from nsst.models.network.ensemble import Ensemble
from nsst.models.network.layers import Candidates
from nsst.models.network.prediction import Predictor, predict
from nsst.models.network.settings import NetworkSettings
from nsst.models.network.training import WindowExamples
from nsst.models.network.words import WordClasses
from nsst.systems.factored.context import OUTPUT_HEAD, PLACEMENT_HEAD, output_context, placement_context, slot_sizes
from nsst.systems.factored.examples import first_output_row, heads_of, rare_output_rows
from nsst.systems.factored.options import Options
from nsst.systems.factored.placement import PLACEMENTS, placements_by_situation
from nsst.systems.factored.rules import Observed
from nsst.systems.factored.settings import FactoredSettings


@dataclass(frozen=True)
class StepNetwork:
    """The ensemble, with the vocabularies and candidates that tie it to one model's rules."""

    # A signature holds its words as these classes.
    source_classes: WordClasses
    target_classes: WordClasses
    ensemble: Ensemble
    placements: Candidates  # in the order of `placements_by_situation`
    rules: Candidates

    @classmethod
    def train(cls, observed: Observed, settings: Settings, workers: Workers) -> "StepNetwork":
        """Learn it from the runs of the training pairs."""
        pairs = observed.pairs
        registers = settings.of(FactoredSettings).registers
        source = WordClasses.learn(pairs.source)
        target = WordClasses.learn(pairs.target)
        heads = heads_of(pairs, observed.runs, observed.counted, registers, source, target)
        examples = WindowExamples(
            pairs.source, observed.states, observed.state_count, heads, slot_sizes(source, target), observed.in_domain
        )
        ensemble = Ensemble.train(examples, settings.of(NetworkSettings), settings.seed, workers)
        return cls(source, target, ensemble, *(head.candidates for head in heads))

    @classmethod
    def read(cls, archive: Archive, registers: int, states: int, rules: int) -> "StepNetwork":
        """What `arrays` and `facts` stored, checked against the sizes of the model."""
        source = WordClasses.read(archive, "source_classes")
        target = WordClasses.read(archive, "target_classes")
        ensemble = Ensemble.read(archive, states, slot_sizes(source, target))
        placements = ensemble.read_candidates(archive, "placement", len(placements_by_situation(registers).values))
        return cls(source, target, ensemble, placements, ensemble.read_candidates(archive, "rule", rules))

    def arrays(self) -> dict[str, Array]:
        """For the model's archive."""
        source = pack_words(self.source_classes.names)
        target = pack_words(self.target_classes.names)
        arrays = {"source_classes": source, "target_classes": target, **self.ensemble.arrays()}
        return arrays | self.placements.arrays("placement") | self.rules.arrays("rule")

    def facts(self) -> dict[str, int]:
        """What the model's archive keeps besides `arrays`."""
        return {"reach": self.ensemble.reach}

    def predictor(self, words: Sequence[str], states: Array, options: Options, output_classes: Array) -> Predictor:
        """The network, having read a sentence. `output_classes` are those of the words of `options.outputs`."""
        rules = options.rules
        candidates = Candidates(np.zeros((len(rules), 2), np.int32), np.zeros(len(rules), np.float32))
        for column, learned in zip(candidates, self.rules, strict=True):
            column[rules >= 0] = learned[rules[rules >= 0]]
        # A copied or fixed output is treated like the commonest one that was learned.
        for option in np.flatnonzero((rules < 0) & ~options.is_rare):
            position = np.searchsorted(options.offsets, option, "right") - 1
            first, last = options.offsets[position : position + 2]
            commonest = first + candidates.log_count[first:last].argmax()
            candidates.vectors[option] = candidates.vectors[commonest]
            candidates.log_count[option] = candidates.log_count[commonest]
        # The others are treated like rules that were seen once.
        if options.is_rare.any() and len(self.ensemble.embeddings):
            rows = rare_output_rows(Ragged(output_classes, options.outputs.offsets), self.target_classes.size)
            first_row = first_output_row(self.source_classes, self.target_classes, len(self.placements.log_count))
            candidates.vectors[options.is_rare] = first_row + rows[options.is_rare]
        widest = max(int(np.diff(options.offsets).max()), PLACEMENTS)
        return self.ensemble.predictor(words, states, [self.placements, candidates], widest)


@inner
def predict_placements(network: Predictor, signature: Array, position: int, first: int, scores: Array) -> None:
    """Fill `scores` with the log-probabilities of the legal placements from `first`."""
    placement_context(signature, network.context)
    predict(network, position, wide(PLACEMENT_HEAD), first, scores)


@inner
def predict_outputs(network: Predictor, signature: Array, position: int, at: int, first: int, scores: Array) -> None:
    """Likewise for the options from `first`, written `at` a placement."""
    output_context(signature, at, network.context)
    predict(network, position, wide(OUTPUT_HEAD), first, scores)
