"""Writing Moses' phrase table and reordering table."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf, wide
from nsst.base.compute.ragged import Ragged
from nsst.base.compute.spelling import BAR, NEWLINE, NUMBER_BYTES, SPACE, put_decimal, put_probability, put_words
from nsst.models.alignment.links import Links, put_link
from nsst.systems.phrase.table import SCORES, TRANSLATION_SCORES

_DECIMALS = 4
_LINK_BYTES = 6


class TableLines(NamedTuple):
    """Phrase pairs with all that their lines in the text tables show."""

    source: Ragged
    target: Ragged
    scores: Array
    counts: Array  # (lines, 3): of the target phrase, the source phrase and the pair
    places: Array  # (lines, 3): a sentence pair with the phrase pair, and where it starts on each side


def format_tables(lines: TableLines, links: Links, spellings: tuple[Ragged, Ragged]) -> list[memoryview]:
    """The lines of the phrase table and of the reordering table, in UTF-8. `spellings` has each side's words.

    source ||| target ||| four translation scores ||| links ||| three counts
    source ||| target ||| six orientation scores
    """
    words = sum(
        int(spelling.lengths[side.values].sum()) + len(side.values)
        for side, spelling in zip(lines[:2], spellings, strict=True)
    )
    sentence_links = int(np.diff(links.offsets)[lines.places[:, 0]].sum())
    room = words + len(lines.scores) * (SCORES + 1) * NUMBER_BYTES + _LINK_BYTES * sentence_links
    phrases = np.empty(room, np.uint8)
    reordering = np.empty(room, np.uint8)
    sizes = _format(lines, links, *spellings, phrases, reordering)
    return [phrases[: sizes[0]].data, reordering[: sizes[1]].data]


@leaf
def _format(
    lines: TableLines, links: Links, source: Ragged, target: Ragged, phrases: Array, reordering: Array
) -> tuple[int, int]:
    """Write the lines into the bytes of `phrases` and `reordering`, and return how many bytes each takes."""
    size = wide(0)
    reordering_size = wide(0)
    for line in range(len(lines.scores)):
        start = size
        words = lines.source.values[lines.source.offsets[line] : lines.source.offsets[line + 1]]
        size = _put_bars(phrases, put_words(phrases, size, words, source))
        phrases[size] = SPACE
        translation = lines.target.values[lines.target.offsets[line] : lines.target.offsets[line + 1]]
        size = _put_bars(phrases, put_words(phrases, size + 1, translation, target))
        for byte in range(start, size):
            reordering[reordering_size + byte - start] = phrases[byte]
        reordering_size = _put_scores(
            reordering, reordering_size + size - start, lines.scores[line][TRANSLATION_SCORES:]
        )
        size = _put_bars(phrases, _put_scores(phrases, size, lines.scores[line][:TRANSLATION_SCORES]))
        pair = lines.places[line, 0]
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            i = links.source[link] - lines.places[line, 1]
            j = links.target[link] - lines.places[line, 2]
            if 0 <= i < len(words):
                phrases[size] = SPACE
                size = put_link(phrases, size + 1, wide(i), wide(j))
        size = _put_bars(phrases, size)
        for count in lines.counts[line]:
            phrases[size] = SPACE
            size = put_decimal(phrases, size + 1, np.float64(count), wide(0))
        phrases[size] = reordering[reordering_size] = NEWLINE
        size += 1
        reordering_size += 1
    return size, reordering_size


@inner
def _put_bars(text: Array, size: int) -> int:
    text[size] = SPACE
    text[size + 1] = BAR
    text[size + 2] = BAR
    text[size + 3] = BAR
    return size + 4


@inner
def _put_scores(text: Array, size: int, scores: Array) -> int:
    for score in scores:
        text[size] = SPACE
        size = put_probability(text, size + 1, np.float64(score), wide(_DECIMALS))
    return size
