"""The network as PyTorch trains it: residual LSTMs on both sides, and attention after each of the decoder's."""

from collections.abc import Callable, Iterable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from nsst.base.compute.kernel import Array
from nsst.models.seq2seq.examples import NOTHING, PieceBatch
from nsst.models.seq2seq.model import HEADS, LAYERS, LSTM_GAIN, Seq2seqWeights
from nsst.models.seq2seq.pieces import END


def _normalised(values: Tensor) -> Tensor:
    return functional.layer_norm(values, values.shape[-1:])


class _Attention(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.query, self.memory, self.mixing = (nn.Linear(width, k * width, bias=False) for k in (1, 2, 1))

    def forward(self, states: Tensor, encoded: Tensor) -> tuple[Tensor, Tensor]:
        """What the heads found, and the first head's scores."""
        queries = self.query(states).unflatten(2, (HEADS, -1)).transpose(1, 2)
        keys, values = self.memory(encoded).unflatten(2, (2, HEADS, -1)).permute(2, 0, 3, 1, 4)
        scores = (queries @ keys.transpose(2, 3)).float() * queries.shape[-1] ** -0.5
        found = scores.softmax(-1).to(values.dtype) @ values
        return self.mixing(found.transpose(1, 2).flatten(2)), scores[:, 0]


class TorchNetwork(nn.Module):
    def __init__(self, source_rows: int, piece_counts: Array, width: int, random: np.random.Generator) -> None:
        super().__init__()
        self.source = nn.EmbeddingBag(source_rows, width, mode="sum", sparse=True)
        self.target = nn.Parameter(torch.empty(len(piece_counts), width))
        self.bias = nn.Parameter(torch.empty(len(piece_counts)))
        self.encoder = nn.ModuleList(
            nn.LSTM(width, width // 2, batch_first=True, bidirectional=True) for _ in range(LAYERS)
        )
        self.decoder = nn.ModuleList(nn.LSTM(width, width, batch_first=True) for _ in range(LAYERS))
        self.attention = nn.ModuleList(_Attention(width) for _ in range(LAYERS))
        self.widening, self.narrowing = nn.Linear(width, 2 * width), nn.Linear(2 * width, width, bias=False)
        # Members are made side by side, so PyTorch's shared generator would not repeat.
        deviations = {"source.weight": 0.3, "target": 0.5 * width**-0.5}
        for name, parameter in self.named_parameters():
            deviation = deviations.get(name, (3 * parameter.shape[-1]) ** -0.5 * (parameter.ndim == 2))
            parameter.data[:] = torch.from_numpy(random.normal(0, deviation, parameter.shape))
        self.bias.data[:] = torch.from_numpy(np.log((piece_counts + 1) / (piece_counts + 1).mean()))

    def forward(
        self, batch: PieceBatch, kind: torch.dtype, dropped: Callable[[Tensor], Tensor]
    ) -> tuple[Tensor, Tensor, Tensor]:
        """What each piece is scored by, the pieces, and how far the first heads stray from the links."""
        source, target, owners = (torch.from_numpy(array).to(self.bias.device) for array in batch)
        words = dropped(self.source(source.flatten(0, 1)).unflatten(0, source.shape[:2]).to(kind))
        for lstm in self.encoder:
            words = words + LSTM_GAIN * dropped(lstm(_normalised(words))[0])
        encoded, before = _normalised(words), functional.pad(target[:, :-1].clamp(min=END), (1, 0), value=END)
        states = dropped(functional.embedding(before, self.target).to(kind) * (0.5 * words.shape[-1] ** 0.5))
        straying = []
        for lstm, attention in zip(self.decoder, self.attention, strict=True):
            states = states + LSTM_GAIN * dropped(lstm(_normalised(states))[0])
            found, scores = attention(_normalised(states), encoded)
            states = states + dropped(found)
            straying.append(
                functional.cross_entropy(scores.flatten(0, 1), owners.flatten(), ignore_index=NOTHING, reduction="sum")
            )
        states = states + dropped(self.narrowing(self.widening(_normalised(states)).relu()))
        is_piece = target != NOTHING
        return _normalised(states)[is_piece], target[is_piece], torch.stack(straying).mean()

    def scores(self, summaries: Tensor) -> Tensor:
        return functional.linear(summaries, self.target, self.bias)

    def plain(self) -> Seq2seqWeights:
        def stacked(matrices: Iterable[Tensor]) -> Tensor:
            return torch.stack(list(matrices))

        tensors = [
            self.source.weight,
            self.target,
            self.bias,
            stacked(stacked(_plain_lstm(lstm, ending) for ending in ("", "_reverse")) for lstm in self.encoder),
            stacked(_plain_lstm(lstm, "") for lstm in self.decoder),
            *(stacked(getattr(own, name).weight.T for own in self.attention) for name in ("query", "memory", "mixing")),
            torch.vstack([self.widening.weight.T, self.widening.bias]),
            self.narrowing.weight.T,
        ]
        return Seq2seqWeights(*(np.array(tensor.detach().cpu().numpy(), order="C") for tensor in tensors))


def _plain_lstm(lstm: nn.Module, ending: str) -> Tensor:
    """PyTorch has the new content before the output gate, and two biases."""
    names = "weight_ih", "weight_hh", "bias_ih", "bias_hh"
    incoming, recurrent, one, other = (getattr(lstm, f"{name}_l0{ending}") for name in names)
    admit, keep, new, show = torch.vstack([incoming.T, recurrent.T, one + other]).chunk(4, 1)
    return torch.hstack([admit, keep, show, new])
