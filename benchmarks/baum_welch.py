"""One Baum-Welch iteration, beside hmmlearn and beside the bare matrix products that it needs."""

import logging

import numpy as np
from common import parser_for, print_table, timed

from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.base.files.text import read_lines
from nsst.hmm.baum_welch import pack, reestimate
from nsst.hmm.model import random_hmm
from nsst.hmm.tagger import tokens_of
from nsst.text.corpora.encoded import encode
from nsst.text.corpora.tokenizer import Tokenizer

PEER_SENTENCES = 2000
BLOCK_ROWS = 1024


def products(states: int, blocks: int) -> None:
    """Forward, backward and the transition counts: three products for each block of words."""
    rows, square = np.ones((BLOCK_ROWS, states), np.float32), np.ones((states, states), np.float32)
    other, counts = rows.copy(), square.copy()
    for _ in range(blocks):
        np.dot(rows, square, other)
        np.dot(rows, square, other)
        np.dot(rows.T, other, counts)


def compare(states: int, tokens: int, text: Ragged) -> list[object]:
    hmm, shards, workers = random_hmm(states, tokens, 1), pack(text), Workers()
    shares = [len(text.values) // BLOCK_ROWS // workers.jobs] * workers.jobs
    with single_threaded_blas():
        ours = min(timed(lambda: reestimate(hmm, shards, 0.01, workers))[0] for _ in range(5))
        floor = min(timed(lambda: list(workers.map(products, states, shares)))[0] for _ in range(5))
    sample, peer = text.between(0, PEER_SENTENCES), hmm.to_hmmlearn().set_params(n_iter=1)
    theirs = timed(lambda: peer.fit(sample.values[:, None], sample.lengths))[0] * len(text.values) / len(sample.values)
    return [
        states,
        f"{ours:.2f} s",
        f"{theirs:.0f} s",
        f"{theirs / ours:.0f} ×",
        f"{floor:.2f} s",
        f"{ours / floor:.2f} ×",
    ]


if __name__ == "__main__":
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    lines = list(read_lines(parser_for(__doc__).parse_args().data / "europarl-63k/train.de"))
    tokenizer = Tokenizer.fit(lines)
    text = tokens_of(tokenizer, encode(map(str.split, lines)))
    header = ["States", "nsst", "hmmlearn `scaling`", "Speed-up", "Bare products", "nsst over those"]
    print_table(header, *(compare(states, len(tokenizer), text) for states in (54, 200)))
