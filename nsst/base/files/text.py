"""The one reader of text: any usual compression, encoding and line ending gives the same lines."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, Any

from nsst.base.files.bundle import opened
from nsst.errors import LineError, NsstError

log = logging.getLogger(__name__)

STANDARD_STREAM = Path("-")
MAX_LINE_BYTES = 1 << 20
COMPRESSED_ENDINGS = (".gz", ".bz2", ".xz")

_BLOCK_BYTES = 1 << 16
_OPENERS: list[tuple[re.Pattern[bytes], Any]] = [
    (re.compile(rb"\x1f\x8b"), gzip.open),
    (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), bz2.open),
    (re.compile(rb"\xfd7zXZ"), lzma.open),
]
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_WESTERN_LANGUAGES = {"af", "ca", "da", "de", "en", "es", "eu", "fi", "fr", "ga", "gl", "is", "it"}
_WESTERN_LANGUAGES |= {"nb", "nl", "nn", "no", "pt", "sv"}
# What Mac Roman, the DOS code pages and Cyrillic, Greek or East Asian ones look like when read as Windows-1252.
_MOJIBAKE = re.compile(
    r"[a-z][‚ƒ„†‡ˆ‰Š‹ŒŽ”•˜™š›žŸ¡-¬¯-³µ¶¸-º¼-Þ][a-z]|[ÂÃ][€-™\xa0-¿]|â€"
    r"|(?=[^\x00-\x7f\xa0]{5}).{0,4}[À-ÿ]"
)
_FALSE_BREAKS = re.compile("[\r\x0b\x0c\x1c-\x1e\x85\u2028\u2029]")
_INVISIBLE = "\xad\u200b\u200e\u200f\u2060\ufeff"
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")
_UNTIDY = re.compile(f"[\x00-\x09\x0b-\x1f\x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000{_INVISIBLE}]")


def tidy(text: str) -> str:
    """Make every space a plain one and drop invisible marks, so that all stages see the same tokens."""
    text = _UNTIDY.sub(lambda match: "" if match[0] in _INVISIBLE else " ", uncoloured(text))
    return composed(text)


def base_language(code: str) -> str:
    """`de-AT` and `DE_at` are both `de`."""
    return re.split("[-_]", code.lower())[0]


def find_compressed(path: Path) -> Path:
    """`path`, or its compressed form if only that exists."""
    forms = [path, *(path.with_name(path.name + ending) for ending in COMPRESSED_ENDINGS)]
    return next((form for form in forms if form.exists()), path)


def read_bytes(path: Path) -> Iterator[bytes]:
    """The unpacked content in chunks, each as soon as it is there."""
    with ExitStack() as stack:
        try:
            stream: IO[bytes] = sys.stdin.buffer if path == STANDARD_STREAM else stack.enter_context(opened(path))
            head = stream.peek(16) if isinstance(stream, io.BufferedReader) else b""
            for magic, opener in _OPENERS:
                if magic.match(head):
                    stream = stack.enter_context(opener(stream))
            while chunk := stream.read1(_BLOCK_BYTES):  # type: ignore[attr-defined]
                yield chunk
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            cause = getattr(error, "strerror", None) or f"damaged or cut short ({error})"
            raise NsstError(f"cannot read {display_name(path)}: {cause}") from error


def read_blocks(
    path: Path, *, encoding: str | None = None, language: str | None = None, verbatim: bool = False
) -> Iterator[list[str]]:
    """Lines without their endings, grouped as they arrive, so that a pipe is answered line by line.

    `verbatim` keeps tabs, odd spaces and invisible marks; otherwise the lines are tidied.
    """
    return _decoded_blocks(read_bytes(path), display_name(path), encoding, language, verbatim)


def lines_in(content: bytes, name: str, language: str | None) -> list[str]:
    """The verbatim lines of a file that is in memory. Messages call it `name`."""
    chunks = (content[start : start + _BLOCK_BYTES] for start in range(0, len(content), _BLOCK_BYTES))
    return list(chain.from_iterable(_decoded_blocks(chunks, name, None, language, verbatim=True)))


def _decoded_blocks(
    chunks: Iterator[bytes], name: str, encoding: str | None, language: str | None, verbatim: bool
) -> Iterator[list[str]]:
    decoder = GuessingDecoder(name, language)
    for block in _whole_lines(_as_utf8_if_known(chunks, name, encoding), name):
        text = decoder.decode(block).replace("\r\n", "\n")
        text = composed(_FALSE_BREAKS.sub(" ", text)) if verbatim else tidy(text)
        yield text.split("\n")[:-1]


def read_lines(
    path: Path, *, encoding: str | None = None, language: str | None = None, verbatim: bool = False
) -> Iterator[str]:
    return chain.from_iterable(read_blocks(path, encoding=encoding, language=language, verbatim=verbatim))


def read_model_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """Lines of another tool's model, with a space for each tab. All else may be part of a word, and stays as it is."""
    decoder = GuessingDecoder(display_name(path), None)
    for block in _blocks_of_file(path, encoding):
        yield from decoder.decode(block).replace("\r\n", "\n").replace("\r", " ").replace("\t", " ").split("\n")[:-1]


def uncoloured(text: str) -> str:
    """Without the terminal's colour codes, which a file filtered by grep may hold."""
    return _COLOUR_CODE.sub("", text)


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def count_lines(path: Path, encoding: str | None = None) -> int:
    return sum(block.count(b"\n") for block in _blocks_of_file(path, encoding))


def require_same_length(first: Path, first_count: int, second: Path, second_count: int) -> None:
    if first_count != second_count:
        raise NsstError(
            f"{first} has {first_count} lines but {second} has {second_count}; they must match line for line"
        )


def display_name(path: Path) -> str:
    return "standard input" if path == STANDARD_STREAM else str(path)


def _blocks_of_file(path: Path, encoding: str | None) -> Iterator[bytes]:
    name = display_name(path)
    return _whole_lines(_as_utf8_if_known(read_bytes(path), name, encoding), name)


def _as_utf8_if_known(chunks: Iterator[bytes], name: str, encoding: str | None) -> Iterator[bytes]:
    """Transcode a file whose encoding is marked or named; pass any other through."""
    head = next(chunks, b"")
    encoding = next((marked for mark, marked in _BYTE_ORDER_MARKS if head.startswith(mark)), encoding)
    if encoding and is_surely_utf8(head):
        # One --encoding serves all files of a run, and some of them may not need it.
        encoding = "utf-8-sig"
    if encoding is None:
        if head.count(0) > len(head) // 50 + 1:
            raise NsstError(
                f"{name} is not text, or is UTF-16 without a byte-order mark; "
                "name its encoding, as in --encoding utf-16-le"
            )
        yield from chain([head], chunks)
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in chain([head], chunks):
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text.encode()
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise LineError(name, line, f"not valid {encoding}; name the right --encoding") from error


def is_surely_utf8(head: bytes) -> bool:
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(head).isascii() and b"\0" not in head
    except UnicodeDecodeError:
        return False


def _whole_lines(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Blocks that end in LF. CR ends lines only in a file that has no LF."""
    pending = b""
    lines = 0
    cr_only = False
    for chunk in chunks:
        pending += chunk
        if not lines and len(pending) > MAX_LINE_BYTES and b"\n" not in pending:
            cr_only = True
        if cr_only:
            pending = pending.replace(b"\r", b"\n")
        end = pending.rfind(b"\n") + 1
        if (pending.find(b"\n") if end else len(pending)) > MAX_LINE_BYTES:
            raise LineError(name, lines + 1, "longer than the limit of 1 MiB; put one sentence on each line")
        if end:
            yield pending[:end]
            lines += pending.count(b"\n")
            pending = pending[end:]
    if not lines:
        pending = pending.replace(b"\r", b"\n")
    if pending:
        yield pending if pending.endswith(b"\n") else pending + b"\n"


class GuessingDecoder:
    """UTF-8, or Windows-1252 where the language and the text both make that the only likely reading."""

    def __init__(self, name: str, language: str | None) -> None:
        self._name = name
        self._may_be_legacy = base_language(language or "") in _WESTERN_LANGUAGES
        self._is_legacy = False
        self._lines = 0

    def decode(self, block: bytes) -> str:
        text = self._decode_legacy(block) if self._is_legacy else self._decode_utf8(block)
        self._lines += block.count(b"\n")
        return text

    def _decode_utf8(self, block: bytes) -> str:
        try:
            text = block.decode()
        except UnicodeDecodeError as error:
            if not self._may_be_legacy or not block[: block.rfind(b"\n", 0, error.start) + 1].isascii():
                raise self._refusal(block, error.start) from error
            text = self._decode_legacy(block)
            self._is_legacy = True
            log.warning("%s is not UTF-8; reading it as Windows-1252 (Latin-1)", self._name)
            return text
        self._may_be_legacy &= block.isascii()
        return text

    def _decode_legacy(self, block: bytes) -> str:
        try:
            text = block.decode("cp1252")
        except UnicodeDecodeError as error:
            raise self._refusal(block, error.start) from error
        if garbled := _MOJIBAKE.search(text):
            raise self._refusal(block, garbled.start())
        return text

    def _refusal(self, block: bytes, position: int) -> LineError:
        line = self._lines + block.count(b"\n", 0, position) + 1
        return LineError(self._name, line, "not UTF-8, and the encoding is unclear or mixed; name it with --encoding")
