"""Fetch the network that --pretrained names, and fine-tune it on the training pairs of your own corpus.

What is best on dev is kept. After a kill, the stage goes on from its last checkpoint.
"""

import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.records import write_record
from nsst.base.files.stamps import digest
from nsst.base.files.text import read_lines
from nsst.base.settings.layout import statistics_of
from nsst.base.settings.schema import Settings
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import corpus_sizes
from nsst.pipeline.context import Context, Job, progress
from nsst.translation.choice import choices

if TYPE_CHECKING:
    from nsst.models.pretrained.fine_tuning import Course
    from nsst.models.pretrained.vocabulary import PieceVocabulary

log = logging.getLogger(__name__)

NETWORK_SETTINGS = ("pretrained.model", "pretrained.prefix", "source", "target")
_TRAINING_SETTINGS = [f"pretrained.{key}" for key in ("minutes", "epochs", "learning_rate", "device")]
_TRAINING_SETTINGS += ["seed", "profile", "clean.abbreviations"]


def plan(context: Context) -> Iterator[Job]:
    """One job, if a network is named. It is not fine-tuned on pairs that it has made up itself."""
    settings = context.settings
    layout = context.layout
    if not settings.pretrained.model:
        return
    inputs = network_files(settings)
    reads = context.reads(*NETWORK_SETTINGS)
    if settings.pretrained.minutes and not settings.corpus.source_text:
        inputs |= {"preparation": layout.preparation, "sizes": layout.split_counts}
        for part in ("train", "dev"):
            inputs[f"{part} source"] = layout.split(part, settings.source)
            inputs[f"{part} target"] = layout.split(part, settings.target)
        reads |= context.reads(*_TRAINING_SETTINGS)
    yield Job("network", inputs, [layout.pretrained, statistics_of(layout.pretrained)], reads, _fine_tune)


def network_files(settings: Settings) -> dict[str, Path]:
    """Those of a network in a folder, as a job's inputs."""
    folder = Path(str(settings.pretrained.model))
    files = sorted(folder.glob("[!.]*")) if folder.is_absolute() else []
    return {f"/network/{path.name}": path for path in files if path.is_file()}


def check_network(context: Context, is_needed: bool) -> None:
    """Refuse a network that no system would use; and one that `is_needed`, but is missing or translates another way."""
    from nsst.models.pretrained import require_extra

    if not any("pretrained" in choice.files for choice in choices(context.layout, context.settings)):
        raise NsstError("--pretrained belongs to the factored system; add that to --systems")
    require_extra("--pretrained")
    if is_needed:
        from nsst.models.pretrained.hub import Original

        Original(context.settings)


def _fine_tune(context: Context, job: Job) -> None:
    from nsst.models.pretrained.hub import Original
    from nsst.models.pretrained.storage import read_origin, write_network

    settings = context.settings
    output, statistics = job.outputs
    original = Original(settings)
    model = original.model()
    figures = {}

    def keep() -> None:
        write_network(output, original.network(model))

    if "preparation" in job.inputs:
        from nsst.models.pretrained.fine_tuning import FineTuner

        checkpoint = output.with_name("checkpoint.npz")
        # The best network so far is a part of the checkpoint.
        if not output.exists():
            checkpoint.unlink(missing_ok=True)
        course = _course(settings, job, original.vocabulary)
        tuner = FineTuner(model, course, settings.pretrained, settings.seed, context.workers.jobs)
        with progress(total=1.0, bar_format="{l_bar}{bar}| {remaining} left") as bar:
            tuner.run(checkpoint, keep, lambda share: bar.update(share - bar.n))
        figures = asdict(tuner.progress) | {"epochs": tuner.progress.pairs / course.size}
        checkpoint.unlink(missing_ok=True)
    else:
        keep()
    origin = read_origin(output)
    write_record(statistics, origin._asdict() | figures)
    log.info("%s, under the licence %s", origin.name, origin.licence or "that its makers give it")


def _course(settings: Settings, job: Job, vocabulary: "PieceVocabulary") -> "Course":
    from nsst.models.pretrained.fine_tuning import Course, Example
    from nsst.models.pretrained.transcript import Transcript, transcriber_for
    from nsst.models.pretrained.vocabulary import UNKNOWN

    transcriber = transcriber_for(job.inputs["preparation"], settings, vocabulary)

    def pairs_of(part: str) -> Iterator[Sequence[str]]:
        return zip(*(read_lines(job.inputs[f"{part} {side}"]) for side in ("source", "target")), strict=False)

    def example_of(pair: Sequence[str]) -> Example | None:
        source, target = map(str.split, pair)
        transcript = Transcript(transcriber, source)
        translation = transcript.spelt(target).text
        example = Example(vocabulary.pieces(transcript.source.text, False), vocabulary.pieces(translation, True))
        is_usable = UNKNOWN not in transcriber.written(example.target) and all(map(vocabulary.can_read, example))
        return example if is_usable else None

    pairs = list(islice(pairs_of("train"), corpus_sizes(job.inputs["sizes"])[0]))
    dev = list(filter(None, map(example_of, pairs_of("dev"))))
    if not dev:
        raise NsstError(f"{settings.pretrained.model} can spell none of the translations of dev; name another network")
    identity = json.dumps([*map(digest, job.inputs.values()), job.settings, job.revision])
    return Course(len(pairs), lambda number: example_of(pairs[number]), dev, vocabulary.frame, identity)
