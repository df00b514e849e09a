"""Time the rescorer's training against the same network in JAX, on one core and the same batches.

Run it under `taskset -c 0`, on a finished run. Both losses are printed, to show that the networks are the same.
"""

import jax
import jax.numpy as jnp
import numpy as np
from common import parser_for, print_table, timed

from nsst.base.compute.workers import Workers
from nsst.base.settings.layout import Layout
from nsst.hmm.tagger import Tagger
from nsst.models.alignment.links import read_links
from nsst.models.network.optimisers import adagrad
from nsst.models.network.pointer import Pass
from nsst.models.network.pointer_training import PointerTrainer
from nsst.systems.corpus_weights import Corpora
from nsst.systems.factored.model import FactoredModel
from nsst.systems.factored.training import observe
from nsst.systems.system import TrainingData
from nsst.text.corpora.pairs import read_pairs
from nsst.translation.choice import choose

BATCHES, REACH, RIVALS = 150, 7, 25


def lstm(weights, inputs):
    width = inputs.shape[2]

    def step(state, incoming):
        *gates, content = jnp.split(incoming + state[0] @ weights[width:-1], 4, 1)
        admit, keep, show = map(jax.nn.sigmoid, gates)
        cell = keep * state[1] + admit * jnp.tanh(content)
        return (hidden := show * jnp.tanh(cell), cell), hidden

    zeros = jnp.zeros((len(inputs), weights.shape[1] // 4))
    return jax.lax.scan(step, (zeros, zeros), inputs.swapaxes(0, 1) @ weights[:width] + weights[-1])[1].swapaxes(0, 1)


def loss(dense, rows, data):
    """`rows` are the tables' rows, gathered outside, so that JAX need not make a gradient for a whole table."""
    words, outputs, candidates = (own.sum(-2) for own in rows)
    width, each = words.shape[2], jnp.arange(len(words))[:, None]
    read = jnp.concatenate([words, lstm(dense[0], words), lstm(dense[1], words[:, ::-1])[:, ::-1]], 2)
    keys, contexts, shares, odds = jnp.split(read @ dense[2], [width, 2 * width, 3 * width], 2)
    inputs = jnp.concatenate([jnp.pad(outputs[:, :-1], [(0, 0), (1, 0), (0, 0)]), contexts[each, data["before"]]], 2)
    query, share, jumps = jnp.split(lstm(dense[3], inputs) @ dense[4], [width, 2 * width], 2)
    scores = query @ keys.swapaxes(1, 2) / width**0.5 + sum(jnp.take_along_axis(jumps, k, 2) for k in data["jumps"])
    order = jnp.take_along_axis(jax.nn.log_softmax(scores + data["taken"]), data["position"][..., None], 2)[..., 0]
    hidden = jnp.tanh(share + shares[each, data["position"]])
    choice = jax.nn.log_softmax(data["log_counts"] + jnp.einsum("bsw,bsrw->bsr", hidden, candidates)) * data["chosen"]
    silence = jax.nn.log_sigmoid(data["signs"] * odds[..., 0]) * jnp.abs(data["signs"])
    return -(order * data["is_step"]).sum() - choice.sum() - silence.sum()


def padded(batch):
    """For sentences of one length, so that JAX compiles once and pads only steps and rivals."""
    steps, count, length = batch.steps, len(batch.offsets) - 1, int(batch.offsets[1])
    depth = int(steps.depth.max()) + 1

    def grid(values, fill=0):
        result = np.full((count, depth, *values.shape[1:]), fill, values.dtype)
        result[steps.sentence, steps.depth] = values
        return result

    position, places, is_step = grid(steps.position % length), np.arange(length), grid(np.ones(len(steps.depth), "f"))
    before, pointed = np.pad(position[:, :-1], [(0, 0), (1, 0)], constant_values=-1), position[..., None] == places
    is_free = np.cumsum(pointed, 1) - pointed == 0
    ranks = np.cumsum(is_free, 2) - 1 - (is_free & (places < before[..., None])).sum(2, keepdims=True)
    rivals = np.minimum(steps.first_rival[:, None] + np.arange(RIVALS), len(batch.log_counts) - 1)
    is_rival = np.arange(RIVALS) < steps.rivals[:, None]
    chosen = is_rival & (rivals == steps.chosen[:, None])
    counts = np.where(is_rival, np.exp(batch.log_counts[rivals]) - chosen, 1e-30)
    signs = np.where((pointed * is_step[..., None]).any(1), 1, -1) * (places < length - 1)
    jumps = [np.clip(places - before[..., None], -REACH, REACH) + REACH, np.clip(ranks, -REACH, REACH) + 3 * REACH + 1]
    data = {"position": position, "before": before, "is_step": is_step, "taken": -1e9 * ~is_free, "jumps": jumps}
    data |= {"signs": signs, "log_counts": grid(np.log(counts)), "chosen": grid(chosen)}
    return (
        batch.words.reshape(count, length, -1),
        grid(steps.written),
        grid(batch.candidates[rivals]),
    ), jax.device_put(data)


@jax.jit
def gradients(weights, indices, data):
    rows = weights.source[indices[0]], weights.target[indices[1]], weights.target[indices[2]]
    return jax.value_and_grad(loss, (0, 1))(tuple(weights[2:]), rows, data)


if __name__ == "__main__":
    work = parser_for(__doc__, data=False, work_dir=True).parse_args().work_dir
    choice, layout = choose(work, ["factored"]), Layout(work)
    alignment, sections = choice.system.alignment(choice.settings), choice.settings.sections
    pairs, tagger = read_pairs(layout.pairs(alignment.units)), Tagger.load(layout.tokenizer, choice.files["hmm"])
    data = TrainingData(pairs, read_links(layout.links(alignment)), Corpora([pairs.size], "counts"), Workers(1), tagger)
    corpus = FactoredModel.load(choice.files["rules"]).rescorer.corpus(observe(data, sections["factored"])[0])
    length = int(np.median(corpus.sentences.lengths))
    batch = corpus.batch(np.flatnonzero(corpus.sentences.lengths == length)[: 512 // length], False)
    trainer = PointerTrainer(corpus, sections["rescorer"], [1])
    weights, arguments = jax.device_put(trainer.weights), jax.device_put(padded(batch))

    def ours():
        total = Pass(trainer.weights, batch).backward(trainer.gradients, *trainer.table_gradients).sum()
        for table, own in zip(trainer.weights, trainer.table_gradients, strict=False):
            adagrad(table, own, 0.0)
        return total

    def theirs():
        return jax.block_until_ready(gradients(weights, *arguments))[0]

    rows = []
    for name, step in (("nsst", ours), (f"JAX {jax.__version__}", theirs)):
        first, total = timed(step)
        seconds = min(timed(lambda step=step: [step() for _ in range(BATCHES)])[0] for _ in range(2))
        rows.append([name, f"{total:.1f}", f"{BATCHES * len(batch.words) / seconds:,.0f}", f"{first:.1f} s"])
    print_table(["Gradients by", "Loss", "Source words a second", "First batch"], *rows)
