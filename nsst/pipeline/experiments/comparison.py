"""Reading the finished work directories of several variants, and scoring them alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from nsst.base.compute.workers import Processes
from nsst.base.files.records import reading_record
from nsst.base.files.text import read_lines, require_same_length
from nsst.base.settings.layers import Layer
from nsst.base.settings.layout import Configuration, Layout
from nsst.errors import NsstError
from nsst.evaluation.bootstrap import bootstrap
from nsst.evaluation.metrics import Scoring, Statistics
from nsst.evaluation.seeds import SeededScore, holm_adjusted
from nsst.pipeline.context import Context
from nsst.pipeline.experiments.grid import Variant
from nsst.pipeline.jobs import is_up_to_date, read_costs
from nsst.pipeline.nested import TRAINING_STAGES
from nsst.systems.registry import SYSTEMS, configurations
from nsst.translation.choice import best_result, configuration_of

METRIC_NAMES = {"bleu": "BLEU", "chrf": "chrF", "ter": "TER"}

_DEV_SCORES = ("dev_bleu", "dev_chrf")
_TRAINING_STAGES = (*TRAINING_STAGES, "tune")
_LINES_WORTH_PROCESSES = 500


class Costs(NamedTuple):
    """What a variant takes, as a mean over its seeds. A job that was shared counts in full for each."""

    training_seconds: float
    translating_seconds: float  # for dev and test
    megabytes: float  # of the files that translate


@dataclass(frozen=True)
class ScoredVariant:
    """A variant's results. Each list has an entry for each seed."""

    variant: Variant
    configuration: Configuration
    on_dev: Layer  # the system, with its mean scores on dev
    paths: list[Path]  # of its translations of the test set
    translations: list[list[str]]
    statistics: list[Statistics]
    scores: dict[str, SeededScore]  # by metric
    costs: Costs


@dataclass(frozen=True)
class VariantComparison:
    """The first variant is the baseline."""

    variants: list[ScoredVariant]
    scoring: Scoring
    sources: list[str]
    references: list[str]

    @property
    def best(self) -> ScoredVariant:
        """On dev. Of equals, the first."""
        best = best_result([scored.on_dev for scored in self.variants])
        return next(scored for scored in self.variants if scored.on_dev is best)

    @property
    def seeds(self) -> int:
        """How many every variant has."""
        return min(len(scored.paths) for scored in self.variants)

    def p_values(self, metric: str) -> list[tuple[float, float] | None]:
        """For each variant, its p against the baseline, and the same adjusted for the number of comparisons."""
        baseline, *others = (scored.scores[metric] for scored in self.variants)
        plain = [score.p_value(baseline) for score in others]
        return [None, *zip(plain, holm_adjusted(plain), strict=True)]


def compare(variants: Sequence[Variant], jobs: int | None = None) -> VariantComparison:
    """All runs must be evaluated, and on the same test set."""
    first = variants[0].runs[0]
    chosen = [_reported_result(variant) for variant in variants]
    references = _held_out(first.layout, "test", "reference")
    for run in (run for variant in variants for run in variant.runs):
        if _held_out(run.layout, "test", "reference") != references:
            raise NsstError(
                f"{run.layout.root} and {first.layout.root} have different test sets, so their scores cannot be "
                "compared; run both with the same --test"
            )
    settings = first.settings
    scoring = Scoring.of(settings.target, settings.profile != "unicode", _held_out(first.layout, "dev", "reference"))
    reported = [configuration_of(result) for result in chosen]
    paths = [_hypotheses(*pair) for pair in zip(variants, reported, strict=True)]
    texts = {path: _translations(path, references) for of_variant in paths for path in of_variant}
    workers = Processes(jobs if len(texts) * len(references) >= _LINES_WORTH_PROCESSES else 1)
    statistics = scoring.statistics_of_each(texts, [references], workers, list(METRIC_NAMES))

    scored = []
    for variant, configuration, on_dev, own_paths in zip(variants, reported, chosen, paths, strict=True):
        own_statistics = [statistics[path] for path in own_paths]
        by_seed = [bootstrap(scoring, own, settings.evaluate.samples, settings.seed) for own in own_statistics]
        scores = {metric: SeededScore([own[metric] for own in by_seed]) for metric in METRIC_NAMES}
        translations = [texts[path] for path in own_paths]
        costs = Costs(*map(fmean, zip(*(_costs(run, configuration) for run in variant.runs), strict=True)))
        scored.append(
            ScoredVariant(variant, configuration, on_dev, own_paths, translations, own_statistics, scores, costs)
        )
    return VariantComparison(scored, scoring, _held_out(first.layout, "test", "original"), references)


def _reported_result(variant: Variant) -> Layer:
    """The configuration that stands for the variant, with its mean scores on dev.

    It is the best on dev; if a varied setting belongs to one system, the best of that system.
    """
    by_seed = [_results(run) for run in variant.runs]
    common = [row for name, row in by_seed[0].items() if all(name in results for results in by_seed)]
    if not common:
        raise NsstError(f"the seeds of {variant.name} have no system in common; run them with the same --systems")
    sections = {key.partition(".")[0] for key in variant.settings}
    concerned = [row for row in common if sections & SYSTEMS[row["system"]].sections.keys()]
    means = [
        row | {key: fmean(results[row["name"]][key] for results in by_seed) for key in _DEV_SCORES}
        for row in concerned or common
    ]
    return best_result(means)


def _results(run: Context) -> dict[str, Layer]:
    """The entries of results.json, by name."""
    root = run.layout.root
    if not run.layout.results.is_file() or not is_up_to_date("evaluate", run):
        raise NsstError(f"{root} has no current scores; finish it with nsst run --work-dir {root}")
    with reading_record(run.layout.results, "evaluate") as record:
        return {row["name"]: row for row in record["systems"]}


def _held_out(layout: Layout, part: str, ending: str) -> list[str]:
    return [line.strip() for line in read_lines(layout.split(part, ending), verbatim=True)]


def _hypotheses(variant: Variant, configuration: Configuration) -> list[Path]:
    return [run.layout.hypothesis(configuration, "test", run.settings.target) for run in variant.runs]


def _translations(path: Path, references: Sequence[str]) -> list[str]:
    lines = [line.strip() for line in read_lines(path, verbatim=True)]
    require_same_length(path, len(lines), Path("its reference"), len(references))
    return lines


def _costs(run: Context, configuration: Configuration) -> Costs:
    """The jobs that are named after another of the run's models do not count."""
    seconds = {job: cost["seconds"] for job, cost in read_costs(run.layout.timings).items()}
    other_models = {other.model for _, other in configurations(run.settings)} - {configuration.model}
    training = 0.0
    for job, time in seconds.items():
        stage, _, name = job.partition(" ")
        if stage in _TRAINING_STAGES and name not in other_models:
            training += time
    files = SYSTEMS[configuration.system].files(configuration, run.layout, run.settings).values()
    megabytes = sum(path.stat().st_size for path in files if path.is_file()) / 1e6
    return Costs(training, seconds.get(f"translate {configuration.name}", 0.0), megabytes)
