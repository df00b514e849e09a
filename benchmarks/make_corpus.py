"""Grow a corpus of any size out of europarl-63k. It measures cost only: the text is not language.

Plain repetition would keep every table at its original size. Here pairs are drawn with a bias toward
Europarl's longer sentences, and in each, words that are linked one to one are swapped for other linked
words, the rare ones with new endings. So vocabulary, n-grams and phrase pairs keep growing.
"""

from pathlib import Path

import numpy as np
from common import parser_for

from nsst.base.compute.ragged import Ragged, sorted_distinct
from nsst.base.compute.workers import Workers
from nsst.base.files.spill import spilling
from nsst.base.files.text import read_lines
from nsst.models.alignment.agreement import align_by_agreement
from nsst.text.corpora.encoded import encode
from nsst.text.corpora.pairs import Pairs

SWAPPED_SHARE = 0.3
RARE_COUNT = 4
ENDINGS = ["", *(a + b + c for a in "bdgklmnprst" for b in "aeiou" for c in "lnrst")]
ENDING_EXPONENT = 0.92
BLOCK_PAIRS = 21_000


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--pairs", type=int, default=1_900_000)
    parser.add_argument("--output", type=Path, required=True, help="the prefix of the two files")
    options, random = parser.parse_args(), np.random.default_rng(1)
    real = Pairs(
        *(encode(map(str.split, read_lines(options.data / f"europarl-63k/train.{end}"))) for end in ("de", "en"))
    )
    options.output.parent.mkdir(parents=True, exist_ok=True)
    with spilling(options.output) as spill:
        ends = align_by_agreement(real, spill, Workers(), 5, 0.45).in_corpus(real)
    is_single = np.logical_and(*(np.bincount(side)[side] == 1 for side in ends))
    source_ends, target_ends = (side[is_single] for side in ends)
    link_at = np.full(len(real.source.sentences.values), -1)
    link_at[source_ends] = np.arange(len(source_ends))
    is_rare = (real.source.counts() <= RARE_COUNT) & [word.isalpha() for word in real.source.words]
    likelihood = real.source.sentences.lengths**0.72
    ending_shares = np.arange(1, len(ENDINGS) + 1.0) ** -ENDING_EXPONENT
    types, words, hashes = set(), 0, []
    with Path(f"{options.output}.de").open("wb") as german, Path(f"{options.output}.en").open("wb") as english:
        for done in range(0, options.pairs, BLOCK_PAIRS):
            rows = random.choice(real.size, min(BLOCK_PAIRS, options.pairs - done), p=likelihood / likelihood.sum())
            source, target = (side.sentences.take(rows) for side in real)
            links = link_at[real.source.sentences.positions_of(rows)]
            places = np.flatnonzero((links >= 0) & (random.random(len(links)) < SWAPPED_SHARE))
            row = source.row_of_each_value()[places]
            partners = target.offsets[row] + target_ends[links[places]] - real.target.sentences.offsets[rows[row]]
            others = random.integers(len(source_ends), size=len(places))
            source.values[places] = real.source.sentences.values[source_ends[others]]
            target.values[partners] = real.target.sentences.values[target_ends[others]]
            endings = random.choice(len(ENDINGS), len(places), p=ending_shares / ending_shares.sum())
            endings *= is_rare[source.values[places]]
            sides = ((german, source, real.source.words, places), (english, target, real.target.words, partners))
            for stream, text, vocabulary, changed in sides:
                tokens = np.array(vocabulary, object)[text.values]
                tokens[changed] += np.array(ENDINGS, object)[endings * (1 if stream is german else endings % 3 == 0)]
                stream.writelines(" ".join(line).encode() + b"\n" for line in Ragged(tokens, text.offsets).to_lists())
                types.update(tokens if stream is german else ())
            words += len(source.values)
            hashes.append(np.lib.stride_tricks.sliding_window_view(target.values, 5) @ 1_000_003 ** np.arange(5))
    five_grams = len(sorted_distinct(np.concatenate(hashes)))
    print(f"{words:,} source words of {len(types):,} types, about {five_grams:,} target 5-grams")


if __name__ == "__main__":
    main()
