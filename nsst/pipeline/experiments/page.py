"""A comparison's page: the table, the plots, and the sentences on which the variants differ most."""

from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.markup import Markup, tag
from nsst.base.files.text import read_lines
from nsst.evaluation import breakdown
from nsst.pipeline.experiments.comparison import ScoredVariant, VariantComparison
from nsst.pipeline.experiments.plots import MOST_LINES, Plot, buckets_plot, scores_plot
from nsst.pipeline.experiments.table import notes_on, table_rows
from nsst.pipeline.report.page import Page, folded
from nsst.text.units import with_parts_joined

_SENTENCES_EACH_WAY = 5
# Short lines swing from 0 to 100 by one word, and would fill the lists.
_SHORTEST_SHOWN = 5
_LONGEST_LABEL = 48

_ByBucket = Sequence[float | None]


class ComparisonPage(Page):
    """It keeps its plots, by name, for writing them as files too."""

    def __init__(self, comparison: VariantComparison, failures: Mapping[str, str]) -> None:
        super().__init__("Comparison of variants")
        self.plots: dict[str, Plot] = {}
        self._comparison = comparison
        self._references = [self._tokens(line) for line in comparison.references]
        self._add_scores(failures)
        self._add_lengths()
        self._add_frequencies()
        if len(comparison.variants) > 1:
            self._add_sentences()

    def _add_scores(self, failures: Mapping[str, str]) -> None:
        comparison = self._comparison
        self.section("Scores", " ".join(notes_on(comparison)))
        self.add(*(tag("p", f"{name} has failed: {reason}") for name, reason in failures.items()))
        self.table("scores", table_rows(comparison))
        scores = {self._label(scored): scored.scores["bleu"] for scored in comparison.variants}
        self._add_plot("scores", scores_plot(scores, "BLEU"), "BLEU of each variant and seed")

    def _add_lengths(self) -> None:
        introduction = "BLEU of the test sentences whose reference has so many tokens, as a mean over the seeds."
        self.section("By sentence length", introduction)
        lengths = list(map(len, self._references))
        scoring = self._comparison.scoring
        by_variant = [
            _mean_by_bucket([breakdown.bleu_by_length(scoring, own["bleu"], lengths) for own in scored.statistics])
            for scored in self._comparison.variants
        ]
        self._add_buckets("lengths", by_variant, breakdown.LENGTH_BOUNDS, "Tokens in the reference", "BLEU")

    def _add_frequencies(self) -> None:
        self.section(
            "By word frequency",
            "How well the words are translated that the baseline's training text has so often. The F-measure is 100 "
            "if the translations have exactly the references' words of that group, each in its sentence.",
        )
        counts = self._training_counts()

        def f_measures(translations: Sequence[str]) -> _ByBucket:
            return breakdown.f_measure_by_frequency(list(map(self._tokens, translations)), self._references, counts)

        by_variant = [_mean_by_bucket(list(map(f_measures, own.translations))) for own in self._comparison.variants]
        self._add_buckets("frequencies", by_variant, breakdown.FREQUENCY_BOUNDS, "Count in training", "Word F-measure")

    def _add_buckets(self, name: str, by_variant: Sequence[_ByBucket], bounds: Sequence[int], x: str, y: str) -> None:
        """A plot of the baseline and the variants that differ most from it, and a table of all."""
        variants = self._comparison.variants
        buckets = breakdown.bucket_names(bounds)
        distances = [abs(scored.scores["bleu"].mean - variants[0].scores["bleu"].mean) for scored in variants]
        furthest = sorted(range(1, len(variants)), key=lambda number: -distances[number])[: MOST_LINES - 1]
        lines = {self._label(variants[number]): by_variant[number] for number in [0, *sorted(furthest)]}
        self._add_plot(name, buckets_plot(lines, buckets, x, y), f"{y} by {x.lower()}")
        rows = [
            [scored.variant.name, *("" if value is None else f"{value:.2f}" for value in values)]
            for scored, values in zip(variants, by_variant, strict=True)
        ]
        self.table(name, [["variant", *buckets], *rows], folded_as="The figures of all variants")

    def _add_sentences(self) -> None:
        self.section(
            "Sentences that differ most",
            f"Each variant beside the baseline, by the sentence's chrF as a mean over the seeds. Sentences of under "
            f"{_SHORTEST_SHOWN} tokens are left out. Each translation is that of the seed nearest to the mean.",
        )
        baseline, *others = self._comparison.variants
        baseline_scores = self._sentence_scores(baseline)
        is_long_enough = np.array([len(tokens) >= _SHORTEST_SHOWN for tokens in self._references])
        for scored in others:
            own_scores = self._sentence_scores(scored)
            gains = (own_scores.mean(0) - baseline_scores.mean(0)) * is_long_enough
            for verb, signed in (("gains", gains), ("loses", -gains)):
                lines = [line for line in np.argsort(-signed, kind="stable")[:_SENTENCES_EACH_WAY] if signed[line] > 0]
                examples = [self._example(line, (baseline, baseline_scores), (scored, own_scores)) for line in lines]
                summary = f"Where {scored.variant.name} {verb} most"
                self.add(folded(summary, *examples or [tag("p", "On no sentence.")]))

    def _example(self, line: int, *sides: tuple[ScoredVariant, Array]) -> Markup:
        comparison = self._comparison
        entries = [(f"Source, line {line + 1}", comparison.sources[line]), ("Reference", comparison.references[line])]
        for role, (scored, scores) in zip(("Baseline", "Variant"), sides, strict=True):
            by_seed = scores[:, line]
            typical = np.abs(by_seed - by_seed.mean()).argmin()
            entries.append((f"{role}, chrF {by_seed.mean():.0f}", scored.translations[typical][line]))
        parts = (part for term, text in entries for part in (tag("dt", term), tag("dd", text, dir="auto")))
        return tag("article", tag("dl", *parts))

    def _sentence_scores(self, scored: ScoredVariant) -> Array:
        """(seeds, sentences): chrF."""
        scoring = self._comparison.scoring
        return np.array([[scoring.score("chrf", row) for row in own["chrf"]] for own in scored.statistics])

    def _add_plot(self, name: str, plot: Plot, description: str) -> None:
        self.plots[name] = plot
        self.figure(name, plot.svg, description)

    def _label(self, scored: ScoredVariant) -> str:
        """A name that would crowd out the plot is cut, and numbered so that it stays one of its own."""
        name = scored.variant.name
        if len(name) <= _LONGEST_LABEL:
            return name
        names = [other.variant.name for other in self._comparison.variants]
        return f"{names.index(name) + 1}: …{name[-_LONGEST_LABEL:]}"

    def _tokens(self, text: str) -> list[str]:
        return self._comparison.scoring.tokens(text.casefold())

    def _training_counts(self) -> Counter[str]:
        run = self._comparison.variants[0].variant.runs[0]
        lines = read_lines(run.layout.split("train", run.settings.target))
        words = Counter(word for line in lines for word in with_parts_joined(line.split()).split())
        counts: Counter[str] = Counter()
        for word, count in words.items():
            for token in self._tokens(word):
                counts[token] += count
        return counts


def _mean_by_bucket(by_seed: Sequence[_ByBucket]) -> _ByBucket:
    present = ([value for value in of_bucket if value is not None] for of_bucket in zip(*by_seed, strict=True))
    return [fmean(values) if values else None for values in present]
