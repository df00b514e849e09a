"""The dev set as `tune` uses it: read, translated with given weights, and scored."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.text import read_lines, require_same_length
from nsst.errors import NsstError
from nsst.evaluation.metrics import Scoring
from nsst.pipeline.cleaned_text import encoding_of, read_tokens
from nsst.pipeline.context import Context, Job, progress
from nsst.pipeline.tuning.loop import Dev
from nsst.pipeline.tuning.measures import MEASURES, CountedTokens, Measure, suitable_measure
from nsst.pipeline.tuning.pool import Decoded, Pool, pool_of
from nsst.pipeline.tuning.wordiness import usual_lines
from nsst.review.confidence.labelling import LabelledSentence, labelled
from nsst.review.lessons.simulation import Simulation
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.line_translator import LineTranslator
from nsst.translation.parallel import Call
from nsst.translation.sentences import prepared_text
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)

# So many lines are translated to choose the measure.
_SAMPLE = 60

_View = TypeVar("_View")


class DevTranslation(NamedTuple):
    """What tuning keeps of a line's translation."""

    decoded: Decoded
    sentences: list[LabelledSentence]  # if evidence was asked for


class DevDrafts(NamedTuple):
    """Dev's drafts, with evidence."""

    plain: Sequence[DevTranslation]  # without lessons
    taught: Sequence[DevTranslation]  # with those of the lines before; none if the model takes no lessons


class DevLine(NamedTuple):
    """A line and its translation."""

    number: int
    source: str
    reference: str
    counted_reference: list[str]


class DevSet:
    """Raw text is scored as the test set will be; prepared text by its tokens."""

    def __init__(self, context: Context, job: Job, translator: Translator) -> None:
        """The `translator`, still untuned, shows which measure suits."""
        settings = context.settings
        inputs = job.inputs
        self.workers = context.cluster
        self.is_prepared = "reference" not in inputs
        encoding = encoding_of(context, inputs["source"])
        lines = read_lines(inputs["source"], encoding=encoding, language=settings.source, verbatim=not self.is_prepared)
        self.sources = list(lines)
        targets = list(read_tokens(context, inputs["target"], settings.target))
        require_same_length(inputs["source"], len(self.sources), inputs["target"], len(targets))
        if not self.sources:
            raise NsstError(f"{inputs['source']} is empty; tuning needs dev sentences")
        if self.is_prepared:
            self.references = [" ".join(words) for words in targets]
        else:
            self.references = list(read_lines(inputs["reference"], verbatim=True))
        if "training source" in inputs:
            usual = _usual_lines(context, inputs, targets)
            self.sources = [self.sources[line] for line in usual]
            self.references = [self.references[line] for line in usual]
            targets = [targets[line] for line in usual]
        self._scoring = Scoring.of(settings.target, self.is_prepared or settings.profile != "unicode", self.references)
        self._counted = CountedTokens(self._scoring.tokens)
        self._lines = list(
            map(DevLine, range(len(targets)), self.sources, self.references, map(self._counted, targets))
        )
        self._chosen_measure = MEASURES.get(settings.tune.measure)
        self.choose_measure(translator)

    def choose_measure(self, translator: Translator) -> None:
        """Unless the user has chosen one: the measure that is steady for translations of this quality."""
        self.measure = self._chosen_measure or self._suitable_measure(translator)

    def _suitable_measure(self, translator: Translator) -> Measure:
        lines = self.sample(_SAMPLE)
        references = [self._lines[line].counted_reference for line in lines]
        return suitable_measure(self.best_tokens(translator, lines), references, len(self.sources))

    def sample(self, size: int) -> range:
        """About so many lines from all over."""
        return range(0, len(self.sources), max(len(self.sources) // size, 1))

    def best_tokens(self, translator: Translator, lines: Sequence[int]) -> list[list[str]]:
        """The best translation of each of these lines, in the tokens that the measure counts."""
        call = Call(translator, options=SearchOptions(is_prepared=self.is_prepared))
        translations = call.translations((self.sources[line] for line in lines), self.workers)
        return [self._counted(translation.hypotheses[0].words) for translation in translations]

    def source_words(self, translator: Translator) -> Iterator[Sequence[str]]:
        """Those of each sentence."""
        for line in self.sources:
            text = prepared_text(line) if self.is_prepared else translator.reader.read(line, Guidance())
            yield from (source.sentence.words for source in text.sentences)

    def drafts(
        self, translator: Translator, simulation: Simulation | None = None, wants_evidence: bool = False
    ) -> list[DevTranslation]:
        """Each line as it would be translated, with the list that the last pass ranks for that."""
        size = max((reranker.list_size for reranker in translator.passes.rerankers), default=0)
        options = SearchOptions(wants_evidence=wants_evidence, is_prepared=self.is_prepared, list_size=size)
        return list(self._drafts(Call(translator, options=options), self._lines, simulation))

    def views(
        self,
        translator: Translator,
        view: Callable[[LineTranslator, DevLine], _View],
        lines: Sequence[int],
        simulation: Simulation | None = None,
    ) -> Iterator[_View]:
        """`view` of each of these lines. In a simulation, all lines before one are its lessons."""
        call = Call(translator)
        chosen = [self._lines[line] for line in lines]
        views = (
            simulation.map(call, view, chosen, self.workers, lines)
            if simulation
            else call.map(view, chosen, self.workers)
        )
        return progress(views, total=len(lines), desc="dev")

    def pool(self, drafts: Sequence[DevTranslation]) -> Pool:
        """Of the drafts' lists."""
        return pool_of([draft.decoded for draft in drafts], self.measure)

    def translated_by(self, translator_with: Callable[[Array], Translator]) -> Dev:
        """For the optimiser, which tries one vector of weights after another."""

        def decode(weights: Array, n_best: int, lines: Sequence[int]) -> Iterator[Decoded]:
            options = SearchOptions(n_best, distinct=True, is_prepared=self.is_prepared)
            call = Call(translator_with(weights), options=options)
            return (draft.decoded for draft in self._drafts(call, [self._lines[line] for line in lines]))

        return Dev(decode, len(self._lines), self.measure, lambda texts: self._scoring.bleu(texts, self.references))

    def _drafts(
        self, call: Call, lines: Sequence[DevLine], simulation: Simulation | None = None
    ) -> Iterator[DevTranslation]:
        view = partial(_draft, self.measure, self._counted)
        each = partial(simulation.map, call) if simulation else call.map
        return progress(each(view, lines, self.workers), total=len(lines), desc="dev")


def _usual_lines(context: Context, inputs: Mapping[str, Path], targets: Sequence[Sequence[str]]) -> list[int]:
    def lengths(role: str, language: str) -> Array:
        return np.fromiter(map(len, read_tokens(context, inputs[role], language)), int)

    settings = context.settings
    source_lengths = lengths("prepared source", settings.source)
    require_same_length(inputs["prepared source"], len(source_lengths), inputs["target"], len(targets))
    read = lengths("training source", settings.source).sum()
    written = lengths("training target", settings.target).sum()
    usual = usual_lines(source_lengths, np.array(list(map(len, targets))), written / max(read, 1))
    if len(usual) < len(targets):
        log.info(
            "dev is wordier than the training pairs; its %d wordiest lines are left out", len(targets) - len(usual)
        )
    return usual


def _draft(measure: Measure, counted: CountedTokens, line_translator: LineTranslator, line: DevLine) -> DevTranslation:
    """The workers do the counting, since arrays travel far more cheaply than hypotheses."""
    translation = line_translator.line(line.source)
    features = np.array([hypothesis.features for hypothesis in translation.hypotheses])
    tokens = [counted(hypothesis.words) for hypothesis in translation.hypotheses]
    decoded = Decoded(translation.text, features, measure.statistics(tokens, line.counted_reference))
    sentences = labelled(line.number, translation, line.reference) if line_translator.options.wants_evidence else []
    return DevTranslation(decoded, list(sentences))
