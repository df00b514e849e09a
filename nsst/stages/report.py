"""Write report.html, one self-contained page, with its figures as SVG and its tables as CSV in report/."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nsst.errors import ModelError
from nsst.files.atomic import writing
from nsst.files.records import reading_record, reporting_damage
from nsst.files.text import read_lines
from nsst.settings.layout import configurations, statistics_of
from nsst.stages.context import Context, Job
from nsst.stages.options import Parser
from nsst.stages.sources import uses_sample
from nsst.translation.choice import Choice, configuration_of, files_of

if TYPE_CHECKING:
    from nsst.report.page import Page
    from nsst.transducer.assignment import Step


def add_options(parser: Parser) -> None:
    parser.add_path("--output", "where the page goes; figures and tables go into a folder of the same name")
    parser.add_stage_options()


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    files = [layout.results, layout.split_counts, layout.split("test", "reference")]
    files += [layout.split(part, settings.source) for part in ("train", "test")]
    for configuration in configurations(settings):
        rules = files_of(configuration, layout, settings)["rules"]
        files += [statistics_of(rules), layout.hypothesis(configuration, "test", settings.target)]
        if configuration.states:
            hmm = layout.hmm(configuration.states)
            files += [layout.tokenizer, statistics_of(layout.tokenizer), hmm, statistics_of(hmm)]
    inputs = {path.relative_to(layout.root).as_posix(): path for path in files}
    output = context.path("output") or layout.report
    every = context.reads(*(field.name for field in fields(settings)))
    yield Job("page", inputs, [output], every, partial(_write, context, every, output))


def _folder_of(page: Path) -> Path:
    return page.with_suffix("") if page.suffix else page.with_name(page.name + "-files")


def _record(path: Path, stage: str) -> dict[str, Any]:
    with reading_record(path, stage) as record:
        return record


def _write(context: Context, every_setting: dict[str, Any], output: Path) -> None:
    from nsst.report.page import Page

    settings, layout = context.settings, context.layout
    page, results = Page(f"nsst: {settings.source} to {settings.target}"), _record(layout.results, "evaluate")
    with reporting_damage(layout.results, "evaluate"):
        if list(map(configuration_of, results["systems"])) != configurations(settings):
            raise ModelError(layout.results, "it scores other systems than the settings name", "evaluate")
    _fill(page, context, results, every_setting)
    folder = _folder_of(output)
    for old in () if context.is_standalone else [*folder.glob("*.csv"), *folder.glob("*.svg")]:
        old.unlink()
    for path, content in [*((folder / name, text) for name, text in page.files.items()), (output, page.html())]:
        with writing(path) as stream:
            stream.write(content.encode())


def _fill(page: "Page", context: Context, results: dict[str, Any], every_setting: dict[str, Any]) -> None:
    from nsst.hmm.tagger import Tagger
    from nsst.report import overview

    settings, layout = context.settings, context.layout
    overview.add_results(page, results, _record(layout.split_counts, "split"), uses_sample(settings))
    _add_sentences(page, context, results["systems"])
    if sweep := sorted({row["states"] for row in results["systems"]} - {None}):
        curves = {states: _record(statistics_of(layout.hmm(states)), "train-hmm") for states in sweep}
        taggers = {states: Tagger.load(layout.tokenizer, layout.hmm(states)) for states in sweep}
        overview.add_hmms(page, _record(statistics_of(layout.tokenizer), "train-hmm"), curves, taggers)
    models = {c.model: statistics_of(files_of(c, layout, settings)["rules"]) for c in configurations(settings)}
    overview.add_rules(page, {name: _record(path, "extract") for name, path in models.items()})
    overview.add_run_facts(
        page, _record(layout.timings, "report")["jobs"] if layout.timings.exists() else {}, every_setting
    )


def _add_sentences(page: "Page", context: Context, systems: list[dict[str, Any]]) -> None:
    from nsst.evaluation.meteor import stemmer_for
    from nsst.report import examples
    from nsst.stages.clean import cleaner_for
    from nsst.translation.loading import load_translator
    from nsst.translation.translator import Wishes

    settings, layout = context.settings, context.layout
    sources, references = (list(read_lines(layout.split("test", end))) for end in (settings.source, "reference"))
    test = examples.TestSet(
        sources, references, {row["name"]: list(read_lines(layout.root / row["hypothesis"])) for row in systems}
    )
    best = max((row for row in systems if row["states"]), key=lambda row: row["dev_bleu"], default=None)
    translator = None
    if best:
        shown = configuration_of(best)
        translator = load_translator(Choice(shown, files_of(shown, layout, settings), settings))

    def run_of(source: str) -> Sequence["Step"]:
        found = translator.decode(source.split(), (), Wishes(wants_run=True)) if translator else []
        return found[0].run if found else ()

    examples.add_samples(page, test, best["name"] if best else None, run_of)
    known = {word for line in read_lines(layout.split("train", settings.source)) for word in line.lower().split()}
    examples.add_errors(
        page, test, cleaner_for(context, settings.target).tokens, known, stemmer_for(settings.target) or str
    )
