"""The record of a system: all that the stages, the choice of a model and the report know about it.

Records are read whenever a command starts, so they import what is heavy inside their methods.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from nsst.base.files.bundle import is_there
from nsst.base.settings.layers import Layer
from nsst.base.settings.layout import Alignment, Configuration, Layout
from nsst.base.settings.schema import Settings
from nsst.search.decoder import Capability, Decoder
from nsst.text.languages import has_compounds

if TYPE_CHECKING:
    from nsst.base.compute.kernel import Array
    from nsst.base.compute.workers import Workers
    from nsst.hmm.tagger import Tagger
    from nsst.models.alignment.links import Links
    from nsst.systems.corpus_weights import Corpora
    from nsst.text.corpora.pairs import Pairs

# Paths by role: rules, lm, hmm, tokenizer, weights, compounds, preparation, seq2seq, pretrained, confidence.
Files = dict[str, Path]
# What training found, for the report: at least `rules`, their number.
Figures = dict[str, Any]


class TrainingData(NamedTuple):
    pairs: "Pairs"
    links: "Links"
    corpora: "Corpora"
    workers: "Workers"
    tagger: "Tagger | None" = None  # for a system that has states
    monolingual: Iterable[Sequence[str]] = ()  # further sentences of the target language; can be read once
    states: "Array | None" = None  # of each training word, if the user gives them in place of the tagger's


class System:
    name: str
    summary: str = ""  # for the report: what one of its rules is
    endings: Sequence[str] = ("npz",)  # of the files that it trains; translation reads the first
    archive_kind: str | None = None  # what the header of the first says, if that is an archive
    revision = 1  # raise it when training gives other files than before

    has_states = False  # whether it is trained for each HMM
    hmm_iterations = 100  # that such an HMM needs, unless the settings say
    needs: Sequence[str] = ()  # to translate, besides its rules: any of lm, hmm, tokenizer and weights
    features: Mapping[str, float] = {}  # tuned if it needs weights
    is_total = True  # whether it translates every sentence
    offers: Sequence[Capability] = ()

    sections: Mapping[str, type] = {}  # its own settings
    training_settings: Sequence[str] = ()
    search_settings: Sequence[str] = ()
    # How a model searches whose weights do not say how they were tuned. These stay when the defaults change.
    unrecorded_search: Mapping[str, Any] = {}
    former_values: Layer = {}  # what its newer settings were before they existed, so that older results stay fresh
    presets: Mapping[str, Layer] = {}

    def as_set(self, settings: Settings) -> "System":
        """The record under these settings, for a system whose needs or features depend on them."""
        return self

    def train(self, data: TrainingData, settings: Settings, outputs: Sequence[Path]) -> Figures:
        """Write one file for each of the endings."""
        raise NotImplementedError

    def load(self, files: Files, settings: Settings, configuration: Configuration) -> Decoder:
        """What searches."""
        raise NotImplementedError

    def given_rules(self, settings: Settings) -> Files:
        """The user's files that replace training, if there are any."""
        return {}

    def convert(self, given: Files, output: Path, encoding: str | None) -> Figures:
        raise NotImplementedError

    def for_tuning(self, settings: Settings) -> Settings:
        return settings

    def alignment(self, settings: Settings) -> Alignment:
        if settings.align.links:
            return Alignment("words", "given")
        choice = settings.compounds.split
        splits = choice == "always" or (choice == "auto" and has_compounds(settings.source))
        return Alignment("parts" if splits else "words", settings.align.method)

    def configurations(self, settings: Settings) -> list[Configuration]:
        return [
            Configuration(self.name, states, match)
            for states in (settings.states if self.has_states else [None])
            for match in ([True, False] if Capability.MATCHING in self.offers else [None])
        ]

    def files(self, configuration: Configuration, layout: Layout, settings: Settings) -> Files:
        """What it translates with in a work directory."""
        shared = {"lm": layout.lm("npz"), "hmm": layout.hmm(configuration.states), "tokenizer": layout.tokenizer}
        shared["weights"] = layout.weights(configuration)
        files = {"preparation": layout.preparation, "rules": layout.model(configuration, self.endings[0])}
        # The user's own rules were not learned from words that we split.
        if self.alignment(settings).units == "parts" and not self.given_rules(settings):
            files["compounds"] = layout.compounds
        # Models of earlier releases have none, and translate all the same.
        if "weights" in self.needs and is_there(layout.confidence(configuration)):
            files["confidence"] = layout.confidence(configuration)
        return files | {role: shared[role] for role in self.needs}
