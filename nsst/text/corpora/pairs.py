"""The `source ||| target` file that aligners read."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.escaping import escape, unescape
from nsst.base.files.text import read_lines
from nsst.errors import LineError
from nsst.text.corpora.encoded import Encoder, Text
from nsst.text.corpora.splitting import MAX_PAIR_LENGTH


class Pairs(NamedTuple):
    source: Text
    target: Text

    @property
    def size(self) -> int:
        return self.source.sentences.rows

    def between(self, first: int, last: int) -> "Pairs":
        return Pairs(*(Text(side.words, side.sentences.between(first, last)) for side in self))


def format_pair(source: Sequence[str], target: Sequence[str]) -> str:
    return f"{escape(' '.join(source))} ||| {escape(' '.join(target))}"


def read_pairs(path: Path, encoding: str | None = None, language: str | None = None) -> Pairs:
    source, target = Encoder(), Encoder()
    for number, line in enumerate(read_lines(path, encoding=encoding, language=language), 1):
        tokens = line.split() or ["|||"]
        if tokens.count("|||") != 1:
            raise LineError(path, number, "expected `source ||| target` with one separator, as `nsst pair` writes")
        middle = tokens.index("|||")
        if max(middle, len(tokens) - middle - 1) > MAX_PAIR_LENGTH:
            raise LineError(path, number, f"over the limit of {MAX_PAIR_LENGTH} tokens a side; split the pair")
        source.add(tokens[:middle])
        target.add(tokens[middle + 1 :])
    return Pairs(source.finish().conflated(unescape), target.finish().conflated(unescape))
