"""Score a work directory's systems, into results.json."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nsst.base.files.records import reading_record, write_record
from nsst.base.files.text import read_lines, require_same_length
from nsst.base.settings.counts import read_pair_counts
from nsst.base.settings.layout import statistics_of
from nsst.base.settings.schema import Settings
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import encoding_of, held_out_source
from nsst.pipeline.context import Context, Job
from nsst.pipeline.stages.evaluate_paper import paper_jobs
from nsst.systems.registry import configurations
from nsst.translation.choice import best_result

if TYPE_CHECKING:
    from nsst.evaluation.metrics import Scoring

log = logging.getLogger(__name__)

_LINES_WORTH_PROCESSES = 500
_TOKENISED_SHARE = 0.5


def plan(context: Context) -> Iterator[Job]:
    """One job that scores every configuration on dev and test, and for the published experiment one for its tables."""
    settings = context.settings
    layout = context.layout
    if settings.corpus.source_text:
        return
    inputs = {part: layout.split(part, "reference") for part in ("dev", "test")}
    for _, configuration in configurations(settings):
        for part in ("dev", "test"):
            inputs[f"{configuration.name} {part}"] = layout.hypothesis(configuration, part, settings.target)
        inputs[f"{configuration.name} runs"] = statistics_of(inputs[f"{configuration.name} test"])
    inputs |= {
        "train source": layout.split("train", settings.source),
        "counts": layout.split_counts,
        "train target": layout.split("train", settings.target),
        "test source": layout.split("test", settings.source),
        "test original": held_out_source(context, "test"),
    }
    output = context.paths.get("output") or layout.results
    reads = context.reads("evaluate", "seed", "profile", "target", "systems", "states", "basic.backoff", "basic.lm")
    reads |= context.reads("pretrained.model", "corpus.source_text")
    yield Job("results", inputs, [output], reads, _evaluate, revision=3)
    yield from paper_jobs(context)


def _evaluate(context: Context, job: Job) -> None:
    from nsst.evaluation.baselines import chrf
    from nsst.evaluation.metrics import Scoring
    from nsst.pipeline.stages.evaluate_baselines import baseline_figures

    dev = read_text(context, job.inputs["dev"])
    scoring = Scoring.of(context.settings.target, context.settings.profile != "unicode", dev)
    systems = [configuration for _, configuration in configurations(context.settings)]
    inputs = job.inputs
    files = {system.name: inputs[f"{system.name} test"] for system in systems}
    without_run = {}
    pruned = {}
    for name in files:
        with reading_record(inputs[f"{name} runs"], "translate") as record:
            without_run[name] = set(record["lines_without_run"])
            if "lines_pruned" in record:
                pruned[name] = {"without_run": len(without_run[name]), "pruned": len(record["lines_pruned"])}
    results = []
    test_scores = score_files(context, scoring, [inputs["test"]], files, without_run)
    for system, scores in zip(systems, test_scores, strict=True):
        path = inputs[f"{system.name} dev"]
        hypotheses = read_text(context, path)
        require_same_length(path, len(hypotheses), inputs["dev"], len(dev))
        on_dev = {"dev_bleu": scoring.bleu(hypotheses, dev), "dev_chrf": chrf(hypotheses, dev)}
        identity = {key: value for key, value in system._asdict().items() if value is not None or key == "states"}
        place = files[system.name].relative_to(context.layout.root).as_posix()
        results.append({**identity, **scores, **pruned.get(system.name, {}), **on_dev, "hypothesis": place})
    best = best_result(results)
    counts = read_pair_counts(inputs["counts"])
    verdict = {"system": best["name"], "train_pairs": counts.train, "test_pairs": counts.test, "chrf": best["chrf"]}
    verdict |= baseline_figures(inputs, read_text(context, inputs["test"]))
    verdict |= _parts_beside(best, results)
    write_record(job.outputs[0], {"verdict": verdict, "best_on_dev": best["name"], "systems": results})


def _parts_beside(best: dict[str, Any], results: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """For a model with a pretrained network: the scores of each part and of both, and which is used."""
    of_model = [row for row in results if (row["system"], row["states"]) == (best["system"], best["states"])]
    parts = {row.get("alone", "both"): {"bleu": row["bleu"], "chrf": row["chrf"]} for row in of_model}
    return {"parts": parts, "used": best.get("alone", "both")} if "network" in parts else {}


def scoring_for(settings: Settings, reference: Sequence[str], references: int = 1) -> "Scoring":
    """How the user's own files are scored. Text that is tokenised already is not tokenised again."""
    from nsst.evaluation.metrics import Scoring

    detached_stops = sum(line.rstrip().endswith(" .") for line in reference)
    is_tokens = settings.pretokenized or detached_stops > _TOKENISED_SHARE * len(reference)
    return Scoring.of(settings.target, is_tokens, reference, references)


def score_files(
    context: Context,
    scoring: "Scoring",
    references: list[Path],
    files: dict[str, Path],
    without_run: dict[str, set[int]],
) -> list[dict[str, Any]]:
    """The scores of each named file of translations, with intervals and a paired bootstrap against the others.

    `without_run` has the numbers, from 1, of the lines for which a system found no run. For a file that it does not
    name, the empty lines count as such.
    """
    from nsst.base.compute.workers import Processes
    from nsst.evaluation.bootstrap import bootstrap, summarise

    reference_texts = [read_text(context, path) for path in references]
    texts = {name: read_text(context, path) for name, path in files.items()}
    size = len(reference_texts[0])
    for path, lines in zip([*references, *files.values()], [*reference_texts, *texts.values()], strict=True):
        require_same_length(path, len(lines), references[0], size)
    if not size:
        raise NsstError(f"{references[0]} is empty; there is nothing to score")
    workers = Processes(context.jobs if size >= _LINES_WORTH_PROCESSES else 1)
    pooled = scoring.statistics(
        list(chain(*texts.values())), [lines * len(texts) for lines in reference_texts], workers
    )
    scores = {}
    coverage = {}
    for number, (name, lines) in enumerate(texts.items()):
        own = {metric: rows[number * len(lines) :][: len(lines)] for metric, rows in pooled.items()}
        # The last column of BLEU's statistics counts the 4-grams.
        if any(lines) and not own["bleu"][:, -1].any():
            log.warning("%s has no line of four words, and without 4-grams BLEU is 0; go by chrF", name)
        scores[name] = bootstrap(scoring, own, context.settings.evaluate.samples, context.settings.seed)
        empty = {index + 1 for index, line in enumerate(lines) if reference_texts[0][index] and not line}
        missing = without_run.get(name, empty)
        covered = [index for index in range(len(lines)) if index + 1 not in missing]
        coverage[name] = {
            "coverage": len(covered) / len(lines),
            "bleu_covered": scoring.score("bleu", own["bleu"][covered].sum(0)),
        }
    results = []
    for name, own_scores in scores.items():
        others = {other: scores[other] for other in scores if other != name}
        results.append({"name": name, **summarise(scoring, own_scores, others), **coverage[name]})
    return results


def read_text(context: Context, path: Path) -> list[str]:
    """The lines of a translation or a reference, without their outer spaces."""
    lines = read_lines(path, encoding=encoding_of(context, path), language=context.settings.target, verbatim=True)
    return [line.strip() for line in lines]
