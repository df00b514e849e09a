"""Train the scored translator again on all pairs, dev and test included. `--model` then takes that one.

Nothing is left to score it on, so it keeps the weights, the confidence and the scores of the model before.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from nsst.base.files.text import read_lines
from nsst.errors import NsstError
from nsst.pipeline.context import Context, Job
from nsst.pipeline.stages.clean import CLEANING_SETTINGS
from nsst.pipeline.stages.refitting import Pair, Refit, copy_files
from nsst.text.corpora.splitting import why_unusable

_PARTS = ("dev", "test")
_LIMITS = ("split.max_length", "split.max_ratio")


def plan(context: Context) -> Iterator[Job]:
    """With --train-on-all, the jobs that train the model again in a nested work directory."""
    layout = context.layout
    if not context.settings.train_on_all:
        return
    refit = Refit(context, layout.retrained.root)
    inputs = {f"{part} {end}": layout.split(part, end) for part in _PARTS for end in ("original", "reference")}
    inputs["preparation"] = layout.preparation
    reads = context.reads(*CLEANING_SETTINGS, *_LIMITS, "source", "target")
    yield from refit.jobs(partial(_with_held_out, context, inputs), inputs, reads, keeps_back=True)
    # This copy comes last, and tells that the model is whole and which scores it belongs to.
    files = {"results": layout.results, **refit.choice.files}
    yield Job("scores", files, [layout.retrained.results], {}, copy_files)


def _with_held_out(context: Context, inputs: Mapping[str, Path], pairs: list[Pair]) -> list[Pair]:
    from nsst.text.cleaning import cleaner_for
    from nsst.text.learning import training_pairs
    from nsst.text.loading import load_preparation
    from nsst.text.preparation import Preparation

    settings = context.settings
    preparation = load_preparation(inputs["preparation"])
    if not isinstance(preparation, Preparation):
        raise NsstError(f"{inputs['preparation']} is of an earlier release; run the stages from split on first")
    cleaners = [cleaner_for(settings, language) for language in (settings.source, settings.target)]
    added = []
    for part in _PARTS:
        texts = (read_lines(inputs[f"{part} {ending}"], verbatim=True) for ending in ("original", "reference"))
        for lines in zip(*texts, strict=True):
            cleaned = (cleaner.words(line) for cleaner, line in zip(cleaners, lines, strict=True))
            for source, target in training_pairs(preparation, *cleaned):
                if not why_unusable(source, target, settings.split.max_length, settings.split.max_ratio):
                    added.append((" ".join(source), " ".join(target)))
    return pairs + added
