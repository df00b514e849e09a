"""The peer: Transformer-Tiny (Wu et al. 2021) in plain PyTorch, on all cores, and translated by CTranslate2.

The recipe is the published one: 4 + 4 layers, 128 wide and 256 inside, 4 heads, 10,000 joint BPE pieces with tied
embeddings, dropout 0.3, label smoothing 0.1, Adam at 0.005 after 2,000 steps of warm-up, batches of 4,096 pieces,
an end after 10 epochs without gain on dev, the last 10 epochs averaged, and a beam of 5. It gets the same savings on
a CPU as our own networks: bfloat16 where there is hardware for it, dropout masks drawn once, and scores in blocks.

It writes OUTPUT/timed, the model as it was after --seconds, and with --to-the-end also OUTPUT/final.
"""

import json
import os
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from time import perf_counter

import numpy as np
import sentencepiece
import torch
from common import parser_for
from ctranslate2.specs import TransformerSpec
from torch import nn
from torch.nn import functional

from nsst.compute.ragged import shard_bounds
from nsst.compute.workers import available_cores
from nsst.files.text import read_lines
from nsst.seq2seq.learner import device_and_precision, output_errors

LAYERS, WIDTH, INNER, HEADS, PIECES = 4, 128, 256, 4, 10_000
DROPOUT, RATE, WARM_UP, BATCH, PATIENCE, AVERAGED = 0.3, 0.005, 2000, 4096, 10, 10
UNKNOWN, BEGIN, END, PAD = range(4)
PRECISION = device_and_precision("cpu")[1]
ANGLES = torch.arange(1024)[:, None] * 10_000 ** -(torch.arange(WIDTH // 2) / (WIDTH // 2 - 1))
POSITIONS = torch.hstack([ANGLES.sin(), ANGLES.cos()])


class Attention(nn.Module):
    def __init__(self):
        super().__init__()
        self.query, self.memory, self.out = (nn.Linear(WIDTH, k * WIDTH) for k in (1, 2, 1))
        self.norm = nn.LayerNorm(WIDTH)

    def forward(self, states, memory, barred, dropped):
        queries = self.query(states).unflatten(2, (HEADS, -1)).transpose(1, 2)
        keys, values = self.memory(memory).unflatten(2, (2, HEADS, -1)).permute(2, 0, 3, 1, 4)
        scores = (queries @ keys.transpose(2, 3)).float() * (WIDTH // HEADS) ** -0.5 + barred
        found = (scores.softmax(-1).to(values.dtype) @ values).transpose(1, 2).flatten(2)
        return self.norm(states + dropped(self.out(found)))


class Layer(nn.Module):
    def __init__(self, attentions):
        super().__init__()
        self.attentions = nn.ModuleList(Attention() for _ in range(attentions))
        self.up, self.down, self.norm = nn.Linear(WIDTH, INNER), nn.Linear(INNER, WIDTH), nn.LayerNorm(WIDTH)

    def forward(self, states, views, dropped):
        for attention, (memory, barred) in zip(self.attentions, views, strict=True):
            states = attention(states, states if memory is None else memory, barred, dropped)
        return self.norm(states + dropped(self.down(self.up(states).relu())))


class Transformer(nn.Module):
    def __init__(self, pieces):
        super().__init__()
        self.encoder, self.decoder = (nn.ModuleList(Layer(k) for _ in range(LAYERS)) for k in (1, 2))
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
        for layer in self.encoder:
            encoded = layer(encoded, [(None, padding)], dropped)
        for layer in self.decoder:
            states = layer(states, [(None, future), (encoded, padding)], dropped)
        return states[target != PAD], target[target != PAD]


def convert(snapshots, pieces, directory, seconds):
    model = Transformer(len(pieces))
    model.load_state_dict({name: torch.stack([own[name] for own in snapshots]).mean(0) for name in snapshots[0]})
    spec = TransformerSpec.from_config(LAYERS, HEADS, pre_norm=False)

    def fill(linear, *modules):
        linear.weight, linear.bias = (
            torch.cat([getattr(m, n).data for m in modules]).numpy() for n in ("weight", "bias")
        )

    def fill_norm(own, module):
        own.layer_norm.gamma, own.layer_norm.beta = module.norm.weight.data.numpy(), module.norm.bias.data.numpy()

    for side, layers in ((spec.encoder, model.encoder), (spec.decoder, model.decoder)):
        side.position_encodings.encodings = POSITIONS.numpy()
        for own, layer in zip(side.layer, layers, strict=True):
            first, *others = layer.attentions
            fill(own.self_attention.linear[0], first.query, first.memory)
            fill(own.self_attention.linear[1], first.out)
            fill_norm(own.self_attention, first)
            for other in others:
                for linear, module in zip(own.attention.linear, (other.query, other.memory, other.out), strict=True):
                    fill(linear, module)
                fill_norm(own.attention, other)
            fill(own.ffn.linear_0, layer.up)
            fill(own.ffn.linear_1, layer.down)
            fill_norm(own.ffn, layer)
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


def batches(pairs, random):
    sizes = np.array([list(map(len, pair)) for pair in pairs])
    order = np.lexsort((random.random(len(pairs)), *sizes.T))
    return [[pairs[k] for k in order[a:b]] for a, b in random.permutation(shard_bounds(sizes.max(1)[order], BATCH))]


def train(options):
    started, cores, random = perf_counter(), available_cores(), np.random.default_rng(1)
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

    pairs, dev, model = encoded("train"), encoded("dev"), Transformer(len(pieces))
    optimiser = torch.optim.Adam(model.parameters(), betas=(0.9, 0.98), fused=True)
    masks = ((torch.rand(1 << 22) > DROPOUT) / (1 - DROPOUT)).to(PRECISION)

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
        return sum(threads.map(loss, batches(dev, np.random.default_rng(0)))) / sum(len(pair[1]) for pair in dev)

    def save_best_average(name):
        """Early in training, fewer than ten epochs make the better average; dev decides."""
        now, losses = snapshot(), {}
        for size in {1, 2, 3, 5, AVERAGED}:
            own = [*snapshots, now][-size:]
            model.load_state_dict({key: torch.stack([each[key] for each in own]).mean(0) for key in now})
            losses[size] = dev_loss()
        model.load_state_dict(now)
        convert(
            [*snapshots, now][-min(losses, key=losses.get) :], pieces, options.output / name, perf_counter() - started
        )

    # Each core takes a share of the batch, which scales far better than threads within each small product.
    threads, updates, losses, snapshots, is_timed = (
        ThreadPoolExecutor(cores),
        count(1),
        [],
        deque(maxlen=AVERAGED),
        False,
    )
    while len(losses) <= PATIENCE or min(losses[-PATIENCE:]) < min(losses[:-PATIENCE]):
        for batch, update in zip(batches(pairs, random), updates, strict=False):
            shares = [batch[k::cores] for k in range(min(cores, len(batch)))]
            found, size = list(threads.map(gradients, shares, random.spawn(cores))), sum(len(pair[1]) for pair in batch)
            for parameter, *parts in zip(model.parameters(), *found, strict=True):
                parameter.grad = (sum(parts) / size).contiguous()
            optimiser.param_groups[0]["lr"] = RATE * min(update / WARM_UP, (WARM_UP / update) ** 0.5)
            optimiser.step()
            if not is_timed and (is_timed := perf_counter() - started > options.seconds):
                save_best_average("timed")
                if not options.to_the_end:
                    return
        losses.append(dev_loss())
        snapshots.append(snapshot())
        print(f"epoch {len(losses)}, {perf_counter() - started:.0f} s: loss on dev {losses[-1]:.3f}", flush=True)
    snapshots.pop()
    for name in ["final"] if is_timed else ["final", "timed"]:
        save_best_average(name)


if __name__ == "__main__":
    parser = parser_for(__doc__)
    for name in ("folder", "source", "target"):
        parser.add_argument(name)
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--seconds", type=float, required=True)
    parser.add_argument("--to-the-end", action="store_true")
    os.environ |= {"ONEDNN_PRIMITIVE_CACHE_CAPACITY": "128", "LRU_CACHE_CAPACITY": "16"}
    torch.set_num_threads(1)
    torch.manual_seed(1)
    train(parser.parse_args())
