"""Score translations: BLEU, chrF, TER and METEOR, with intervals and a paired bootstrap.

nsst evaluate --reference FILE HYPOTHESIS...    your files; p is against the first hypothesis
nsst evaluate --work-dir DIR                    a work directory's systems, into results.json
"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nsst.errors import NsstError
from nsst.evaluation.table import results_text
from nsst.files.records import reading_record, write_record
from nsst.files.text import read_lines, require_same_length
from nsst.settings.layout import configurations, statistics_of
from nsst.stages.context import Context, Job
from nsst.stages.jobs import run_stage
from nsst.stages.options import Parser
from nsst.stages.reading import encoding_of
from nsst.stages.summary import print_results

if TYPE_CHECKING:
    from nsst.evaluation.metrics import Scoring

_LINES_WORTH_PROCESSES = 500
_TOKENISED_SHARE = 0.5


def add_options(parser: Parser) -> None:
    parser.add_argument("hypotheses", type=Path, nargs="*", metavar="HYPOTHESIS", help="translations to score")
    parser.add_path("--reference", "the reference translation")
    parser.add_path("--output", "also write the scores as JSON")
    parser.add_argument("--quiet", action="store_true", help="print no table")
    parser.add_stage_options()


def run(options: Namespace) -> None:
    context = Context.from_options(options)
    if bool(options.reference) != bool(options.hypotheses):
        raise NsstError("name both: nsst evaluate --reference FILE HYPOTHESIS...")
    if options.reference:
        _evaluate_files(context)
        return
    run_stage("evaluate", context)
    if not (options.quiet or options.dry_run or options.output):
        print_results(context.layout)


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    inputs = {part: layout.split(part, "reference") for part in ("dev", "test")}
    for configuration in configurations(settings):
        inputs |= {
            f"{configuration.name} {p}": layout.hypothesis(configuration, p, settings.target) for p in ("dev", "test")
        }
        inputs[f"{configuration.name} runs"] = statistics_of(inputs[f"{configuration.name} test"])
    output = context.path("output") or layout.results
    reads = context.reads("evaluate", "seed", "profile", "target", "systems", "states")
    yield Job("results", inputs, [output], reads, partial(_evaluate_systems, context, inputs, output))


def _evaluate_files(context: Context) -> None:
    from nsst.evaluation.metrics import Scoring

    options = context.options
    references = _read(context, options.reference)
    # sacrebleu's own tokeniser would cut text that is tokens already once more.
    looks_tokenised = sum(line.endswith(" .") for line in references) > _TOKENISED_SHARE * len(references)
    scoring = Scoring(context.settings.target, not (context.stated.get("pretokenized") or looks_tokenised))
    files = {str(path): path for path in options.hypotheses}
    results = _score(context, scoring, options.reference, files, {})
    if options.output:
        write_record(options.output, {"systems": results})
    if not options.quiet:
        print(results_text(results, results[0]["name"]))


def _evaluate_systems(context: Context, inputs: dict[str, Path], output: Path) -> None:
    from nsst.compute.workers import Workers
    from nsst.evaluation.metrics import Scoring

    scoring = Scoring(context.settings.target, context.settings.profile == "unicode")
    systems = configurations(context.settings)
    files, without_run = {system.name: inputs[f"{system.name} test"] for system in systems}, {}
    for name in files:
        with reading_record(inputs[f"{name} runs"], "translate") as record:
            without_run[name] = set(record["lines_without_run"])
    results, dev = [], _read(context, inputs["dev"])
    for system, scores in zip(systems, _score(context, scoring, inputs["test"], files, without_run), strict=True):
        hypotheses = _read(context, path := inputs[f"{system.name} dev"])
        require_same_length(path, len(hypotheses), inputs["dev"], len(dev))
        dev_bleu = scoring.score("bleu", scoring.statistics(hypotheses, dev, Workers(1), ["bleu"])["bleu"].sum(0))
        identity = {key: value for key, value in system._asdict().items() if value is not None or key == "states"}
        place = files[system.name].relative_to(context.layout.root).as_posix()
        results.append({**identity, **scores, "dev_bleu": dev_bleu, "hypothesis": place})
    write_record(
        output, {"best_on_dev": max(results, key=lambda result: result["dev_bleu"])["name"], "systems": results}
    )


def _score(
    context: Context, scoring: "Scoring", reference: Path, files: dict[str, Path], without_run: dict[str, set[int]]
) -> list[dict[str, Any]]:
    """Where it is not known which lines had no run, the empty ones are taken for them."""
    from nsst.compute.workers import Processes
    from nsst.evaluation.bootstrap import bootstrap, summarise

    references, texts = _read(context, reference), {name: _read(context, path) for name, path in files.items()}
    for name, lines in texts.items():
        require_same_length(files[name], len(lines), reference, len(references))
    if not references:
        raise NsstError(f"{reference} is empty; there is nothing to score")
    workers = Processes(context.options.jobs if len(references) >= _LINES_WORTH_PROCESSES else 1)
    pooled = scoring.statistics([line for lines in texts.values() for line in lines], references * len(texts), workers)
    scores, coverage = {}, {}
    for number, (name, lines) in enumerate(texts.items()):
        own = {metric: rows[number * len(lines) :][: len(lines)] for metric, rows in pooled.items()}
        scores[name] = bootstrap(scoring, own, context.settings.evaluate.samples, context.settings.seed)
        missing = without_run.get(name, {k for k, line in enumerate(lines, 1) if references[k - 1] and not line})
        covered = [k for k in range(len(lines)) if k + 1 not in missing]
        coverage[name] = {
            "coverage": len(covered) / len(lines),
            "bleu_covered": scoring.score("bleu", own["bleu"][covered].sum(0)),
        }
    return [
        {
            "name": name,
            **summarise(scoring, own_scores, {k: v for k, v in scores.items() if k != name}),
            **coverage[name],
        }
        for name, own_scores in scores.items()
    ]


def _read(context: Context, path: Path) -> list[str]:
    lines = read_lines(path, encoding=encoding_of(context, path), language=context.settings.target, verbatim=True)
    return [line.strip() for line in lines]
