"""Putting a translator together from its files."""

from nsst.corpus.compounds import CompoundSplitter
from nsst.corpus.preparation import Preparation
from nsst.corpus.relatives import Relatives
from nsst.files.archive import require_same_run
from nsst.lm.model import LanguageModel
from nsst.search.hypothesis import TunableDecoder
from nsst.search.weights import as_vector, read_weights
from nsst.translation.choice import Choice
from nsst.translation.translator import Translator


def load_translator(choice: Choice) -> Translator:
    """Without the role `weights` the decoder has its starting weights; without `preparation`, text is tokens."""
    files, settings = choice.files, choice.settings
    preparation = Preparation(settings.source, settings.target, "none")
    if "preparation" in files:
        preparation = Preparation.load(files["preparation"])
    if choice.configuration.system == "basic":
        from nsst.transducer.basic.decoder import BasicDecoder
        from nsst.transducer.basic.rules import read_rules

        rules = read_rules(files["rules"], None if "preparation" in files else settings.encoding, settings.source)
        return Translator(BasicDecoder(rules, choice.configuration.match_registers is not False), preparation)
    decoder = _factored(choice) if choice.configuration.system == "factored" else _phrase(choice)
    if "weights" in files:
        decoder.weights = read_weights(files["weights"], decoder.feature_names)
    compounds = CompoundSplitter.load(files["compounds"]) if "compounds" in files else None
    return Translator(decoder, preparation, compounds, Relatives(decoder.word_counts(), preparation.source), True)


def _factored(choice: Choice) -> TunableDecoder:
    from nsst.hmm.tagger import Tagger
    from nsst.transducer.factored.decoder import STARTING_WEIGHTS, FactoredDecoder
    from nsst.transducer.factored.model import FactoredModel

    files = choice.files
    model, tagger = FactoredModel.load(files["rules"]), Tagger.load(files["tokenizer"], files["hmm"])
    recorded = model.built_from.get("hmm"), model.states
    require_same_run(files["rules"], recorded, files["hmm"], (tagger.fingerprint, tagger.hmm.states), "extract")
    weights = as_vector(STARTING_WEIGHTS, FactoredDecoder.feature_names)
    return FactoredDecoder(model, tagger, LanguageModel.load(files["lm"]), weights, choice.settings.factored.beam)


def _phrase(choice: Choice) -> TunableDecoder:
    from nsst.phrase.decoder import STARTING_WEIGHTS, PhraseDecoder
    from nsst.phrase.table import PhraseTable

    weights = as_vector(STARTING_WEIGHTS, PhraseDecoder.feature_names)
    table, lm = PhraseTable(choice.files["rules"]), LanguageModel.load(choice.files["lm"])
    return PhraseDecoder(table, lm, weights, choice.settings.phrase)
