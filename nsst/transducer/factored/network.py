"""The network that scores each step of the search, as the transducer trains, stores and runs it.

Training calls `StepNetwork.train`, the model's file `arrays`, `facts` and `read`, the decoder `predictor`, and the
search the two `predict` kernels. To all of them a `Predictor` is opaque.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nsst.compute.kernel import Array, inner, wide
from nsst.compute.workers import Workers
from nsst.files.archive import Archive, pack_words
from nsst.network.ensemble import Ensemble
from nsst.network.layers import Candidates
from nsst.network.prediction import Predictor, predict
from nsst.network.settings import NetworkSettings
from nsst.network.training import Examples
from nsst.network.words import WordClasses
from nsst.settings.schema import Settings
from nsst.transducer.factored.context import OUTPUT_HEAD, PLACEMENT_HEAD, output_context, placement_context, slot_sizes
from nsst.transducer.factored.examples import heads_of
from nsst.transducer.factored.placement import PLACEMENTS, placements_by_situation
from nsst.transducer.factored.rules import Observed
from nsst.transducer.factored.settings import FactoredSettings


@dataclass(frozen=True)
class StepNetwork:
    # A signature holds its words as these classes.
    source_classes: WordClasses
    target_classes: WordClasses
    ensemble: Ensemble
    placements: Candidates  # in the order of `placements_by_situation`
    rules: Candidates

    @classmethod
    def train(cls, observed: Observed, settings: Settings, workers: Workers) -> "StepNetwork":
        pairs, registers = observed.pairs, settings.of(FactoredSettings).registers
        source, target = WordClasses.learn(pairs.source), WordClasses.learn(pairs.target)
        heads = heads_of(pairs, observed.runs, observed.counted, registers, source, target)
        examples = Examples(
            pairs.source, observed.states, observed.state_count, heads, slot_sizes(source, target), observed.in_domain
        )
        ensemble = Ensemble.train(examples, settings.of(NetworkSettings), settings.seed, workers)
        return cls(source, target, ensemble, *(head.candidates for head in heads))

    @classmethod
    def read(cls, archive: Archive, registers: int, states: int, rules: int) -> "StepNetwork":
        source, target = WordClasses.read(archive, "source_classes"), WordClasses.read(archive, "target_classes")
        ensemble = Ensemble.read(archive, states, slot_sizes(source, target))
        placements = ensemble.read_candidates(archive, "placement", len(placements_by_situation(registers).values))
        return cls(source, target, ensemble, placements, ensemble.read_candidates(archive, "rule", rules))

    def arrays(self) -> dict[str, Array]:
        source, target = pack_words(self.source_classes.names), pack_words(self.target_classes.names)
        arrays = {"source_classes": source, "target_classes": target, **self.ensemble.arrays()}
        return arrays | self.placements.arrays("placement") | self.rules.arrays("rule")

    def facts(self) -> dict[str, int]:
        return {"reach": self.ensemble.reach}

    def predictor(self, words: Sequence[str], states: Array, offsets: Array, rules: Array) -> Predictor:
        """For a sentence whose options, from each position's offset, are these rules or else negative."""
        options = Candidates(np.zeros((len(rules), 2), np.int32), np.zeros(len(rules), np.float32))
        for column, learned in zip(options, self.rules, strict=True):
            column[rules >= 0] = learned[rules[rules >= 0]]
        # An output that was not learned is treated like the commonest one that was.
        for option in np.flatnonzero(rules < 0):
            position = np.searchsorted(offsets, option, "right") - 1
            best = offsets[position] + options.log_count[offsets[position] : offsets[position + 1]].argmax()
            options.vectors[option], options.log_count[option] = options.vectors[best], options.log_count[best]
        widest = max(int(np.diff(offsets).max()), PLACEMENTS)
        return self.ensemble.predictor(words, states, [self.placements, options], widest)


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
