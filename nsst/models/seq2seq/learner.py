"""One network in training, with all that a checkpoint must hold."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import reading_archive, require, write_archive
from nsst.models.seq2seq.examples import PieceBatch, PiecePairs
from nsst.models.seq2seq.model import HEADS, Seq2seqWeights, reads_backwards
from nsst.models.seq2seq.pieces import END
from nsst.models.seq2seq.schedule import Schedule
from nsst.models.seq2seq.settings import Seq2SeqSettings
from nsst.models.seq2seq.torch_network import TorchNetwork

_KIND = "checkpoint"
_SMOOTHING = 0.1
# The links teach one head where to look, which the network would take epochs to find.
_GUIDANCE = 0.3
_DECAY = 0.05
# Adagrad's rate, as a multiple of Adam's.
_TABLE_RATE = 30.0
# With fewer epochs there is less to learn by heart, so dropout is lower.
_FULL_DROPOUT_EPOCHS = 20
# Drawing a number for each unit would cost as much as the products, so masks are cut from so many drawn once.
_MASK_SIZE = 1 << 22
_IN_DOMAIN_SHARE = 0.15
# The scores of so many places stay in the processor's cache.
_BLOCK = 384


def device_and_precision(setting: str) -> tuple[torch.device, torch.dtype]:
    """bfloat16 only where the hardware has it; emulated, it is slower."""
    if setting == "auto" and torch.cuda.is_available():
        return torch.device("cuda"), torch.float32
    has_short_floats = any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))
    return torch.device("cpu"), torch.bfloat16 if has_short_floats else torch.float32


def output_errors(summaries: Tensor, right: Tensor, scored: Callable[[Tensor], Tensor]) -> Tensor:
    """The smoothed cross entropy's gradient by `summaries`; that by the weights in `scored` is added to theirs.

    Its value is not needed, and would take more passes over the vocabulary.
    """
    blocks = [block.requires_grad_() for block in summaries.detach().split(_BLOCK)]
    for block, pieces in zip(blocks, right.split(_BLOCK), strict=True):
        scores = scored(block)
        errors = scores.detach().softmax(-1).sub_(_SMOOTHING / scores.shape[1])
        errors[torch.arange(len(pieces)), pieces] -= 1 - _SMOOTHING
        scores.backward(errors)
    return torch.cat([block.grad for block in blocks if block.grad is not None])


class NetworkLearner:
    def __init__(
        self, examples: PiecePairs, sizes: tuple[int, int], settings: Seq2SeqSettings, seed: int, member: int
    ) -> None:
        """`sizes` are those of the source table and of the target vocabulary."""
        self._examples, self._seed, self._backwards = examples, [seed, member], reads_backwards(member)
        self._device, self._precision = device_and_precision(settings.device)
        random, counts = np.random.default_rng(self._seed), np.bincount(examples.target.values, minlength=sizes[1])
        counts[END] = examples.target.rows
        self.network = TorchNetwork(sizes[0], counts, settings.width // HEADS * HEADS, random).to(self._device)
        self.best = self.network.plain()
        epochs = min(settings.epochs, settings.max_pieces / counts.sum())
        self._batches = self._planned_batches(epochs, random)
        self.schedule, self.updates = Schedule(len(self._batches)), 0
        dropout = settings.dropout * min(epochs / _FULL_DROPOUT_EPOCHS, 1) ** 0.5
        kept = random.random(_MASK_SIZE, np.float32) >= dropout
        self._masks = (torch.from_numpy(kept) / (1 - dropout)).to(self._device, self._precision)
        self._optimisers = self._new_optimisers(settings.learning_rate)

    def run_leg(self, dev: PiecePairs, report: Callable[[], object]) -> None:
        torch.set_flush_denormal(True)
        for update in self.schedule.next_leg():
            self._learn(update)
            self.updates = update + 1
            report()
        self.schedule.losses.append(self._loss(dev))
        if self.schedule.losses[-1] <= min(self.schedule.losses):
            self.best = self.network.plain()

    def save(self, path: Path, origin: str) -> None:
        tensors = {f"network {name}": tensor for name, tensor in self.network.state_dict().items()}
        for k, (optimiser, _) in enumerate(self._optimisers):
            for number, state in optimiser.state_dict()["state"].items():
                tensors |= {f"optimiser {k} {number} {name}": tensor for name, tensor in state.items()}
        arrays = {name: tensor.cpu().numpy() for name, tensor in tensors.items()}
        shapes = {name: array.shape for name, array in arrays.items()}
        write_archive(
            path, _KIND, arrays | self.best._asdict(), origin=origin, shapes=shapes, losses=self.schedule.losses
        )

    def restore(self, path: Path, origin: str) -> None:
        """Raises ModelError, with nothing changed, if the checkpoint is damaged or of other data or settings."""
        with reading_archive(path, _KIND, "train-seq2seq") as archive:
            require(archive.facts["origin"] == origin and archive.is_intact(), "it is of another run")
            best = zip(Seq2seqWeights._fields, self.best, strict=True)
            self.best = Seq2seqWeights(*(archive.floats(name, *old.shape).copy() for name, old in best))
            self.schedule.losses = archive.facts["losses"]
            self.updates = self.schedule.next_leg().start
            network, states = {}, [dict[int, dict[str, Tensor]]() for _ in self._optimisers]
            for name, shape in archive.facts["shapes"].items():
                tensor = torch.tensor(archive.array(name, np.float32, *shape))
                match name.split():
                    case ["network", key]:
                        network[key] = tensor
                    case ["optimiser", k, number, key]:
                        states[int(k)].setdefault(int(number), {})[key] = tensor
        self.network.load_state_dict(network)
        for (optimiser, _), state in zip(self._optimisers, states, strict=True):
            optimiser.load_state_dict(optimiser.state_dict() | {"state": state})

    def _planned_batches(self, epochs: float, random: np.random.Generator) -> list[Array]:
        """Where there are extra corpora, the last batches are of the user's own."""
        examples, batches = self._examples, list[Array]()
        for _ in range(int(np.ceil(epochs))):
            batches += examples.batches(examples.target.rows, random)
        size, own = max(round(len(batches) * epochs / np.ceil(epochs)), 1), list[Array]()
        for _ in range(2 if 0 < examples.in_domain < examples.target.rows else 0):
            own += examples.batches(examples.in_domain, random)
        own = own[: int(_IN_DOMAIN_SHARE * size)]
        return batches[: size - len(own)] + own

    def _new_optimisers(self, rate: float) -> Sequence[tuple[torch.optim.Optimizer, float]]:
        """Each with its highest rate. A batch touches few rows of the source table."""
        table, *others = sorted(self.network.parameters(), key=lambda own: own is not self.network.source.weight)
        warnings.filterwarnings("ignore", "Sparse invariant checks")
        return [
            (torch.optim.Adagrad([table]), _TABLE_RATE * rate),
            (torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=_DECAY, fused=True), rate),
        ]

    def _learn(self, update: int) -> None:
        random = np.random.default_rng([*self._seed, update, 1])

        def dropped(values: Tensor) -> Tensor:
            masks = self._masks if values.numel() < _MASK_SIZE else self._masks.tile(values.numel() // _MASK_SIZE + 1)
            first = random.integers(len(masks) - values.numel())
            return values * masks[first : first + values.numel()].view(values.shape)

        with self._short_floats():
            summaries, pieces, straying = self.network(
                self._batch(self._examples, self._batches[update]), self._precision, dropped
            )
        errors = output_errors(summaries, pieces, self._short_floats()(self.network.scores))
        torch.autograd.backward([summaries, straying], [errors, torch.full_like(straying, _GUIDANCE)])
        for optimiser, highest in self._optimisers:
            optimiser.param_groups[0]["lr"] = highest * self.schedule.rate(update)
            optimiser.step()
            optimiser.zero_grad()

    def _loss(self, dev: PiecePairs) -> float:
        """For each piece and end."""
        total = 0.0
        with torch.no_grad(), self._short_floats():
            for sentences in dev.batches(dev.target.rows, np.random.default_rng(0)):
                summaries, pieces, _ = self.network(self._batch(dev, sentences), self._precision, lambda values: values)
                scores = self.network.scores(summaries)
                total += torch.nn.functional.cross_entropy(scores.float(), pieces, reduction="sum").item()
        return total / (len(dev.target.values) + dev.target.rows)

    def _batch(self, examples: PiecePairs, sentences: Array) -> PieceBatch:
        return examples.batch(sentences, self._backwards)

    def _short_floats(self) -> torch.autocast:
        return torch.autocast(self._device.type, torch.bfloat16, self._precision == torch.bfloat16)
