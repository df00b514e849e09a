"""Whether the target is better written in parts of words: two quick models on a sample are compared on dev."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from nsst.base.files.atomic import write_lines
from nsst.base.files.temporary import scratch_directory
from nsst.base.settings.layers import Layer
from nsst.base.settings.layout import Layout
from nsst.pipeline.context import Context
from nsst.pipeline.nested import WITHOUT_NETWORKS
from nsst.pipeline.stage_table import module_of
from nsst.pipeline.stages.split_parts import ChosenPairs, CleanedPair, Selection
from nsst.systems.registry import systems_of

log = logging.getLogger(__name__)

_TRAINING_PAIRS = 4000
_DEV_PAIRS = 300
# Parts help less as a corpus grows, so they must win clearly on the sample.
_LEAST_GAIN = 1.0
_STAGES = ("clean", "split", "train-hmm", "pair", "align", "train-lm", "extract")
_KEPT_SETTINGS = ("source", "target", "pretokenized", "clean", "units", "compounds")
_QUICK: Layer = WITHOUT_NETWORKS | {
    "states": [2],
    "encoding": "utf-8",
    "hmm.iterations": 1,
    "lm.order": 3,
    "factored.cluster_order": 0,
}


def dev_favours_parts(context: Context, chosen: ChosenPairs) -> bool:
    """Whether a model that writes parts of words clearly beats one that writes whole words.

    The two models have no networks and are not tuned, so each takes seconds.
    """
    systems = [system.name for system in systems_of(context.settings) if system.is_total]
    if not systems:
        return False
    dev = _sample(chosen.dev, _DEV_PAIRS)
    with scratch_directory() as directory:
        overrides = context.reads(*_KEPT_SETTINGS) | _QUICK | {"systems": systems[:1]}
        overrides["seed"] = context.settings.split_seed
        for part, pairs in (("train", _sample(chosen.train, _TRAINING_PAIRS)), ("dev", dev), ("test", dev[:1])):
            write_lines(directory / f"{part}.{context.settings.source}", (pair.raw_source for pair in pairs))
            write_lines(directory / f"{part}.{context.settings.target}", (pair.raw_target for pair in pairs))
            overrides[f"corpus.{part}"] = str(directory / part)
        words, parts = (
            _dev_score(context, directory / units, overrides | {"units.target": units}, dev)
            for units in ("words", "parts")
        )
    log.info("dev chrF of a quick model: %.1f if it writes whole words, %.1f if parts", words, parts)
    return parts > words + _LEAST_GAIN


def _sample(selection: Selection, size: int) -> list[CleanedPair]:
    """At most `size` pairs, evenly spaced."""
    step = math.ceil(len(selection.lines) / size)
    return list(islice(selection.pairs(), 0, None, step))


def _dev_score(outer: Context, directory: Path, overrides: Layer, dev: Sequence[CleanedPair]) -> float:
    from sacrebleu.metrics import CHRF

    from nsst.translation.choice import choices
    from nsst.translation.loading import load_translator
    from nsst.translation.parallel import Call

    context = Context(Layout(directory), overrides, jobs=outer.jobs)
    # What these stages have to say is not about the user's model.
    disabled = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        for stage in _STAGES:
            for job in module_of(stage).plan(context):
                job.run(context, job)
    finally:
        logging.disable(disabled)
    choice = choices(context.layout, context.settings)[0]
    files = {role: path for role, path in choice.files.items() if path.exists()}
    translator = replace(load_translator(choice._replace(files=files)), sources=())
    drafts = Call(translator).translations((pair.raw_source for pair in dev), context.workers)
    # With precision and recall weighed alike, the longer translation has no advantage.
    return float(CHRF(beta=1).corpus_score([draft.text for draft in drafts], [[pair.raw_target for pair in dev]]).score)
