"""Training the networks side by side, a core for each, from their checkpoints if there are any."""

import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from time import monotonic
from typing import NamedTuple

import torch

from nsst.base.compute.workers import Workers
from nsst.errors import ModelError
from nsst.models.alignment.links import Links
from nsst.models.network.words import SourceViews
from nsst.models.seq2seq.examples import PiecePairs
from nsst.models.seq2seq.learner import NetworkLearner
from nsst.models.seq2seq.model import Networks
from nsst.models.seq2seq.pieces import Pieces
from nsst.models.seq2seq.settings import Seq2SeqSettings
from nsst.text.corpora.pairs import Pairs

log = logging.getLogger(__name__)


class Lessons(NamedTuple):
    pairs: Pairs
    links: Links
    in_domain: int  # how many of the first pairs are of the user's own corpus
    dev: Pairs


class Checkpoints(NamedTuple):
    paths: Sequence[Path]  # by member
    origin: str  # tells these data and settings from others


def train_networks(
    lessons: Lessons,
    settings: Seq2SeqSettings,
    seed: int,
    checkpoints: Checkpoints,
    workers: Workers,
    report: Callable[[float], object],
) -> tuple[Networks, list[list[float]]]:
    """Also each member's losses on dev. `report` gets the share of the work that is done."""
    torch.set_num_threads(1)
    # PyTorch keeps buffers for each shape of batch that it has seen, which would come to gigabytes and save no time.
    os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "64")
    os.environ.setdefault("LRU_CACHE_CAPACITY", "16")
    views, pieces = SourceViews.learn(lessons.pairs.source), Pieces.learn(lessons.pairs.target, settings.pieces)
    examples = PiecePairs.of(lessons.pairs, lessons.links, views, pieces)._replace(in_domain=lessons.in_domain)
    dev, sizes = PiecePairs.of(lessons.dev, None, views, pieces), (views.size + 1, len(pieces.names))
    learners = [NetworkLearner(examples, sizes, settings, seed, member) for member in range(settings.members)]
    for learner, path in zip(learners, checkpoints.paths, strict=True):
        _resume(learner, path, checkpoints.origin)

    def legs_done() -> int:
        return sum(len(learner.schedule.losses) for learner in learners)

    def legs() -> int:
        return sum(learner.schedule.legs for learner in learners)

    def run_leg(_: None, member: int) -> None:
        learners[member].run_leg(dev, lambda: report(sum(own.updates for own in learners) / planned))
        learners[member].save(checkpoints.paths[member], checkpoints.origin)

    started, resumed, planned = monotonic(), legs_done(), sum(learner.schedule.updates for learner in learners)
    while waiting := [member for member, learner in enumerate(learners) if not learner.schedule.is_done]:
        list(workers.map(run_leg, None, waiting))
        minutes = (monotonic() - started) / (legs_done() - resumed) * (legs() - legs_done()) / 60
        losses = ", ".join(f"{learner.schedule.losses[-1]:.3f}" for learner in learners)
        message = "%d %% done, %.0f min left; loss on dev %s"
        log.info(message, 100 * legs_done() // legs(), minutes, losses, extra={"is_progress": True})
    return Networks(views, pieces, [own.best for own in learners]), [own.schedule.losses for own in learners]


def _resume(learner: NetworkLearner, path: Path, origin: str) -> None:
    if not path.exists():
        return
    try:
        learner.restore(path, origin)
        log.info("going on from %s", path, extra={"is_progress": True})
    except ModelError:
        log.warning("starting anew, since %s is damaged or of other data or settings", path)
