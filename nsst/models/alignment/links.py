"""Word links and their `i-j` file."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf, wide
from nsst.base.compute.ragged import Ragged, offsets_of
from nsst.base.compute.spelling import DASH, NEWLINE, NUMBER_BYTES, SPACE, put_decimal
from nsst.base.files.atomic import writing
from nsst.base.files.text import read_blocks, require_same_length
from nsst.errors import LineError
from nsst.text.corpora.pairs import Pairs

_LINE = re.compile(r" *(?:[0-9]{1,6}-[0-9]{1,6}(?: +|$))*")
_LINES_PER_BLOCK = 10_000


class Links(NamedTuple):
    """Positions within their sentences, from 0."""

    source: Array  # int32
    target: Array  # int32
    offsets: Array  # (pairs + 1,)

    @classmethod
    def from_lists(cls, pairs: Sequence[Iterable[tuple[int, int]]]) -> "Links":
        ordered = [sorted(links) for links in pairs]
        source, target = (Ragged.from_rows([[link[side] for link in row] for row in ordered]) for side in (0, 1))
        return cls(source.values, *target)

    @classmethod
    def from_choices(cls, choices: Ragged) -> "Links":
        """From each target word's source position, or −1 for none."""
        linked = np.flatnonzero(choices.values >= 0)
        target = linked - choices.offsets[choices.row_of_each_value()[linked]]
        return cls(choices.values[linked], target.astype(np.int32), np.searchsorted(linked, choices.offsets))

    @classmethod
    def join(cls, parts: Iterable["Links"]) -> "Links":
        listed = list(parts)
        source, target = (Ragged.join(Ragged(part[side], part.offsets) for part in listed) for side in (0, 1))
        return cls(source.values, *target)

    def between(self, first: int, last: int) -> "Links":
        source, target = (Ragged(side, self.offsets).between(first, last) for side in self[:2])
        return Links(source.values, *target)

    def swapped(self) -> "Links":
        return Links(self.target, self.source, self.offsets)

    def each(self) -> Iterator[list[tuple[int, int]]]:
        for first in range(0, len(self.offsets) - 1, _LINES_PER_BLOCK):
            block = self.between(first, first + _LINES_PER_BLOCK)
            links, offsets = list(zip(block.source.tolist(), block.target.tolist(), strict=True)), block.offsets
            yield from (links[start:end] for start, end in zip(offsets, offsets[1:], strict=False))

    def in_corpus(self, pairs: Pairs) -> tuple[Array, Array]:
        """The links' positions in the flat text of each side."""
        pair = Ragged(self.source, self.offsets).row_of_each_value()
        return pairs.source.sentences.offsets[pair] + self.source, pairs.target.sentences.offsets[pair] + self.target


def write_links(path: Path, links: Links) -> None:
    with writing(path) as stream:
        for first in range(0, len(links.offsets) - 1, _LINES_PER_BLOCK):
            block = links.between(first, first + _LINES_PER_BLOCK)
            text = np.empty(2 * NUMBER_BYTES * len(block.source) + len(block.offsets), np.uint8)
            stream.write(text[: _format(block, text)].data)


@leaf
def _format(links: Links, text: Array) -> int:
    size = wide(0)
    for pair in range(len(links.offsets) - 1):
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            size = put_link(text, size, wide(links.source[link]), wide(links.target[link]))
            text[size] = SPACE
            size += link + 1 < links.offsets[pair + 1]
        text[size] = NEWLINE
        size += 1
    return size


@inner
def put_link(text: Array, size: int, source: int, target: int) -> int:
    size = put_decimal(text, size, np.float64(source), wide(0))
    text[size] = DASH
    return put_decimal(text, size + 1, np.float64(target), wide(0))


def read_links(path: Path, encoding: str | None = None) -> Links:
    parts, number = [], 0
    for lines in read_blocks(path, encoding=encoding):
        for line in lines:
            number += 1
            if not _LINE.fullmatch(line):
                raise LineError(path, number, f"expected links such as `0-0 1-2`, found {line[:40]!r}")
        positions = np.array(list(map(int, " ".join(lines).replace("-", " ").split())), np.int32)
        parts.append(Links(positions[::2], positions[1::2], offsets_of([line.count("-") for line in lines])))
    return Links.join(parts)


def read_links_of(path: Path, pairs: Pairs, pairs_path: Path, encoding: str | None) -> Links:
    links = read_links(path, encoding)
    if len(links.offsets) > pairs.size + 1 and links.offsets[pairs.size] == links.offsets[-1]:
        links = links.between(0, pairs.size)  # the lines too many are blank
    require_same_length(path, len(links.offsets) - 1, pairs_path, pairs.size)
    check_links(links, pairs, path)
    return links


def check_links(links: Links, pairs: Pairs, origin: Path | str) -> None:
    pair = Ragged(links.source, links.offsets).row_of_each_value()
    source_lengths, target_lengths = (side.sentences.lengths for side in pairs)
    outside = np.flatnonzero((links.source >= source_lengths[pair]) | (links.target >= target_lengths[pair]))
    if len(outside):
        link, line = outside[0], int(pair[outside[0]])
        raise LineError(
            origin,
            line + 1,
            f"link {links.source[link]}-{links.target[link]} is outside a pair of {source_lengths[line]} and "
            f"{target_lengths[line]} words; links are source-target, from 0, over these pairs: align them again",
        )
