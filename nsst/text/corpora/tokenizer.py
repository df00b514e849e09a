"""The numbering of source words that the HMM sees."""

import hashlib
import io
import pickle
import pickletools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

from nsst.base.files.atomic import writing
from nsst.base.files.bundle import content_of
from nsst.base.files.records import FORMAT_VERSION, check_version, reporting_damage

_PLAIN_OPCODES = {"PROTO", "FRAME", "STOP", "MARK", "MEMOIZE", "BINGET", "LONG_BINGET", "APPEND", "APPENDS"}
_PLAIN_OPCODES |= {"EMPTY_DICT", "EMPTY_LIST", "SETITEM", "SETITEMS", "SHORT_BINUNICODE", "BINUNICODE"}
_PLAIN_OPCODES |= {"BININT", "BININT1", "BININT2", "LONG1"}


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise ValueError(f"it refers to {module}.{name}, and a tokenizer holds no code")


class Tokenizer:
    """Words by falling frequency, numbered from 1; rare and unseen words are token 0."""

    def __init__(self, words: Sequence[str]) -> None:
        self.words = list(words)
        self._tokens = {word: token for token, word in enumerate(self.words, 1)}

    @classmethod
    def fit(cls, lines: Iterable[str], threshold: int = 4) -> "Tokenizer":
        """Learn from cleaned lines. Words seen at most `threshold` times get no number of their own."""
        return cls._from_counts(Counter(word for line in lines for word in line.split()), threshold)

    @classmethod
    def _from_counts(cls, counts: Mapping[str, int], threshold: int) -> "Tokenizer":
        frequent = (word for word, count in counts.items() if count > threshold)
        return cls(sorted(frequent, key=lambda word: (-counts[word], word)))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Tokenizer":
        path = Path(path)
        with reporting_damage(path, "train-hmm"):
            content = _unpickle(bytes(content_of(path)))
            check_version(path, content["version"])
            if not all(isinstance(word, str) for word in content["words"]):
                raise ValueError("its words are not text")
            return cls(content["words"])

    def save(self, path: str | PathLike[str]) -> None:
        with writing(Path(path)) as stream:
            pickle.dump({"version": FORMAT_VERSION, "words": self.words}, stream, protocol=4)

    def __len__(self) -> int:
        """The number of tokens, token 0 included."""
        return len(self.words) + 1

    def encode(self, words: Iterable[str]) -> list[int]:
        return [self._tokens.get(word, 0) for word in words]

    @property
    def _fingerprint(self) -> str:
        return hashlib.sha256("\n".join(self.words).encode()).hexdigest()[:16]


def _unpickle(data: bytes) -> Any:
    # Checked first because some opcodes that need no global can still claim gigabytes.
    for opcode, _, _ in pickletools.genops(data):
        if opcode.name not in _PLAIN_OPCODES:
            raise ValueError(f"it uses the pickle opcode {opcode.name}, and a tokenizer holds only plain data")
    try:
        return _PlainUnpickler(io.BytesIO(data)).load()
    except (pickle.UnpicklingError, OverflowError) as error:
        raise ValueError(str(error)) from error


def threshold_table(counts: Sequence[int]) -> list[dict[str, float]]:
    """For thresholds 1 to 10, how many word types and running words become token 0."""
    running = sum(counts)
    table: list[dict[str, float]] = []
    for threshold in range(1, 11):
        folded = [count for count in counts if count <= threshold]
        table.append(
            {
                "threshold": threshold,
                "types": len(folded),
                "type_share": len(folded) / len(counts),
                "running_words": sum(folded),
                "running_share": sum(folded) / running,
            }
        )
    return table
