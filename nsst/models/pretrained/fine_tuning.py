"""Fine-tuning a network on the user's pairs, within a budget of time, in legs that each end with a checkpoint."""

import logging
import os
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import islice
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import torch

from nsst.base.compute.memory import keep_freed_memory
from nsst.base.files.archive import reading_archive, require, write_archive
from nsst.base.settings.schema import PretrainedSettings
from nsst.errors import ModelError
from nsst.models.pretrained.vocabulary import Frame

log = logging.getLogger(__name__)

_LEGS = 8
_BATCH_PIECES = 400  # of the target
_SORTED_AT_ONCE = 1500
_WARM_UP_UPDATES = 20
_DEV_PAIRS = 250
# A step is as large as the weights that it changes, since those of T5 are ten times those of Marian.
_LEAST_SIZE = 0.01
_IGNORED = -100
_CHECKPOINT = "checkpoint of fine-tuning"


class Example(NamedTuple):
    """A pair in pieces, without the frame."""

    source: Sequence[int]
    target: Sequence[int]


class Course(NamedTuple):
    """What is learned. Pairs are cut into pieces when their turn comes, since a large corpus is never seen whole."""

    size: int
    example: Callable[[int], Example | None]  # None for a pair that the network cannot read
    dev: Sequence[Example]
    frame: Frame
    identity: str  # tells these data and settings from others


@dataclass
class Progress:
    """How far fine-tuning has come."""

    updates: int = 0
    pairs: float = 0
    seconds: float = 0.0
    losses: list[float] = field(default_factory=list)  # on dev: at the start, and after each leg


class FineTuner:
    """AdamW without dropout, on all but the embeddings. Its rate falls to 0 as the epochs or the minutes run out."""

    def __init__(self, model: Any, course: Course, settings: PretrainedSettings, seed: int, cores: int) -> None:
        torch.set_num_threads(cores)
        keep_freed_memory()
        # PyTorch keeps buffers for each shape of batch that it has seen, which would come to gigabytes.
        os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "256")
        os.environ.setdefault("LRU_CACHE_CAPACITY", "16")
        self._device = _device(settings.device)
        self._model = model.to(self._device)
        self._course = course
        self._settings = settings
        self._seed = seed
        self.progress = Progress()
        for module in (*model.modules(), model.get_output_embeddings()):
            if isinstance(module, torch.nn.Embedding) or module is model.get_output_embeddings():
                module.requires_grad_(False)
        self._weights = {name: weights for name, weights in model.named_parameters() if weights.requires_grad}
        sizes = (max(weights.detach().square().mean().sqrt().item(), _LEAST_SIZE) for weights in self._weights.values())
        groups = [{"params": [own], "size": size} for own, size in zip(self._weights.values(), sizes, strict=True)]
        self._optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=0, fused=True)

    def run(self, checkpoint: Path, keep: Callable[[], object], report: Callable[[float], object]) -> None:
        """`keep` is called whenever the model is the best on dev so far, and `report` with the share that is done."""
        self._resume(checkpoint)
        progress = self.progress
        batches = islice(self._batches(), progress.updates, None)
        while len(progress.losses) <= _LEGS:
            started = monotonic() - progress.seconds
            while self._share_done() < len(progress.losses) / _LEGS and (step := next(batches, None)):
                batch, progress.pairs = step
                self._update(batch)
                progress.seconds = monotonic() - started
                report(self._share_done())
            loss = self._dev_loss()
            if all(loss < earlier for earlier in progress.losses):
                keep()
            progress.losses.append(loss)
            progress.seconds = monotonic() - started
            self._save(checkpoint)
            message = "%d %% done after %.0f min on %s; loss on dev %.3f"
            figures = 100 * (len(progress.losses) - 1) // _LEGS, progress.seconds / 60, self._device, loss
            log.info(message, *figures, extra={"is_progress": True})

    def _share_done(self) -> float:
        of_pairs = self.progress.pairs / (self._settings.epochs * self._course.size)
        return min(max(of_pairs, self.progress.seconds / (60 * self._settings.minutes)), 1)

    def _batches(self) -> Iterator[tuple[list[Example], float]]:
        """Each with the number of pairs that are done after it."""
        draws = random.Random(self._seed)
        size = self._course.size
        for epoch in range(int(self._settings.epochs) + 1):
            order = draws.sample(range(size), size)
            for start in range(0, size, _SORTED_AT_ONCE):
                numbers = order[start : start + _SORTED_AT_ONCE]
                batches = _batched(list(filter(None, map(self._course.example, numbers))))
                draws.shuffle(batches)
                for count, batch in enumerate(batches, 1):
                    yield batch, epoch * size + start + len(numbers) * count / len(batches)

    def _update(self, batch: Sequence[Example]) -> None:
        self.progress.updates += 1
        rate = self._settings.learning_rate * min(self.progress.updates / _WARM_UP_UPDATES, 1 - self._share_done())
        for group in self._optimiser.param_groups:
            group["lr"] = rate * group["size"]
        (self._loss(batch) / _BATCH_PIECES).backward()
        self._optimiser.step()
        self._optimiser.zero_grad()

    @torch.no_grad()
    def _dev_loss(self) -> float:
        """For each piece, of pairs from all over dev."""
        dev = self._course.dev[:: -(-len(self._course.dev) // _DEV_PAIRS)]
        return sum(self._loss(batch).item() for batch in _batched(dev)) / sum(len(pair.target) + 1 for pair in dev)

    def _loss(self, batch: Sequence[Example]) -> Any:
        before, opening, end = self._course.frame
        sources = [[*before, *pair.source, end] for pair in batch]
        padding = self._model.config.pad_token_id
        labels = self._padded([[*[_IGNORED] * (len(opening) - 1), *pair.target, end] for pair in batch], _IGNORED)
        with torch.autocast(self._device, torch.bfloat16, enabled=_has_bfloat16(self._device)):
            logits = self._model(
                input_ids=self._padded(sources, padding),
                attention_mask=self._padded([[1] * len(source) for source in sources], 0),
                decoder_input_ids=self._padded([[*opening, *pair.target] for pair in batch], padding),
                use_cache=False,
            ).logits
        losses = torch.nn.functional.cross_entropy(logits.flatten(0, 1), labels.flatten(), reduction="none")
        return losses.float().sum()

    def _padded(self, rows: Sequence[Sequence[int]], filler: int) -> Any:
        length = max(map(len, rows))
        return torch.tensor([[*row, *[filler] * (length - len(row))] for row in rows], device=self._device)

    def _state(self) -> dict[str, Any]:
        """By name, the tensors that change."""
        state = dict(self._weights)
        for name, weights in self._weights.items():
            state |= {f"{name} {key}": tensor for key, tensor in self._optimiser.state[weights].items()}
        return state

    def _save(self, path: Path) -> None:
        if self.progress.updates and len(self.progress.losses) <= _LEGS:
            arrays = {name: tensor.detach().cpu().numpy().ravel() for name, tensor in self._state().items()}
            write_archive(path, _CHECKPOINT, arrays, identity=self._course.identity, progress=asdict(self.progress))

    @torch.no_grad()
    def _resume(self, path: Path) -> None:
        if not path.exists():
            return
        try:
            with reading_archive(path, _CHECKPOINT, "fine-tune") as archive:
                require(archive.facts["identity"] == self._course.identity and archive.is_intact(), "it does not fit")
        except ModelError:
            log.warning("starting anew, since %s is damaged or of other data or settings", path)
            return
        # A step without gradients changes no weight, and makes the optimiser's tensors.
        for weights in self._weights.values():
            weights.grad = torch.zeros_like(weights)
        self._optimiser.step()
        for name, tensor in self._state().items():
            tensor.copy_(torch.from_numpy(archive.arrays[name]).view(tensor.shape))
        self.progress = Progress(**archive.facts["progress"])
        log.info("going on from %s", path, extra={"is_progress": True})


def _batched(examples: Sequence[Example]) -> list[list[Example]]:
    """Pairs of like length go together, so that little is padding."""
    batches: list[list[Example]] = []
    for example in sorted(examples, key=lambda pair: 2 * len(pair.target) + len(pair.source)):
        if not batches or (len(batches[-1]) + 1) * (len(example.target) + 1) > _BATCH_PIECES:
            batches.append([])
        batches[-1].append(example)
    return batches


def _device(choice: str) -> str:
    return "cuda" if choice == "auto" and torch.cuda.is_available() else "cpu"


def _has_bfloat16(device: str) -> bool:
    """Where the hardware has it, it is several times as fast. Elsewhere it is slower."""
    if device == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return bool(torch.cpu.get_capabilities().get("avx512_bf16"))
