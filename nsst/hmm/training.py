"""The training loop around Baum-Welch, with likelihood curves, checkpoints and early stopping."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic

from nsst.base.compute.memory import require_memory
from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.base.files.archive import reading_archive
from nsst.base.settings.schema import HmmSettings
from nsst.errors import NsstError
from nsst.hmm.baum_welch import log_likelihood, pack, reestimate
from nsst.hmm.model import KIND, Hmm, hmm_from, random_hmm, save_hmm

_SECONDS_BETWEEN_CHECKPOINTS = 1.0
_BYTES_PER_PARAMETER = 40


@dataclass
class Training:
    """The state of a training: the current model, and the log-likelihoods of train and dev before each iteration."""

    hmm: Hmm
    train_curve: list[float] = field(default_factory=list)
    dev_curve: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Checkpoint:
    """The file from which an interrupted training is resumed."""

    path: Path
    identity: str  # of the data and settings; a checkpoint of other training is not resumed

    def load(self) -> Training | None:
        """The saved training, or None if the file is missing, is damaged or has another identity."""
        try:
            with reading_archive(self.path, KIND, "train-hmm") as archive:
                facts = archive.facts
                if facts["identity"] == self.identity:
                    return Training(hmm_from(archive), facts["train_curve"], facts["dev_curve"])
        except NsstError:
            pass
        return None

    def save(self, training: Training) -> None:
        """Replace the file with this state of the training."""
        curves = {"train_curve": training.train_curve, "dev_curve": training.dev_curve}
        save_hmm(self.path, training.hmm, identity=self.identity, **curves)


def start_training(states: int, tokens: int, seed: int) -> Training:
    """Begin with a random model. One that would not fit into memory is refused."""
    require_memory(
        _BYTES_PER_PARAMETER * states * (states + tokens),
        f"an HMM of {states:,} states and {tokens:,} tokens",
        "lower --states or raise hmm.threshold",
    )
    return Training(random_hmm(states, tokens, seed))


def train(
    training: Training,
    text: Ragged,
    dev: Ragged,
    settings: HmmSettings,
    workers: Workers,
    checkpoint: Checkpoint | None = None,
    on_iteration: Callable[[], object] = lambda: None,
) -> None:
    """Update `training` in place until it has had `settings.iterations` iterations.

    With `settings.early_stop`, it ends as soon as an iteration lowers the likelihood of dev, and keeps the model from
    before that iteration. `text` and `dev` are sentences of token numbers.
    """
    assert settings.iterations
    shards = pack(text)
    dev_shards = pack(dev)
    saved_at = monotonic()
    with single_threaded_blas():
        dev_before = log_likelihood(training.hmm, dev_shards, workers)
        while len(training.train_curve) < settings.iterations:
            updated, likelihood = reestimate(training.hmm, shards, settings.smoothing, workers)
            training.train_curve.append(likelihood)
            training.dev_curve.append(dev_before)
            dev_after = log_likelihood(updated, dev_shards, workers)
            if settings.early_stop and dev_after < dev_before:
                return
            training.hmm = updated
            dev_before = dev_after
            if checkpoint and monotonic() - saved_at > _SECONDS_BETWEEN_CHECKPOINTS:
                checkpoint.save(training)
                saved_at = monotonic()
            on_iteration()
