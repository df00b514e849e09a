"""The peer: Transformer-Tiny (Wu et al. 2021) in plain PyTorch, on all cores, and translated by CTranslate2.

The published recipe: 4 + 4 layers, 128 wide and 256 inside, 4 heads, 10,000 joint BPE pieces with tied embeddings,
dropout 0.3, label smoothing 0.1, Adam at 0.005 after 2,000 steps of warm-up, batches of 8,192 pieces (4,096 on each of
two GPUs), an end after 8,000 steps or 10 epochs without gain on dev, the last 10 epochs averaged, and a beam of 5.
It gets the same savings on a CPU as our own networks: bfloat16 where there is hardware for it, no denormal numbers,
dropout masks drawn once, and scores in blocks.

That recipe needs hours, so --recipe short fits the same model to the time given: norms before the layers, a quarter of
the batch, less dropout, and a rate that falls to zero as the time runs out. --recipe plateau is like that,
but has no limit: it halves its rate after each epoch that gains little on dev, and ends when three gain nothing.

It writes OUTPUT/timed, the model as it was after --seconds, and with --to-the-end also OUTPUT/final. A run to the end
that was interrupted goes on from its last epoch.
"""

import json
import os
import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
import sentencepiece
import torch
from common import parser_for
from ctranslate2.specs import TransformerSpec
from torch import nn
from torch.nn import functional

from nsst.base.compute.ragged import shard_bounds
from nsst.base.compute.workers import available_cores
from nsst.base.files.atomic import writing
from nsst.base.files.text import read_lines
from nsst.models.seq2seq.learner import device_and_precision, output_errors

LAYERS, WIDTH, INNER, HEADS, PIECES = 4, 128, 256, 4, 10_000
AVERAGED = 10
LEAST_GAIN = 0.01
NO_GAIN = 0.001
UNKNOWN, BEGIN, END, PAD = range(4)
PRECISION = device_and_precision("cpu")[1]
ANGLES = torch.arange(1024)[:, None] * 10_000 ** -(torch.arange(WIDTH // 2) / (WIDTH // 2 - 1))
POSITIONS = torch.hstack([ANGLES.sin(), ANGLES.cos()])


class Recipe(NamedTuple):
    pre_norm: bool
    batch: int
    dropout: float
    rate: Callable[[int, float], float]  # by update, and the share of the time that is gone
    updates: float = float("inf")
    patience: int = 10  # epochs without gain on dev
    decay: float = 1.0  # of the rate, for each epoch that gained less than LEAST_GAIN


RECIPES = {
    "published": Recipe(False, 8192, 0.3, lambda update, _: 0.005 * min(update / 2000, (2000 / update) ** 0.5), 8000),
    "short": Recipe(True, 2048, 0.1, lambda update, gone: 0.005 * min(update / 300, 1, max(1 - gone, 0) / 0.7)),
    "plateau": Recipe(True, 2048, 0.15, lambda update, _: 0.004 * min(update / 300, 1), patience=3, decay=0.5),
}


class Residual(nn.Module):
    def __init__(self, pre_norm):
        super().__init__()
        self.norm, self.pre_norm = nn.LayerNorm(WIDTH), pre_norm

    def forward(self, states, dropped, *view):
        if self.pre_norm:
            return states + dropped(self.addend(self.norm(states), *view))
        return self.norm(states + dropped(self.addend(states, *view)))


class Attention(Residual):
    def __init__(self, pre_norm):
        super().__init__(pre_norm)
        self.query, self.memory, self.out = (nn.Linear(WIDTH, k * WIDTH) for k in (1, 2, 1))

    def addend(self, states, memory, barred):
        queries = self.query(states).unflatten(2, (HEADS, -1)).transpose(1, 2)
        memory = self.memory(states if memory is None else memory)
        keys, values = memory.unflatten(2, (2, HEADS, -1)).permute(2, 0, 3, 1, 4)
        scores = (queries @ keys.transpose(2, 3)).float() * (WIDTH // HEADS) ** -0.5 + barred
        return self.out((scores.softmax(-1).to(values.dtype) @ values).transpose(1, 2).flatten(2))


class FeedForward(Residual):
    def __init__(self, pre_norm):
        super().__init__(pre_norm)
        self.up, self.down = nn.Linear(WIDTH, INNER), nn.Linear(INNER, WIDTH)

    def addend(self, states):
        return self.down(self.up(states).relu())


class Stack(nn.Module):
    def __init__(self, attentions, pre_norm):
        super().__init__()
        kinds = [Attention] * attentions + [FeedForward]
        self.layers = nn.ModuleList(nn.ModuleList(kind(pre_norm) for kind in kinds) for _ in range(LAYERS))
        self.norm = nn.LayerNorm(WIDTH) if pre_norm else nn.Identity()

    def forward(self, states, dropped, *views):
        for layer in self.layers:
            for part, view in zip(layer, [*views, ()], strict=True):
                states = part(states, dropped, *view)
        return self.norm(states)


class Transformer(nn.Module):
    def __init__(self, pieces, pre_norm):
        super().__init__()
        self.encoder, self.decoder = Stack(1, pre_norm), Stack(2, pre_norm)
        for name, parameter in self.named_parameters():
            if parameter.ndim == 2:
                nn.init.xavier_uniform_(parameter, 0.5**0.5 if "query" in name else 1)
        self.embedding = nn.Parameter(torch.randn(pieces, WIDTH) * WIDTH**-0.5)

    def forward(self, pairs, dropped):
        """What each target piece is scored by, and those pieces."""
        source, target = (nn.utils.rnn.pad_sequence(side, True, PAD) for side in zip(*pairs, strict=True))
        padding = torch.where(source == PAD, -torch.inf, 0)[:, None, None]
        future = torch.full((target.shape[1],) * 2, -torch.inf).triu(1)
        encoded, states = (
            dropped((functional.embedding(ids, self.embedding) * WIDTH**0.5 + POSITIONS[: ids.shape[1]]).to(PRECISION))
            for ids in (source, functional.pad(target[:, :-1], (1, 0), value=BEGIN))
        )
        encoded = self.encoder(encoded, dropped, (None, padding))
        states = self.decoder(states, dropped, (None, future), (encoded, padding))
        return states[target != PAD], target[target != PAD]


def convert(model, pre_norm, pieces, directory, seconds):
    spec = TransformerSpec.from_config(LAYERS, HEADS, pre_norm=pre_norm)

    def fill(linear, *modules):
        linear.weight, linear.bias = (
            torch.cat([getattr(m, n).data for m in modules]).numpy() for n in ("weight", "bias")
        )

    def fill_norm(own, module):
        own.layer_norm.gamma, own.layer_norm.beta = module.norm.weight.data.numpy(), module.norm.bias.data.numpy()

    for side, stack in ((spec.encoder, model.encoder), (spec.decoder, model.decoder)):
        side.position_encodings.encodings = POSITIONS.numpy()
        if pre_norm:
            fill_norm(side, stack)
        for own, (first, *others, last) in zip(side.layer, stack.layers, strict=True):
            fill(own.self_attention.linear[0], first.query, first.memory)
            fill(own.self_attention.linear[1], first.out)
            fill_norm(own.self_attention, first)
            for other in others:
                for linear, module in zip(own.attention.linear, (other.query, other.memory, other.out), strict=True):
                    fill(linear, module)
                fill_norm(own.attention, other)
            fill(own.ffn.linear_0, last.up)
            fill(own.ffn.linear_1, last.down)
            fill_norm(own.ffn, last)
    table = model.embedding.data.numpy()
    spec.encoder.embeddings[0].weight = spec.decoder.embeddings.weight = spec.decoder.projection.weight = table
    for register in (spec.register_source_vocabulary, spec.register_target_vocabulary):
        register([pieces.id_to_piece(k) for k in range(len(pieces))])
    spec.config.add_source_eos = True
    spec.validate()
    spec.optimize()
    directory.mkdir(parents=True, exist_ok=True)
    spec.save(str(directory))
    (directory / "training.json").write_text(json.dumps({"seconds": seconds}))


def short_floats():
    return torch.autocast("cpu", enabled=torch.bfloat16 == PRECISION)


def batches(pairs, size, random):
    sizes = np.array([list(map(len, pair)) for pair in pairs])
    order = np.lexsort((random.random(len(pairs)), *sizes.T))
    return [[pairs[k] for k in order[a:b]] for a, b in random.permutation(shard_bounds(sizes.max(1)[order], size))]


def train(options):
    started, cores = perf_counter(), available_cores()
    folder, languages = options.data / options.folder, (options.source, options.target)
    options.output.mkdir(parents=True, exist_ok=True)
    sentencepiece.SentencePieceTrainer.train(
        input=[str(folder / f"train.{language}") for language in languages],
        model_prefix=str(options.output / "pieces"),
        model_type="bpe",
        vocab_size=PIECES,
        character_coverage=1.0,
        normalization_rule_name="identity",
        split_by_unicode_script=False,
        pad_id=PAD,
        minloglevel=2,
    )
    pieces = sentencepiece.SentencePieceProcessor(str(options.output / "pieces.model"))

    def encoded(part):
        sides = (pieces.encode(list(read_lines(folder / f"{part}.{end}")), add_eos=True) for end in languages)
        return [tuple(map(torch.tensor, pair)) for pair in zip(*sides, strict=True)]

    recipe = RECIPES[options.recipe]
    recipe = recipe._replace(
        batch=options.batch or recipe.batch, dropout=recipe.dropout if options.dropout is None else options.dropout
    )
    pairs, dev, model = encoded("train"), encoded("dev"), Transformer(len(pieces), recipe.pre_norm)
    optimiser = torch.optim.Adam(model.parameters(), betas=(0.9, 0.98), fused=True)
    masks = ((torch.rand(1 << 22) > recipe.dropout) / (1 - recipe.dropout)).to(PRECISION)

    def gradients(share, own):
        def dropped(values):
            first = own.integers(len(masks) - values.numel())
            return values * masks[first : first + values.numel()].view(values.shape)

        with short_floats():
            summaries, right = model(share, dropped)
        table = model.embedding.detach().requires_grad_()
        errors = output_errors(summaries, right, short_floats()(lambda block: functional.linear(block, table)))
        of_table, *others = torch.autograd.grad(summaries, list(model.parameters()), errors)
        return of_table + table.grad, *others

    def loss(batch):
        with torch.no_grad(), short_floats():
            summaries, right = model(batch, lambda values: values)
        scores = functional.linear(summaries.float(), model.embedding.data)
        return functional.cross_entropy(scores, right, reduction="sum").item()

    def snapshot():
        return {name: tensor.clone() for name, tensor in model.state_dict().items()}

    def dev_loss():
        return sum(threads.map(loss, batches(dev, recipe.batch, np.random.default_rng(0)))) / sum(
            len(pair[1]) for pair in dev
        )

    def save_best_average(name):
        """Early in training, fewer than ten epochs make the better average; dev decides."""
        now = snapshot()

        def averaged(size):
            own = [*snapshots, now][-size:]
            model.load_state_dict({key: torch.stack([each[key] for each in own]).mean(0) for key in now})
            return dev_loss()

        averaged(min((1, 2, 3, 5, AVERAGED), key=averaged))
        convert(model, recipe.pre_norm, pieces, options.output / name, perf_counter() - started)
        model.load_state_dict(now)

    # Each core takes a share of the batch, which scales far better than threads within each small product.
    threads = ThreadPoolExecutor(cores)
    checkpoint, losses, snapshots, seconds = options.output / "checkpoint.pt", [], deque(maxlen=AVERAGED), 0.0
    if options.to_the_end and checkpoint.exists():
        losses, kept, moments, seconds = torch.load(checkpoint)
        snapshots.extend(kept)
        model.load_state_dict(kept[-1])
        optimiser.load_state_dict(moments)
        started = perf_counter() - seconds
    is_timed = seconds > options.seconds
    epochs = recipe.updates / len(batches(pairs, recipe.batch, np.random.default_rng(0)))
    wait = recipe.patience
    while len(losses) < epochs and min(losses[-wait:], default=0) < min(losses[:-wait], default=np.inf) - NO_GAIN:
        stalls = sum(loss > min(losses[:epoch]) - LEAST_GAIN for epoch, loss in enumerate(losses) if epoch)
        random = np.random.default_rng(len(losses) + 1)
        epoch = batches(pairs, recipe.batch, random)
        for update, batch in enumerate(epoch, len(losses) * len(epoch) + 1):
            shares = [batch[k::cores] for k in range(min(cores, len(batch)))]
            found, size = list(threads.map(gradients, shares, random.spawn(cores))), sum(len(pair[1]) for pair in batch)
            for parameter, *parts in zip(model.parameters(), *found, strict=True):
                parameter.grad = (sum(parts) / size).contiguous()
            rate = recipe.rate(update, (perf_counter() - started) / options.seconds)
            optimiser.param_groups[0]["lr"] = rate * recipe.decay**stalls
            optimiser.step()
            if not is_timed and (is_timed := perf_counter() - started > options.seconds):
                save_best_average("timed")
                if not options.to_the_end:
                    return
        losses.append(dev_loss())
        print(f"epoch {len(losses)}, {perf_counter() - started:.0f} s: loss on dev {losses[-1]:.3f}", file=sys.stderr)
        if is_timed and len(losses) % AVERAGED == 0:
            save_best_average("final")  # to be scored while the hours pass
        snapshots.append(snapshot())
        if options.to_the_end:
            with writing(checkpoint) as stream:
                torch.save((losses, list(snapshots), optimiser.state_dict(), perf_counter() - started), stream)
    snapshots.pop()
    for name in ["final"] if is_timed else ["final", "timed"]:
        save_best_average(name)
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    parser = parser_for(__doc__)
    for name in ("folder", "source", "target"):
        parser.add_argument(name)
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--seconds", type=float, required=True)
    parser.add_argument("--recipe", choices=RECIPES, default="published")
    parser.add_argument("--dropout", type=float, help="in place of the recipe's")
    parser.add_argument("--batch", type=int, help="in place of the recipe's")
    parser.add_argument("--to-the-end", action="store_true")
    os.environ |= {"ONEDNN_PRIMITIVE_CACHE_CAPACITY": "128", "LRU_CACHE_CAPACITY": "16"}
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(1)
    train(parser.parse_args())
