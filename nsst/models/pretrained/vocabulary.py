"""A network's pieces of words, by its own tokenizer."""

import os
import re
import sys
from bisect import bisect, bisect_left
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, lru_cache
from threading import Lock
from typing import Any, NamedTuple

from nsst.base.files.archive import require
from nsst.base.files.temporary import scratch_directory
from nsst.text.units import WORD_START

# Networks have learned from single sentences, and leave out whole clauses of what is much longer.
MOST_PIECES = 200
# What a network writes for a character that it lacks.
UNKNOWN = "\ufffd"

_CACHED_WORDS = 1 << 17
_FILE_NAME = re.compile(r"\w[\w.-]*")


class Frame(NamedTuple):
    """The pieces around a text, which also tell a network of many languages which ones are meant."""

    before: Sequence[int]  # the source
    opening: Sequence[int]  # what the decoder reads before it writes
    end: int  # of both texts


@cache
def transformers() -> Any:
    """The library, kept from talking to the user, and from asking the hub for anything but files."""
    for name in ("HF_HUB_DISABLE_TELEMETRY", "DISABLE_SAFETENSORS_CONVERSION", "TRANSFORMERS_NO_ADVISORY_WARNINGS"):
        os.environ.setdefault(name, "1")
    os.environ.setdefault("TOKENIZERS_PARALLELISM", "false")  # its threads would not survive a fork
    import transformers as library

    library.logging.set_verbosity_error()
    library.logging.disable_progress_bar()
    return library


class PieceVocabulary:
    """No piece spans a space, so text is cut word by word, and each word only once. Threads may share it."""

    def __init__(self, tokenizer: Any, frame: Frame) -> None:
        self.frame = frame
        self._tokenizer = tokenizer
        self._lock = Lock()  # the tokenizer switches between its two sides
        self._of_word = lru_cache(_CACHED_WORDS)(self._cut)
        self.spelling = cache(self._spelling)
        self._special = frozenset([*tokenizer.all_special_ids, *tokenizer.added_tokens_decoder, *frame.opening])

    @classmethod
    def from_files(cls, files: Mapping[str, bytes], frame: Frame) -> "PieceVocabulary":
        """The inverse of `files`."""
        require(all(map(_FILE_NAME.fullmatch, files)), "its tokenizer names a file elsewhere")
        with scratch_directory() as directory:
            for name, content in files.items():
                (directory / name).write_bytes(content)
            try:
                tokenizer = transformers().AutoTokenizer.from_pretrained(directory, trust_remote_code=False)
            except Exception as error:  # each kind of tokenizer raises its own kinds
                raise ValueError(f"its tokenizer cannot be read: {error}") from error
        return cls(tokenizer, frame)

    def files(self) -> dict[str, bytes]:
        """The tokenizer's files, by name."""
        with scratch_directory() as directory:
            self._tokenizer.save_pretrained(directory)
            return {path.name: path.read_bytes() for path in sorted(directory.iterdir()) if path.is_file()}

    def pieces(self, text: str, is_target: bool) -> list[int]:
        """Without the frame."""
        return [piece for word in text.split() for piece in self._of_word(word, is_target)[0]]

    def source_spellings(self, text: str) -> list[str]:
        """What each piece of a source text spells."""
        return [spelling for word in text.split() for spelling in self._of_word(word, False)[1]]

    def can_spell(self, text: str, is_target: bool) -> bool:
        """Whether it has all the characters, and would take none of the text for a special piece."""
        return self._special.isdisjoint(self.pieces(text, is_target))

    def can_read(self, pieces: Sequence[int]) -> bool:
        """Whether a sentence has any pieces, and not too many."""
        return 0 < len(pieces) <= MOST_PIECES

    def spelling_of(self, pieces: Sequence[int]) -> str:
        """The text of a translation, with a space before it."""
        return "".join(map(self.spelling, pieces))

    def pieces_spelling(self, text: str) -> list[int]:
        """The pieces of a translation that begin with the text, or with which the text begins."""
        spellings, pieces = self._in_order
        beginnings = [(text[:end], text[:end]) for end in range(1, len(text))]
        ranges = [*beginnings, (text, text + chr(sys.maxunicode))]
        return [
            piece for low, high in ranges for piece in pieces[bisect_left(spellings, low) : bisect(spellings, high)]
        ]

    def pieces_within(self, text: str) -> list[int]:
        """All that `pieces_spelling` may give while the text is spelt."""
        return [piece for start in range(len(text)) for piece in self.pieces_spelling(text[start:])]

    @cached_property
    def characters(self) -> set[str]:
        """Those that a translation can have."""
        return set("".join(self._in_order[0]))

    @cached_property
    def _in_order(self) -> tuple[Sequence[str], Sequence[int]]:
        """All pieces of translations, sorted by their spellings."""
        size = len(getattr(self._tokenizer, "target_encoder", self._tokenizer))
        pieces = sorted(range(size), key=self.spelling)
        return list(map(self.spelling, pieces)), pieces

    def _spelling(self, piece: int) -> str:
        """What a piece of a translation spells, with a space if it begins a word; nothing if it is a special one."""
        if piece == self._tokenizer.unk_token_id:
            return UNKNOWN
        try:
            name = None if piece in self._special else self._tokenizer.convert_ids_to_tokens(piece)
        except IndexError:  # a network may have more outputs than there are pieces
            name = None
        return "" if not name or name == self._tokenizer.unk_token else name.replace(WORD_START, " ")

    def _cut(self, word: str, is_target: bool) -> tuple[list[int], list[str]]:
        with self._lock:
            # Only Marian's tokenizer has a side for each language.
            side = {"text_target" if is_target and hasattr(self._tokenizer, "spm_target") else "text": word}
            pieces = self._tokenizer(**side, add_special_tokens=False)["input_ids"]
            names = [] if is_target else self._tokenizer.tokenize(word)
        return pieces, [name.replace(WORD_START, " ") for name in names]
