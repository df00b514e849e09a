"""Translate the monolingual text into the source language, and try on dev whether such pairs are worth training on.

Three quick models without networks do this: one translates back, and two are compared, with the pairs and without.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nsst.base.files.atomic import write_lines
from nsst.base.files.records import write_record
from nsst.base.files.text import count_lines, read_lines
from nsst.base.settings.layers import Layer
from nsst.pipeline.context import Context, Job, progress
from nsst.pipeline.nested import TRAINING_STAGES, WITHOUT_NETWORKS, nested, nested_jobs
from nsst.pipeline.stages.clean import CLEANING_SETTINGS, MONOLINGUAL, RAW_ENDINGS, clean_file
from nsst.translation.choice import Choice, choices

log = logging.getLogger(__name__)

MAX_SENTENCES = 50_000  # a longer text is sampled evenly
_LEAST_GAIN = 0.3  # in chrF; less is chance, and not worth the longer training
_QUICK: Layer = WITHOUT_NETWORKS | {
    "systems": ["factored"],
    "states": [8],
    "units.target": "words",
    "hmm.iterations": 2,
    "tune.rounds": 2,
    "tune.runs": 1,
    "tune.n_best": 30,
}


def plan(context: Context) -> Iterator[Job]:
    """The jobs that train a backward model and translate with it. With `auto`, those of the trial follow."""
    settings = context.settings
    if not settings.back_translates:
        return
    directory = context.layout.trial.parent
    backward = nested(context, directory / "backward", _QUICK, is_reversed=True)
    yield from _training_jobs(backward)
    yield _translation_job(context, _model_of(backward))
    if settings.corpus.back_translate == "auto":
        trials = {
            name: nested(context, directory / name, _QUICK | {"corpus.back_translate": use})
            for name, use in (("without", "never"), ("with", "always"))
        }
        for trial in trials.values():
            yield from _training_jobs(trial)
        yield _comparison_job(context, trials)


def _training_jobs(context: Context) -> Iterator[Job]:
    yield from nested_jobs(context, ("split", *TRAINING_STAGES))
    # With its files named, tune weighs the search alone, and spends nothing on lessons or confidence.
    dev = [context.layout.split("dev", language) for language in (context.settings.source, context.settings.target)]
    yield from nested_jobs(
        replace(context, paths={"input": dev, "output": _model_of(context).files["weights"]}), ["tune"]
    )


def _model_of(context: Context) -> Choice:
    (choice,) = choices(context.layout, context.settings)
    return choice._replace(files={role: path for role, path in choice.files.items() if role != "confidence"})


def _translation_job(context: Context, backward: Choice) -> Job:
    settings = context.settings
    layout = context.layout
    inputs = backward.files | {"text": layout.cleaned(MONOLINGUAL, RAW_ENDINGS[1])}
    outputs = [layout.back_translated(ending) for ending in (settings.source, settings.target, *RAW_ENDINGS)]
    reads = context.reads(*CLEANING_SETTINGS, "source", "target", *backward.system.search_settings)
    return Job("pairs", inputs, outputs, reads, partial(_translate_back, backward))


def _translate_back(backward: Choice, context: Context, job: Job) -> None:
    source, target, raw_source, raw_target = job.outputs
    total = count_lines(job.inputs["text"])
    count = min(total, MAX_SENTENCES)
    taken = {number * total // count for number in range(count)}
    sentences = [line for number, line in enumerate(read_lines(job.inputs["text"], verbatim=True)) if number in taken]
    write_lines(raw_source, _translated(context, backward, sentences))
    write_lines(raw_target, sentences)
    clean_file(context, raw_source, source, context.settings.source, "utf-8")
    clean_file(context, raw_target, target, context.settings.target, "utf-8")


def _translated(context: Context, model: Choice, lines: list[str]) -> list[str]:
    from nsst.translation.parallel import Call
    from nsst.translation.pickling import load_picklable

    translations = Call(load_picklable(model)).translations(lines, context.cluster)
    return [translation.text for translation in progress(translations, total=len(lines), unit=" lines")]


def _comparison_job(context: Context, trials: dict[str, Context]) -> Job:
    models = {name: _model_of(trial) for name, trial in trials.items()}
    inputs = {f"{name} {role}": path for name, model in models.items() for role, path in model.files.items()}
    inputs |= {ending: trials["with"].layout.split("dev", ending) for ending in ("original", "reference")}
    reads = context.reads("target", *models["with"].system.search_settings)
    return Job("trial", inputs, [context.layout.trial], reads, partial(_compare, models))


def _compare(models: dict[str, Choice], context: Context, job: Job) -> None:
    from nsst.evaluation.baselines import chrf

    sources = list(read_lines(job.inputs["original"], verbatim=True))
    references = list(read_lines(job.inputs["reference"], verbatim=True))
    scores = {name: chrf(_translated(context, model, sources), references) for name, model in models.items()}
    helps = scores["with"] > scores["without"] + _LEAST_GAIN
    write_record(job.outputs[0], {"helps": helps, "dev_chrf": scores})
    message = "dev chrF of a quick model: %.1f with the back-translated pairs and %.1f without, so they are %s"
    log.info(message, scores["with"], scores["without"], "used" if helps else "left out")
