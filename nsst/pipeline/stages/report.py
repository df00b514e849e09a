"""Write report.html, one self-contained page, with its figures as SVG and its tables as CSV in report/."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nsst.base.files.atomic import writing
from nsst.base.files.records import reading_record, reporting_damage
from nsst.base.files.text import read_lines
from nsst.base.settings.counts import read_pair_counts
from nsst.base.settings.layout import statistics_of
from nsst.errors import ModelError
from nsst.pipeline.context import Context, Job
from nsst.pipeline.raw_text import uses_sample
from nsst.pipeline.report.paper import is_papers_experiment, read_paper_tables
from nsst.pipeline.stages.curve import read_points
from nsst.search.decoder import Capability
from nsst.search.weights import PULL, SEARCH, read_weights
from nsst.systems.registry import schema, systems_of
from nsst.translation.choice import Choice, choices, configuration_of

if TYPE_CHECKING:
    from nsst.pipeline.report.page import Page
    from nsst.search.assignment import Transition


def plan(context: Context) -> Iterator[Job]:
    """One job, which reads every file that the page shows something of."""
    settings = context.settings
    layout = context.layout
    if settings.corpus.source_text:
        return
    files = [layout.results, layout.split_counts, layout.split("test", "reference")]
    files += [layout.split(part, settings.source) for part in ("train", "test")]
    all_choices = list(choices(layout, settings))
    for _, configuration, model_files, _ in all_choices:
        files += [statistics_of(model_files["rules"]), layout.hypothesis(configuration, "test", settings.target)]
        files += [model_files[role] for role in ("weights", "confidence") if role in model_files]
        files += [statistics_of(model_files["seq2seq"])] if "seq2seq" in model_files else []
        if configuration.states:
            hmm = layout.hmm(configuration.states)
            files += [layout.tokenizer, statistics_of(layout.tokenizer), hmm, statistics_of(hmm)]
    if any("pretrained" in choice.files for choice in all_choices):
        files.append(statistics_of(layout.pretrained))
    files += [layout.paper_tables] if is_papers_experiment(settings) else []
    files += [layout.curve] if settings.curve else []
    inputs = {path.relative_to(layout.root).as_posix(): path for path in files}
    output = context.paths.get("output") or layout.report
    yield Job("page", inputs, [output], context.reads(*schema().kinds, "profile"), _write, revision=4)


def _folder_of(page: Path) -> Path:
    return page.with_suffix("") if page.suffix else page.with_name(page.name + "-files")


def _record(path: Path, stage: str) -> dict[str, Any]:
    with reading_record(path, stage) as record:
        return record


def _write(context: Context, job: Job) -> None:
    from nsst.pipeline.report.page import Page

    settings = context.settings
    layout = context.layout
    output = job.outputs[0]
    page = Page(f"nsst: {settings.source} to {settings.target}")
    results = _record(layout.results, "evaluate")
    with reporting_damage(layout.results, "evaluate"):
        scored = [configuration_of(row) for row in results["systems"]]
        if scored != [choice.configuration for choice in choices(layout, settings)]:
            raise ModelError(layout.results, "it scores other systems than the settings name", "evaluate")
    _fill(page, context, results, {key: job.settings[key] for key in schema().kinds})
    folder = _folder_of(output)
    if not context.is_standalone:
        for old in [*folder.glob("*.csv"), *folder.glob("*.svg")]:
            old.unlink()
    contents = {folder / name: text for name, text in page.files.items()}
    contents[output] = page.html()
    for path, content in contents.items():
        with writing(path) as stream:
            stream.write(content.encode())


def _fill(page: "Page", context: Context, results: dict[str, Any], every_setting: dict[str, Any]) -> None:
    from nsst.hmm.tagger import Tagger
    from nsst.pipeline.report import overview

    settings = context.settings
    layout = context.layout
    is_paper = is_papers_experiment(settings)
    if is_paper:
        overview.add_paper_tables(page, read_paper_tables(layout.paper_tables))
    elif "verdict" in results:
        curve = read_points(layout.curve) if settings.curve else []
        overview.add_verdict(page, results["verdict"], curve, uses_sample(settings))
    overview.add_results(page, results, read_pair_counts(layout.split_counts), is_paper)
    _add_sentences(page, context, results["systems"])
    if sweep := sorted({row["states"] for row in results["systems"]} - {None}):
        curves = {states: _record(statistics_of(layout.hmm(states)), "train-hmm") for states in sweep}
        taggers = {states: Tagger.load(layout.tokenizer, layout.hmm(states)) for states in sweep}
        overview.add_hmms(
            page, _record(statistics_of(layout.tokenizer), "train-hmm"), curves, taggers, settings.hmm.threshold
        )
    models = {
        choice.configuration.model: _record(statistics_of(choice.files["rules"]), "extract")
        for choice in choices(layout, settings)
    }
    overview.add_rules(page, models, [system.summary for system in systems_of(settings)])
    _add_networks_and_tuning(page, context)
    timings = _record(layout.timings, "report")["jobs"] if layout.timings.exists() else {}
    overview.add_run_facts(page, timings, every_setting)


def _add_networks_and_tuning(page: "Page", context: Context) -> None:
    from nsst.pipeline.report import overview

    all_choices = choices(context.layout, context.settings)
    weights = {}
    for path in {choice.files["seq2seq"] for choice in all_choices if "seq2seq" in choice.files}:
        overview.add_networks(page, _record(statistics_of(path), "train-seq2seq")["dev_losses"])
    if any("pretrained" in choice.files for choice in all_choices):
        overview.add_pretrained(page, _record(statistics_of(context.layout.pretrained), "fine-tune"))
    for _, configuration, files, _ in all_choices:
        if "weights" in files:
            stored = read_weights(files["weights"])
            # The pull's many weights say nothing one by one.
            shown = {key: named for key, named in stored.items() if key != PULL}
            weights[configuration.model] = {"search" if key == SEARCH else key: named for key, named in shown.items()}
    if weights:
        overview.add_weights(page, weights)
    _add_confidence(page, all_choices)


def _add_confidence(page: "Page", all_choices: Sequence[Choice]) -> None:
    from nsst.pipeline.report.calibration import Calibration, add_calibration
    from nsst.review.confidence.measures import Bin, calibration_error
    from nsst.review.confidence.model import read_figures

    models: dict[str, Calibration | None] = {}
    for choice in all_choices:
        if path := choice.files.get("confidence"):
            figures: dict[str, Any] = read_figures(path)
            with reporting_damage(path, "tune"):
                bins = [Bin(*entry) for entry in figures.get("bins", ())]
                calibration = Calibration(figures["area"], calibration_error(bins), bins) if bins else None
            models[path.name.partition(".")[0]] = calibration
    if models:
        add_calibration(page, models)


def _add_sentences(page: "Page", context: Context, systems: list[dict[str, Any]]) -> None:
    from nsst.evaluation.meteor import stemmer_for
    from nsst.pipeline.report import examples
    from nsst.text.cleaning import cleaner_for
    from nsst.text.scripts import characters_apart
    from nsst.translation.guidance import SearchOptions
    from nsst.translation.line_translator import LineTranslator
    from nsst.translation.loading import load_translator

    settings = context.settings
    layout = context.layout
    sources, references = (list(read_lines(layout.split("test", end))) for end in (settings.source, "reference"))
    translations = {row["name"]: list(read_lines(layout.root / row["hypothesis"])) for row in systems}
    test = examples.TestSet(sources, references, translations)
    scores = {row["name"]: row["dev_bleu"] for row in systems}
    transducers = [choice for choice in choices(layout, settings) if Capability.RUNS in choice.system.offers]
    best = max(transducers, key=lambda choice: scores[choice.configuration.name], default=None)
    translator = load_translator(best) if best else None

    def run_of(source: str) -> Sequence["Transition"]:
        options = SearchOptions(wants_run=True, is_prepared=True)
        hypotheses = LineTranslator(translator, options=options).line(source).hypotheses if translator else []
        return hypotheses[0].run if hypotheses else ()

    examples.add_samples(page, test, best.configuration.name if best else None, run_of)
    cleaner = cleaner_for(settings, settings.target)
    known = {word for line in read_lines(layout.split("train", settings.source)) for word in line.lower().split()}
    examples.add_errors(
        page, test, lambda line: cleaner.words(characters_apart(line)), known, stemmer_for(settings.target) or str
    )
