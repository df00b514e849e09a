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
    """The links of many sentence pairs, as positions within their sentences, from 0.

    The two lines `0-0 1-2` and `0-1` are `source=[0, 1, 0]`, `target=[0, 2, 1]` and `offsets=[0, 2, 3]`.
    """

    source: Array  # int32
    target: Array  # int32
    offsets: Array  # (pairs + 1,)

    @classmethod
    def from_lists(cls, pairs: Sequence[Iterable[tuple[int, int]]]) -> "Links":
        """From each pair's (source, target) links, which are sorted."""
        ordered = [sorted(links) for links in pairs]
        source = Ragged.from_rows([[i for i, _ in links] for links in ordered])
        target = Ragged.from_rows([[j for _, j in links] for links in ordered])
        return cls(source.values, target.values, target.offsets)

    @classmethod
    def from_choices(cls, choices: Ragged) -> "Links":
        """From each target word's source position, or −1 for none."""
        linked = np.flatnonzero(choices.values >= 0)
        target = linked - choices.offsets[choices.row_of_each_value()[linked]]
        return cls(choices.values[linked], target.astype(np.int32), np.searchsorted(linked, choices.offsets))

    @classmethod
    def join(cls, parts: Iterable["Links"]) -> "Links":
        """The pairs of all parts, one part after the other."""
        listed = list(parts)
        source = Ragged.join(Ragged(part.source, part.offsets) for part in listed)
        target = Ragged.join(Ragged(part.target, part.offsets) for part in listed)
        return cls(source.values, target.values, target.offsets)

    def between(self, first: int, last: int) -> "Links":
        """The links of the pairs from `first` up to, but not including, `last`."""
        source = Ragged(self.source, self.offsets).between(first, last)
        target = Ragged(self.target, self.offsets).between(first, last)
        return Links(source.values, target.values, target.offsets)

    def swapped(self) -> "Links":
        """The same links for the opposite direction."""
        return Links(self.target, self.source, self.offsets)

    def each(self) -> Iterator[list[tuple[int, int]]]:
        """Each pair's links, as a list of (source, target)."""
        for first in range(0, len(self.offsets) - 1, _LINES_PER_BLOCK):
            block = self.between(first, first + _LINES_PER_BLOCK)
            links = list(zip(block.source.tolist(), block.target.tolist(), strict=True))
            offsets = block.offsets
            yield from (links[start:end] for start, end in zip(offsets, offsets[1:], strict=False))

    def in_corpus(self, pairs: Pairs) -> tuple[Array, Array]:
        """The links' positions in the flat text of each side."""
        pair = Ragged(self.source, self.offsets).row_of_each_value()
        return pairs.source.sentences.offsets[pair] + self.source, pairs.target.sentences.offsets[pair] + self.target


def write_links(path: Path, links: Links) -> None:
    """Write one line for each pair, such as `0-0 1-2`."""
    with writing(path) as stream:
        for first in range(0, len(links.offsets) - 1, _LINES_PER_BLOCK):
            block = links.between(first, first + _LINES_PER_BLOCK)
            text = np.empty(2 * NUMBER_BYTES * len(block.source) + len(block.offsets), np.uint8)
            stream.write(text[: _format(block, text)].data)


@leaf
def _format(links: Links, text: Array) -> int:
    """Write the lines into the bytes of `text`, and return how many bytes they take."""
    size = wide(0)
    for pair in range(len(links.offsets) - 1):
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            size = put_link(text, size, wide(links.source[link]), wide(links.target[link]))
            text[size] = SPACE
            if link + 1 < links.offsets[pair + 1]:
                size += 1
        text[size] = NEWLINE
        size += 1
    return size


@inner
def put_link(text: Array, size: int, source: int, target: int) -> int:
    """Write `source-target` after the first `size` bytes of `text`, and return the new size."""
    size = put_decimal(text, size, np.float64(source), wide(0))
    text[size] = DASH
    return put_decimal(text, size + 1, np.float64(target), wide(0))


def read_links(path: Path, encoding: str | None = None) -> Links:
    """Read a file of `i-j` links. A line in another form is refused with its number."""
    parts = []
    number = 0
    for lines in read_blocks(path, encoding=encoding):
        for line in lines:
            number += 1
            if not _LINE.fullmatch(line):
                raise LineError(path, number, f"expected links such as `0-0 1-2`, found {line[:40]!r}")
        positions = np.array(list(map(int, " ".join(lines).replace("-", " ").split())), np.int32)
        parts.append(Links(positions[::2], positions[1::2], offsets_of([line.count("-") for line in lines])))
    return Links.join(parts)


def read_links_of(path: Path, pairs: Pairs, pairs_path: Path, encoding: str | None) -> Links:
    """Read the links for `pairs`, and check that they fit. `pairs_path` is named in an error."""
    links = read_links(path, encoding)
    if len(links.offsets) > pairs.size + 1 and links.offsets[pairs.size] == links.offsets[-1]:
        links = links.between(0, pairs.size)  # the surplus lines are blank
    require_same_length(path, len(links.offsets) - 1, pairs_path, pairs.size)
    check_links(links, pairs, path)
    return links


def check_links(links: Links, pairs: Pairs, origin: Path | str) -> None:
    """Raise an error, which names `origin` and the line, if a link points beyond the end of a sentence."""
    pair = Ragged(links.source, links.offsets).row_of_each_value()
    source_lengths, target_lengths = (side.sentences.lengths for side in pairs)
    outside = np.flatnonzero((links.source >= source_lengths[pair]) | (links.target >= target_lengths[pair]))
    if len(outside):
        link = outside[0]
        line = int(pair[outside[0]])
        raise LineError(
            origin,
            line + 1,
            f"link {links.source[link]}-{links.target[link]} is outside a pair of {source_lengths[line]} and "
            f"{target_lengths[line]} words; links are source-target, from 0, over these pairs: align them again",
        )
