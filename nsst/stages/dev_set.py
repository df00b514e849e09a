"""The dev set as `tune` uses it: read, translated with given weights, and scored."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from nsst.compute.kernel import Array
from nsst.errors import NsstError
from nsst.evaluation.metrics import Scoring
from nsst.files.text import read_lines, require_same_length
from nsst.stages.context import Context, Job, progress
from nsst.stages.reading import encoding_of, read_tokens
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.parallel import Batch
from nsst.translation.results import Translation
from nsst.translation.sentences import prepared_text
from nsst.translation.translator import Translator
from nsst.tuning.loop import Decoded, Dev
from nsst.tuning.measures import MEASURES, Measure, counted_tokens, suitable_measure

# So many lines are translated to choose the measure.
_SAMPLE = 60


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
        self._scoring = Scoring.of(settings.target, self.is_prepared or settings.profile != "unicode", self.references)
        self._counted = counted_tokens(self._scoring.tokens)
        self.counted_references = list(map(self._counted, targets))
        self.measure = MEASURES.get(settings.tune.measure) or self._suitable_measure(translator)

    def _suitable_measure(self, translator: Translator) -> Measure:
        lines = self.sample(_SAMPLE)
        references = [self.counted_references[line] for line in lines]
        return suitable_measure(self.drafts(translator, lines), references, len(self.sources))

    def sample(self, size: int) -> range:
        """About so many lines from all over."""
        return range(0, len(self.sources), max(len(self.sources) // size, 1))

    def drafts(self, translator: Translator, lines: Sequence[int]) -> list[list[str]]:
        """The best translation of each of these lines, in the tokens that the measure counts."""
        batch = Batch(translator, options=self.list_options(1))
        translations = batch.translations((self.sources[line] for line in lines), self.workers)
        return [self._counted(translation.hypotheses[0].words) for translation in translations]

    def source_words(self, translator: Translator) -> Iterator[Sequence[str]]:
        """Those of each sentence."""
        for line in self.sources:
            text = prepared_text(line) if self.is_prepared else translator.reader.read(line, Guidance())
            yield from (source.sentence.words for source in text.sentences)

    def list_options(self, n_best: int) -> SearchOptions:
        """How lists are searched for tuning."""
        return SearchOptions(n_best, distinct=True, is_prepared=self.is_prepared)

    def decoded(self, translations: Iterable[Translation], total: int) -> Iterator[Decoded]:
        """The translations with their hypotheses in the tokens that the measure counts."""
        for translation in progress(translations, total=total, desc="dev"):
            hypotheses = [entry._replace(words=self._counted(entry.words)) for entry in translation.hypotheses]
            yield Decoded(translation.text, hypotheses)

    def translated_by(self, translator_with: Callable[[Array], Translator]) -> Dev:
        """For the optimiser, which tries one vector of weights after another."""

        def decode(weights: Array, n_best: int, lines: Sequence[int]) -> Iterator[Decoded]:
            batch = Batch(translator_with(weights), options=self.list_options(n_best))
            return self.decoded(batch.translations((self.sources[line] for line in lines), self.workers), len(lines))

        return Dev(
            decode, self.counted_references, self.measure, lambda texts: self._scoring.bleu(texts, self.references)
        )
