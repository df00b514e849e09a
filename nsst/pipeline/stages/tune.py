"""Weigh the features of each log-linear system on dev, and learn there what its words' confidence is.

The weights kept were actually decoded: they are the last that are not clearly worse than the best.
"""

import gc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from nsst.base.files.records import write_record
from nsst.base.settings.layers import selected
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import held_out_source
from nsst.pipeline.context import Context, Job
from nsst.pipeline.raw_text import MADE_UP, made_up_mark
from nsst.search.weights import TUNED_SEARCH, unweighted
from nsst.translation.choice import Choice, choices

if TYPE_CHECKING:
    from nsst.pipeline.tuning.dev_set import DevDrafts


def plan(context: Context) -> Iterator[Job]:
    tunable = [choice for choice in _whole_models(context) if "weights" in choice.files]
    if context.is_standalone and len(tunable) != 1:
        raise NsstError("one output takes one system that has weights; choose it with --systems and --states")
    for choice in tunable:
        yield _job(context, choice)


def _whole_models(context: Context) -> list[Choice]:
    """The configurations of one model share its weights, and the first has the files of all its parts."""
    by_model: dict[str, Choice] = {}
    for choice in choices(context.layout, context.settings):
        whole = choice.configuration._replace(alone=None)
        by_model.setdefault(whole.name, choice._replace(configuration=whole))
    return list(by_model.values())


def _job(context: Context, choice: Choice) -> Job:
    system = choice.system
    settings = choice.system.for_tuning(choice.settings)
    layout = context.layout
    source, target = context.paths.get("input") or (
        held_out_source(context, "dev"),
        layout.split("dev", settings.target),
    )
    dev = {"source": source, "target": target}
    if "input" not in context.paths and source.suffix == ".original":
        dev["reference"] = layout.split("dev", "reference")
    if "input" not in context.paths:
        dev["prepared source"] = layout.split("dev", settings.source)
        dev["training source"] = layout.split("train", settings.source)
        dev["training target"] = layout.split("train", settings.target)
    unused = ["weights", "confidence", *([] if "reference" in dev else ["preparation"])]
    files = {role: path for role, path in context.with_explicit(choice.files).items() if role not in unused}
    output = context.paths.get("output", choice.files["weights"])
    reads = selected(
        settings, "tune", "seed", "source", "target", "profile", "clean.abbreviations", *system.search_settings
    )
    work = partial(_tune, choice._replace(files=files, settings=settings))
    new = unweighted(output, system.features) if output.is_file() else []
    outdated = f"it is outdated: the weights lack the feature {', '.join(new)}" if new else None
    outputs = [output] if context.is_standalone else [output, layout.confidence(choice.configuration)]
    reads |= made_up_mark(settings)
    if "pretrained" in files and not context.is_standalone:
        outputs.append(layout.confidence(choice.configuration._replace(alone="transducer")))
    return Job(choice.configuration.model, files | dev, outputs, reads, work, revision=8, outdated=outdated)


def _tune(choice: Choice, context: Context, job: Job) -> None:
    from nsst.base.compute.workers import single_threaded_blas
    from nsst.pipeline.tuning.confidence import tune_confidence
    from nsst.review.confidence.model import write_confidence_model

    weights_file, *confidence_files = job.outputs
    with single_threaded_blas():
        record, all_drafts = _weights_and_drafts(choice, context, job)
        gc.collect()  # the trees need the model's memory
        for path, drafts in zip(confidence_files, all_drafts, strict=False):
            if job.settings.get(MADE_UP):
                write_confidence_model(path, None)  # made-up references do not show what a reviewer keeps
            else:
                tune_confidence(*drafts, path, context)
    search = selected(context.settings, *choice.system.search_settings)
    write_record(weights_file, {**record, TUNED_SEARCH: list(search.items())})


def _weights_and_drafts(choice: Choice, context: Context, job: Job) -> tuple[dict[str, Any], list["DevDrafts"]]:
    """The record of the weights, and the model's drafts. With a pretrained network, the transducer's own follow."""
    from nsst.pipeline.tuning.dev_set import DevDrafts, DevSet
    from nsst.pipeline.tuning.hint_weights import tune_lessons, with_useful_sources
    from nsst.pipeline.tuning.pass_weights import search_alone, tune_passes
    from nsst.review.lessons.learned import LessonLearner
    from nsst.review.lessons.simulation import Simulation
    from nsst.translation.pickling import load_picklable

    settings = context.settings
    translator = load_picklable(choice)
    all_passes = translator.passes
    if "pretrained" in choice.files:
        translator = translator.with_passes(all_passes.additive())
    dev = DevSet(context, job, search_alone(translator))
    translator = with_useful_sources(translator, dev, is_tuned=settings.tune.rounds > 0)
    translator, scores, plain = tune_passes(translator, dev, context)
    learner = LessonLearner(translator, settings)
    # Lessons are raw text.
    can_learn = learner.takes_hints and not dev.is_prepared
    simulation = Simulation(learner, dev.sources, dev.references) if can_learn else None
    additive = translator.with_passes(translator.passes.additive())
    taught = dev.drafts(additive, simulation, wants_evidence=True) if simulation else []
    if simulation and settings.tune.rounds:
        translator = tune_lessons(translator, dev.pool(taught), simulation, dev)
    drafts = [DevDrafts(plain, taught)]
    if "pretrained" in choice.files:
        from nsst.pipeline.tuning.pretrained import at_start_weights, tune_with_network

        whole = translator.with_passes(replace(all_passes, weights=translator.passes.weights))
        # Against references that it wrote itself, the network is always right.
        if job.settings.get(MADE_UP):
            translator, with_network = at_start_weights(whole), DevDrafts([], [])
        else:
            translator, with_network = tune_with_network(whole, dev, simulation, context)
        drafts.insert(0, with_network)
    # The additive passes' drafts serve for the confidence too, unless another pass has the last word.
    elif additive.passes.names != translator.passes.names and not context.is_standalone:
        plain = dev.drafts(translator, wants_evidence=True)
        taught = dev.drafts(translator, simulation, wants_evidence=True) if simulation else []
        drafts = [DevDrafts(plain, taught)]
    return {**translator.passes.weights, **scores}, drafts
