"""The published system: whole steps, counted."""

import logging
from collections.abc import Sequence
from pathlib import Path

from nsst.base.files.atomic import write_lines
from nsst.base.settings.layout import Alignment, Configuration
from nsst.base.settings.schema import Settings
from nsst.search.decoder import Capability, Decoder
from nsst.systems.system import Figures, Files, System, TrainingData

log = logging.getLogger(__name__)


class Basic(System):
    name = "basic"
    summary = "A basic rule is a whole step."
    endings = ("rules",)
    has_states = True
    features = {"LogProbability": 1.0}
    is_total = False
    offers = (Capability.RUNS, Capability.RULES, Capability.DIAGNOSIS, Capability.MATCHING)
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

    def train(self, data: TrainingData, settings: Settings, outputs: Sequence[Path]) -> Figures:
        from nsst.systems.basic.extraction import learn_rules
        from nsst.systems.basic.rules import rule_file_lines

        rules, figures = learn_rules(data)
        write_lines(outputs[0], rule_file_lines(rules))
        log.info("%s rules, each seen %.2f times on average", f"{rules.size:,}", figures["rules"]["all"]["mean_count"])
        return figures

    def load(self, files: Files, settings: Settings, configuration: Configuration) -> Decoder:
        from nsst.systems.basic.decoder import BasicDecoder
        from nsst.systems.basic.rules import read_rules

        rules = read_rules(files["rules"], None if "preparation" in files else settings.encoding, settings.source)
        return BasicDecoder(rules, configuration.match_registers is not False)
