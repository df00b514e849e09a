"""The published system: whole steps, counted."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.settings.layout import Alignment, Configuration
from nsst.base.settings.schema import Settings
from nsst.search.decoder import Capability, Decoder
from nsst.systems.basic.settings import BACKOFF_FEATURES, LM_FEATURES, BasicSettings
from nsst.systems.system import Figures, Files, System, TrainingData

if TYPE_CHECKING:
    from nsst.systems.basic.rules import Rules

log = logging.getLogger(__name__)


class Basic(System):
    """The record of the published system. Its settings are the steps from the paper upward."""

    name = "basic"
    summary = "A basic rule is a whole step."
    endings = ("rules",)
    has_states = True
    features: Mapping[str, float] = {"LogProbability": 1.0}
    is_total = False
    offers = (Capability.RUNS, Capability.RULES, Capability.DIAGNOSIS, Capability.MATCHING, Capability.EXACT)
    sections = {"basic": BasicSettings}
    training_settings = ("basic.backs_off", "basic.em_iterations")
    search_settings: Sequence[str] = ("basic.search", "basic.backoff", "basic.lm")
    former_values = {
        "basic.search": "beam",
        "basic.em_iterations": 0,
        "basic.backoff": False,
        "basic.lm": False,
        "basic.backs_off": False,
    }
    presets = {
        "report": {
            "systems": ["basic"],
            "states": [10, 54, 100, 200],
            "clean.profile": "strict",
            "clean.truecase": False,
            "split.test_size": 4096,
            "split.filter": False,
            "hmm.threshold": 4,
            "hmm.iterations": 100,
            "hmm.early_stop": False,
            "align.basic_method": "fast-align",
            "align.null_word": False,
            "align.reverse": False,
            "align.symmetrise": "none",
        }
    }

    def alignment(self, settings: Settings) -> Alignment:
        return Alignment("words", "given" if settings.align.links else settings.align.basic_method)

    def as_set(self, settings: Settings) -> System:
        own = settings.of(BasicSettings)
        if own.lm:
            return _WithLanguageModel()
        return _WithBackoff() if own.backoff else self

    def train(self, data: TrainingData, settings: Settings, outputs: Sequence[Path]) -> Figures:
        from nsst.systems.basic.training import learn_transducer

        transducer, figures = learn_transducer(data, settings.of(BasicSettings))
        transducer.save(outputs[0])
        statistics = figures["rules"]["all"]
        log.info("%s rules, each seen %.2f times on average", f"{statistics['rules']:,}", statistics["mean_count"])
        return figures

    def load(self, files: Files, settings: Settings, configuration: Configuration) -> Decoder:
        from nsst.systems.basic.automaton import Automaton
        from nsst.systems.basic.decoder import BasicDecoder

        automaton = Automaton.of(_read_rules(files, settings), configuration.match_registers is not False)
        return BasicDecoder(automaton, prunes=settings.of(BasicSettings).search == "beam")


class _WithBackoff(Basic):
    """It has a run for every sentence. It still is not `is_total`, since its runs take no fixed spans."""

    needs: Sequence[str] = ("hmm", "tokenizer", "weights")
    features: Mapping[str, float] = BACKOFF_FEATURES
    search_settings = ("basic.backoff", "basic.lm")

    def configurations(self, settings: Settings) -> list[Configuration]:
        return [Configuration(self.name, states, match_registers=True) for states in settings.states]

    def load(self, files: Files, settings: Settings, configuration: Configuration) -> Decoder:
        from nsst.hmm.tagger import Tagger
        from nsst.models.lm.model import LanguageModel
        from nsst.systems.basic.backoff import Backoff
        from nsst.systems.basic.backoff_decoder import BackoffDecoder

        tagger = Tagger.load(files["tokenizer"], files["hmm"])
        lm = LanguageModel.load(files["lm"]) if "lm" in files else None
        return BackoffDecoder(Backoff(_read_rules(files, settings)), tagger, lm)


class _WithLanguageModel(_WithBackoff):
    needs = ("lm", *_WithBackoff.needs)
    features = LM_FEATURES


def _read_rules(files: Files, settings: Settings) -> "Rules":
    from nsst.systems.basic.rule_file import read_rules

    return read_rules(files["rules"], None if "preparation" in files else settings.encoding, settings.source)
