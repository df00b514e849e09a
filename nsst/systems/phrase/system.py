"""The phrase-based baseline."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nsst.base.settings.layout import Configuration
from nsst.base.settings.schema import Settings
from nsst.search.decoder import Capability, Decoder
from nsst.systems.phrase.features import CONTEXT_FEATURES, OWN_FEATURES
from nsst.systems.phrase.settings import ARCHIVE_KIND, PhraseSettings
from nsst.systems.system import Figures, Files, System, TrainingData

log = logging.getLogger(__name__)


class Phrase(System):
    """The phrase-based system, as the registry knows it."""

    name = "phrase"
    summary = "The phrase system counts its phrase pairs."
    endings = ("npz", "table.gz", "reordering.gz")
    archive_kind = ARCHIVE_KIND
    revision = 2
    needs = ("lm", "weights")
    features = CONTEXT_FEATURES | OWN_FEATURES
    offers = (Capability.FIXED, Capability.GRAPH, Capability.EXACT, Capability.BEAM)
    sections = {"phrase": PhraseSettings}
    training_settings = ("phrase.max_length",)
    search_settings = [f"phrase.{key}" for key in "options distortion_limit beam threshold search time_limit".split()]
    unrecorded_search = {"phrase.options": 20, "phrase.distortion_limit": 6, "phrase.beam": 200, "phrase.threshold": 10}

    def train(self, data: TrainingData, settings: Settings, outputs: Sequence[Path]) -> Figures:
        """Write the binary table and Moses' two text tables."""
        from nsst.systems.phrase.training import train_phrases

        longest = settings.of(PhraseSettings).max_length
        figures = train_phrases(data.pairs, data.links, data.corpora, longest, outputs, data.workers)
        log.info("%s phrase pairs", f"{figures['rules']:,}")
        return figures

    def load(self, files: Files, settings: Settings, configuration: Configuration) -> Decoder:
        """A decoder over the binary table and the language model."""
        from nsst.models.lm.model import LanguageModel
        from nsst.systems.phrase.decoder import PhraseDecoder
        from nsst.systems.phrase.table import PhraseTable

        return PhraseDecoder(PhraseTable(files["rules"]), LanguageModel.load(files["lm"]), settings.of(PhraseSettings))

    def given_rules(self, settings: Settings) -> Files:
        """The user's own Moses tables, if the settings name a phrase table."""
        own = settings.of(PhraseSettings)
        named = {"table": own.table, "reordering": own.reordering_table}
        return {role: path for role, path in named.items() if path and own.table}

    def convert(self, given: Files, output: Path, encoding: str | None) -> Figures:
        """Write the binary table from the user's Moses tables."""
        from nsst.systems.phrase.moses_reader import convert_tables

        return {"rules": convert_tables(given["table"], given.get("reordering"), output, encoding)}

    def for_tuning(self, settings: Settings) -> Settings:
        """The settings with beam search, since exact search gives no n-best lists."""
        own = replace(settings.of(PhraseSettings), search="beam", time_limit=0)
        return replace(settings, sections=settings.sections | {"phrase": own})
