"""Work directories inside another one: the reverse direction, trials, and the translator on other training pairs."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from nsst.base.settings.layers import Layer, write_layer
from nsst.base.settings.layout import Layout
from nsst.pipeline.context import Context, Job
from nsst.pipeline.stage_table import module_of
from nsst.systems.registry import SYSTEMS

# From the training split to the rules.
TRAINING_STAGES = ("train-hmm", "pair", "align", "train-lm", "train-seq2seq", "fine-tune", "extract")

# A model for a trial, which takes seconds.
WITHOUT_NETWORKS: Layer = {
    "network.members": 0,
    "rescorer.members": 0,
    "seq2seq.members": 0,
    "pretrained.model": None,
    "factored.examples": 0,
    "factored.beam": 10,
}

# These name files that suit one direction only.
_ONE_WAY: tuple[str, ...] = (
    "corpus.monolingual",
    "lm.extra_text",
    "lm.arpa",
    "align.links",
    "phrase.table",
    "phrase.reordering_table",
)
_ONE_WAY += ("hmm.file", "hmm.state_file", "hmm.rare_tags", "pretrained.model", "pretrained.prefix")
_NOT_NESTING = {"both_directions": False, "train_on_all": False, "curve": False}
_SWAPPED = {"units.source": "units.target", "units.target": "units.source"}


def nested(context: Context, directory: Path, changes: Layer, is_reversed: bool = False) -> Context:
    """A work directory with the same settings but for the `changes`. It shares the cleaned text."""
    overrides = (_reversed_overrides(context) if is_reversed else context.overrides) | _NOT_NESTING | changes
    return replace(context, layout=Layout(directory), overrides=overrides, paths={}, outer=context)


def _reversed_overrides(context: Context) -> Layer:
    """The settings that translate the other way. The basic system is no translator, and is left out if it can be."""
    settings = context.settings
    overrides = {key: value for key, value in context.overrides.items() if key not in (*_ONE_WAY, *_SWAPPED)}
    overrides |= {other: context.overrides[key] for key, other in _SWAPPED.items() if key in context.overrides}
    systems = [name for name in settings.systems if SYSTEMS[name].is_total] or settings.systems
    return overrides | {"source": settings.target, "target": settings.source, "systems": systems}


def directions(context: Context) -> list[Context]:
    """The context, and that of the reverse direction if it is asked for. Explicit files belong to the first alone."""
    if context.paths or not context.settings.both_directions:
        return [context]
    kept = context.reads("train_on_all", "curve")
    return [context, nested(context, context.layout.reverse.root, kept, is_reversed=True)]


def nested_jobs(context: Context, stages: Iterable[str]) -> Iterator[Job]:
    """The jobs of a nested work directory, for a stage of the outer one to yield as its own."""
    for stage in stages:
        for job in module_of(stage).plan(context):
            name = f"{context.layout.root.name}.{stage}.{job.name}"
            yield job._replace(name=name, run=partial(_run_nested, context, job))


def _run_nested(context: Context, job: Job, _outer_context: Context, _outer_job: Job) -> None:
    """What the job would log is left out, since it would be taken for news of the user's own model."""
    mark_as_work_directory(context)
    logging.disable(logging.WARNING)
    try:
        job.run(context, job)
    finally:
        logging.disable(logging.NOTSET)


def mark_as_work_directory(context: Context) -> None:
    """Write what makes a nested directory one that `--model` takes."""
    write_layer(context.layout.settings, context.overrides)
    context.layout.lock.touch()
