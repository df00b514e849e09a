"""Writing and reading ARPA files."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from nsst.base.compute.kernel import Array, leaf, wide
from nsst.base.compute.ragged import Ragged, pair_keys, split_keys
from nsst.base.compute.spelling import NEWLINE, NUMBER_BYTES, TAB, put_decimal, put_words, spelling_of
from nsst.base.files.atomic import writing
from nsst.base.files.escaping import escape_with_quotes, unescape
from nsst.base.files.text import composed, read_bytes, read_model_lines
from nsst.errors import LineError, NsstError
from nsst.models.lm.kneser_ney import FIRST_WORD, NEVER, UNKNOWN, Level
from nsst.models.lm.table import MAX_ORDER
from nsst.text.corpora.encoded import index_of

_MARKS = ["<unk>", "<s>", "</s>"]
# Files of earlier releases are known by their first unigrams. They escape nothing, but have a backslash
# before a word that is spelt like a mark, and before one that is spelt like the result.
_UNESCAPED_OPENING = re.compile(r"-\d+\.\d{6} <unk>( \S+)?\n-99\.000000 <s>( \S+)?\n-\d+\.\d{6} </s>( \S+)?")
_LIKE_A_MARK = re.compile(r"\\*(?:<unk>|</?s>)")
_COUNT = re.compile(r"ngram +([0-9]) *= *([0-9]{1,12})")
_IRSTLM_TEXT = re.compile(r"[iq]ARPA\b")
_BINARY_FORMATS = {b"mmap lm ": "KenLM", b"blmt": "IRSTLM", b"Qblmt": "IRSTLM", b"SRILM_BINARY_NGRAM": "SRILM"}
_BLOCK = 50_000
_DECIMALS = 6
_UNLISTED_UNKNOWN = -7.0


def write_arpa(path: Path, words: Sequence[str], levels: Sequence[Level]) -> None:
    spelling = spelling_of([*_MARKS, *map(escape_with_quotes, words)])
    lengths = spelling.lengths
    with writing(path) as stream:
        stream.write(b"\\data\\\n")
        stream.writelines(b"ngram %d=%d\n" % (n, len(level.word)) for n, level in enumerate(levels, 1))
        for n, level in enumerate(levels, 1):
            stream.write(b"\n\\%d-grams:\n" % n)
            for first in range(0, len(level.word), _BLOCK):
                block = slice(first, first + _BLOCK)
                grams = ngram_words(levels[:n], block)
                text = np.empty(lengths[grams].sum() + len(grams) * (n + 2 * NUMBER_BYTES + 2), np.uint8)
                backoff = level.backoff[block] if n < len(levels) else level.backoff[:0]
                lines = text[: _format(grams, level.probability[block], backoff, spelling, text)].data
                # SRILM's spelling of "never" sets this file apart from those with the unescaped opening.
                stream.write(lines if n > 1 else bytes(lines).replace(b"-99.000000\t<s>", b"-99\t<s>"))
        stream.write(b"\n\\end\\\n")


def round_as_written(levels: Sequence[Level]) -> None:
    """Give `levels` the values that reading their ARPA file gives, which takes much longer."""
    for values in (values for level in levels for values in (level.probability, level.backoff)):
        rounded = np.floor(np.abs(values).astype(np.float64) * 10**_DECIMALS + 0.5) / 10**_DECIMALS
        values[:] = np.where(values < 0, -rounded, rounded)


def ngram_words(levels: Sequence[Level], rows: slice | Array) -> Array:
    """(n-grams, n): the words of these rows of the last level."""
    columns = []
    for level in reversed(levels):
        columns.append(level.word[rows])
        rows = level.prefix[rows]
    return np.column_stack(columns[::-1])


@leaf
def _format(grams: Array, probability: Array, backoff: Array, spelling: Ragged, text: Array) -> int:
    size = wide(0)
    for gram in range(len(grams)):
        size = put_decimal(text, size, np.float64(probability[gram]), wide(_DECIMALS))
        text[size] = TAB
        size = put_words(text, size + 1, grams[gram], spelling)
        if len(backoff):
            text[size] = TAB
            size = put_decimal(text, size + 1, np.float64(backoff[gram]), wide(_DECIMALS))
        text[size] = NEWLINE
        size += 1
    return size


def read_arpa(path: Path, encoding: str | None = None) -> tuple[list[str], list[Level]]:
    _refuse_binary(path)
    reader = _ArpaReader(path, encoding)
    counts = reader.header()
    for order, count in enumerate(counts, 1):
        reader.section(order, count)
    reader.expect("\\end\\")
    names = [name for name, number in reader.ids.items() if number >= FIRST_WORD]
    if reader.is_unescaped:
        words = [name[1:] if _LIKE_A_MARK.fullmatch(name) else name for name in names]
    else:
        words = _respelt(names, unescape)
    return _respelt(words, composed), reader.levels


def _refuse_binary(path: Path) -> None:
    head = next(read_bytes(path), b"") if path.is_file() else b""  # a pipe can be read only once
    for magic, tool in _BINARY_FORMATS.items():
        if head.startswith(magic):
            raise NsstError(f"{path} is a binary model of {tool}; give the ARPA file that it was built from")


def _respelt(words: list[str], spell: Callable[[str], str]) -> list[str]:
    """Words that would become one keep their spellings, since each has n-grams of its own."""
    spellings = list(map(spell, words))
    uses = Counter(spellings)
    return [spelling if uses[spelling] == 1 else word for word, spelling in zip(words, spellings, strict=True)]


class _ArpaReader:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self.ids = index_of(_MARKS)
        self.levels: list[Level] = []
        self.is_unescaped = False
        self._path = path
        self._lines = read_model_lines(path, encoding)
        self._number = 0
        self._current = ""
        self._keys: list[Array] = []

    def header(self) -> list[int]:
        while self._advance() != "\\data\\":
            if not self._current:
                raise NsstError(f"{self._path} is no ARPA file: it has no \\data\\ line")
            if kind := _IRSTLM_TEXT.match(self._current):
                raise self._error(f"this is IRSTLM's {kind[0]}, not ARPA; convert it with compile-lm --text=yes")
        counts: list[int] = []
        while (match := _COUNT.fullmatch(self._advance())) and int(match[1]) == len(counts) + 1:
            counts.append(int(match[2]))
        if not 1 <= len(counts) <= MAX_ORDER:
            raise self._error(f"expected the counts of 1 to {MAX_ORDER} orders, as in `ngram 1=120`")
        return counts

    def expect(self, line: str) -> None:
        if self._current != line:
            raise self._error(f"expected {line}; the file is cut short, or its header's counts are wrong")

    def section(self, order: int, count: int) -> None:
        self.expect(f"\\{order}-grams:")
        blocks = [self._block(order, min(_BLOCK, count - first)) for first in range(0, max(count, 1), _BLOCK)]
        keys, probability, backoff = (np.concatenate(column) for column in zip(*blocks, strict=True))
        if order == 1:
            if "<UNK>" in self.ids and UNKNOWN not in keys:
                keys = self._make_unknown("<UNK>", keys)
            unlisted = np.setdiff1d(np.arange(FIRST_WORD), keys)
            keys = np.append(keys, unlisted)
            probability = np.append(probability, np.full(len(unlisted), _UNLISTED_UNKNOWN, np.float32))
            backoff = np.append(backoff, np.zeros(len(unlisted), np.float32))
        by_key = np.argsort(keys, kind="stable")
        keys = keys[by_key]
        if (keys[1:] == keys[:-1]).any():
            raise self._error(f"the {order}-grams up to here list one twice")
        self._keys.append(np.append(keys, np.iinfo(np.int64).max))
        self.levels.append(Level(*split_keys(keys), probability[by_key], backoff[by_key]))
        self._advance()

    def _make_unknown(self, name: str, unigrams: Array) -> Array:
        """Give `name` the unknown word's number, and close the gap that it leaves."""
        number = self.ids.pop(name)
        self.ids = index_of(list(self.ids)) | {name: UNKNOWN}
        return np.where(unigrams == number, UNKNOWN, unigrams - (unigrams > number))

    def _block(self, order: int, size: int) -> tuple[Array, Array, Array]:
        lines = list(islice(self._lines, size))
        if _UNESCAPED_OPENING.fullmatch("\n".join(lines[:FIRST_WORD])):
            self.is_unescaped = True
        try:
            if len(lines) == size:
                parsed = self._parse(lines, order)
                self._number += size
                return parsed
        except ValueError:
            pass
        for line in lines:
            self._number += 1
            try:
                self._parse([line], order)
            except ValueError as error:
                raise self._error(str(error)) from error
        raise self._error("the file is cut short")

    def _parse(self, lines: list[str], order: int) -> tuple[Array, Array, Array]:
        fields, width = _fields(lines, order)
        try:
            probability = np.array(list(map(float, fields[::width])))
            backoff = np.array(list(map(float, fields[order + 1 :: width])) if width > order + 1 else [0] * len(lines))
        except ValueError:
            raise ValueError(f"expected a number, {order} words and perhaps another number") from None
        if not ((probability <= 0).all() and (backoff < -NEVER).all()):
            raise ValueError("a logarithm is out of range")
        if order == 1:
            for name in fields[1::width]:
                self.ids.setdefault(name, len(self.ids))
        keys = np.zeros(len(lines), np.int64)
        for position in range(order):
            try:
                words = np.fromiter(map(self.ids.__getitem__, fields[position + 1 :: width]), np.int32, len(lines))
            except KeyError as error:
                raise ValueError(f"the word {error} has no unigram") from None
            prefix = np.searchsorted(self._keys[position - 1], keys) if position else keys
            if position and (self._keys[position - 1][prefix] != keys).any():
                raise ValueError(f"the first {position} words of this n-gram are not listed as an n-gram")
            keys = pair_keys(prefix, words)
        return (keys, np.maximum(probability, NEVER).astype(np.float32), np.maximum(backoff, NEVER).astype(np.float32))

    def _advance(self) -> str:
        """The next line that is not blank; empty at the end."""
        self._current = ""
        for line in self._lines:
            self._number += 1
            if line.strip():
                self._current = line.strip()
                break
        return self._current

    def _error(self, problem: str) -> LineError:
        return LineError(self._path, self._number, problem)


def _fields(lines: list[str], order: int) -> tuple[list[str], int]:
    """All fields in one list, and how many belong to a line."""
    fields = " \n ".join(lines).split(" ")
    for width in (order + 1, order + 2):
        is_regular = len(fields) + 1 == len(lines) * (width + 1) and set(fields[width :: width + 1]) <= {"\n"}
        if is_regular and "" not in fields:
            del fields[width :: width + 1]
            return fields, width
    fields = []
    for line in lines:
        own = [field for field in line.split(" ") if field]
        if len(own) - order not in (1, 2):
            raise ValueError(f"expected a number, {order} words and perhaps another number")
        fields += [*own, "0"][: order + 2]
    return fields, order + 2
