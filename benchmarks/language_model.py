"""Train a 5-gram model, and score the test set with it both here and in the kenlm package."""

import math
import tempfile
from pathlib import Path

import kenlm
from common import NSST, measured, parser_for, print_table, timed

from nsst.base.files.escaping import escape_with_quotes
from nsst.base.files.text import read_lines
from nsst.models.lm.model import LanguageModel
from nsst.text.corpora.encoded import encode

if __name__ == "__main__":
    data = parser_for(__doc__).parse_args().data / "europarl-63k"
    lines = list(read_lines(data / "test.en"))
    with tempfile.TemporaryDirectory() as directory:
        seconds, megabytes = measured(
            *NSST, "train-lm", "--input", data / "train.en", "--output", Path(directory, "lm.arpa")
        )
        ours, peer = LanguageModel.load(Path(directory, "lm.npz")), kenlm.Model(f"{directory}/lm.arpa")
    ours.score([])
    own_time, own = timed(lambda: ours.perplexity(encode(map(str.split, lines))))
    peer_time, scores = timed(lambda: [peer.score(escape_with_quotes(line)) for line in lines])
    print_table(
        ["Reader", "Perplexity", "Without unknown words", "Time to score"],
        ["nsst", f"{own.with_unknown:.2f}", f"{own.without_unknown:.2f}", f"{own_time:.3f} s"],
        ["kenlm", f"{10 ** (-sum(scores) / own.tokens):.2f}", "", f"{peer_time:.3f} s"],
    )
    worst = max(abs(ours.score(line.split()) / math.log(10) - score) for line, score in zip(lines, scores, strict=True))
    print(f"largest difference in a sentence's log10 score: {worst:.1e}; training: {seconds:.1f} s, {megabytes:.0f} MB")
