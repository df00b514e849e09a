"""The transducer whose steps are put together from an output and a placement."""

import logging
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from nsst.base.files.atomic import write_lines
from nsst.base.settings.layout import Configuration, Layout
from nsst.base.settings.schema import Settings
from nsst.models.network.settings import NetworkSettings, RescorerSettings
from nsst.models.seq2seq.settings import Seq2SeqSettings
from nsst.search.decoder import Capability, Decoder
from nsst.systems.factored import features as slots
from nsst.systems.factored.settings import ARCHIVE_KIND, FactoredSettings
from nsst.systems.system import Figures, Files, System, TrainingData

log = logging.getLogger(__name__)


class Factored(System):
    """The record of the default system."""

    name = "factored"
    summary = "The factored model counts a word's outputs, and the sentence start as a register."
    endings = ("npz", "rules")
    archive_kind = ARCHIVE_KIND
    revision = 6
    has_states = True
    hmm_iterations = 25
    needs = ("lm", "hmm", "tokenizer", "weights")
    features = slots.STEP_FEATURES | slots.RULE_FEATURES
    offers = (Capability.RUNS, Capability.RULES, Capability.FIXED, Capability.FORMS, Capability.HINTS, Capability.BEAM)
    sections = {
        "factored": FactoredSettings,
        "network": NetworkSettings,
        "rescorer": RescorerSettings,
        "seq2seq": Seq2SeqSettings,
    }
    presets = {
        "best": {"seq2seq.members": 2},
        "quick": {"rescorer.members": 0, "factored.examples": 0, "factored.beam": 10},
    }
    training_settings = [
        f"factored.{key}"
        for key in "registers outputs gaps further_forms step_order state_order cluster_order examples".split()
    ]
    training_settings += ["network", "seed"]
    training_settings += [f"rescorer.{field.name}" for field in fields(RescorerSettings) if field.name != "n_best"]
    search_settings = ("factored.beam", "rescorer.n_best", "seq2seq.n_best", "seq2seq.beam", "pretrained.beam")
    unrecorded_search = {"factored.beam": 50, "rescorer.n_best": 16, "seq2seq.n_best": 40, "seq2seq.beam": 4}
    former_values = {"pretrained.model": None, "pretrained.beam": 4, "corpus.source_text": None}

    def configurations(self, settings: Settings) -> list[Configuration]:
        """With a pretrained network, each part is also tried alone. Made-up pairs could not tell which is best."""
        whole = super().configurations(settings)
        if not settings.pretrained.model:
            return whole
        parts = ["network"] if settings.corpus.source_text else [None, "network", "transducer"]
        return [configuration._replace(alone=part) for configuration in whole for part in parts]

    def files(self, configuration: Configuration, layout: Layout, settings: Settings) -> Files:
        networks = (
            {"seq2seq": layout.seq2seq} if settings.of(Seq2SeqSettings).members and not configuration.alone else {}
        )
        if settings.pretrained.model and configuration.alone != "transducer":
            networks["pretrained"] = layout.pretrained
        return super().files(configuration, layout, settings) | networks

    def train(self, data: TrainingData, settings: Settings, outputs: Sequence[Path]) -> Figures:
        from nsst.systems.factored.rules import rule_file_lines
        from nsst.systems.factored.training import train_factored

        log.info("learning the outputs, the sequence models and the networks")
        model, figures = train_factored(data, settings)
        model.save(outputs[0])
        write_lines(outputs[1], rule_file_lines(model.rules, model.source_words, model.target_words))
        log.info("%s outputs of %s words", f"{figures['rules']:,}", f"{len(model.source_words):,}")
        return figures

    def load(self, files: Files, settings: Settings, configuration: Configuration) -> Decoder:
        from concurrent.futures import ThreadPoolExecutor

        from nsst.base.files.archive import require_same_run
        from nsst.hmm.tagger import Tagger
        from nsst.models.lm.model import LanguageModel
        from nsst.systems.factored.decoder import FactoredDecoder
        from nsst.systems.factored.model import FactoredModel
        from nsst.systems.factored.rerankers import proposers_of, rerankers_of

        # Numba starts up for the first table that is checked, and meanwhile the other is read.
        with ThreadPoolExecutor(1) as thread:
            lm = thread.submit(LanguageModel.load, files["lm"])
            model = FactoredModel.load(files["rules"])
        tagger = Tagger.load(files["tokenizer"], files["hmm"])
        recorded = model.built_from.get("hmm"), model.states
        require_same_run(files["rules"], recorded, files["hmm"], (tagger.fingerprint, tagger.hmm.states), "extract")
        beam = settings.of(FactoredSettings).beam
        decoder = FactoredDecoder(model, tagger, lm.result(), beam, rerankers_of(model, settings))
        decoder.proposers = proposers_of(files, settings)
        return decoder
