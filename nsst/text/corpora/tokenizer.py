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

# A tokenizer without groups is still written in version 1, which earlier releases read.
_VERSION_WITH_GROUPS = 2

_PLAIN_OPCODES = {"PROTO", "FRAME", "STOP", "MARK", "MEMOIZE", "BINGET", "LONG_BINGET", "APPEND", "APPENDS"}
_PLAIN_OPCODES |= {"EMPTY_DICT", "EMPTY_LIST", "SETITEM", "SETITEMS", "SHORT_BINUNICODE", "BINUNICODE"}
_PLAIN_OPCODES |= {"BININT", "BININT1", "BININT2", "LONG1"}


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise ValueError(f"it refers to {module}.{name}, and a tokenizer holds no code")


def ending_group(ending: str) -> str:
    """The name of the token for rare words with this ending. It has a space, so no word can be taken for it."""
    return f"(ending {ending})"


def tag_group(tag: str) -> str:
    """The name of the token for rare words with this tag."""
    return f"(tag {tag})"


def group_of(name: str) -> tuple[str, str] | None:
    """If this names a group of rare words: `ending` or `tag`, and which. None for a word."""
    kind, space, value = name[1:-1].partition(" ")
    return (kind, value) if space else None


class Tokenizer:
    """Words by falling frequency, numbered from 1; rare and unseen words are token 0.

    Rare words may also be grouped by their tag or their ending. Such a group has a token and a name among `words`.
    """

    def __init__(self, words: Sequence[str], tags: Mapping[str, str] | None = None) -> None:
        self.words = list(words)
        self._tags = dict(tags or {})
        self._tokens = {word: token for token, word in enumerate(self.words, 1)}
        groups = filter(None, map(group_of, self.words))
        self._ending_lengths = sorted({len(value) for kind, value in groups if kind == "ending"}, reverse=True)

    @classmethod
    def fit(cls, lines: Iterable[str], threshold: int = 4) -> "Tokenizer":
        """Learn from cleaned lines. Words seen at most `threshold` times get no number of their own."""
        return cls._from_counts(Counter(word for line in lines for word in line.split()), threshold)

    @classmethod
    def _from_counts(
        cls, counts: Mapping[str, int], threshold: int, ending: int | None = None, tags: Mapping[str, str] | None = None
    ) -> "Tokenizer":
        """A rare word counts for its tag, or else for its last `ending` letters. A rare group gets no token either."""
        tags = tags or {}
        totals = Counter[str]()
        for word, count in counts.items():
            if count > threshold:
                totals[word] = count
            elif word in tags:
                totals[tag_group(tags[word])] += count
            elif ending:
                totals[ending_group(word[-ending:])] += count
        frequent = {name for name, count in totals.items() if count > threshold}
        used_tags = {word: tag for word, tag in tags.items() if word not in frequent and tag_group(tag) in frequent}
        return cls(sorted(frequent, key=lambda name: (-totals[name], name)), used_tags)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Tokenizer":
        """Read a file that `save` wrote. No code in it is run."""
        path = Path(path)
        with reporting_damage(path, "train-hmm"):
            content = _unpickle(bytes(content_of(path)))
            check_version(path, content["version"], _VERSION_WITH_GROUPS)
            tags = content.get("tags", {})
            if not all(isinstance(word, str) for word in [*content["words"], *tags, *tags.values()]):
                raise ValueError("its words are not text")
            return cls(content["words"], tags)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a pickle that holds only built-in types."""
        content = {"version": FORMAT_VERSION, "words": self.words}
        if self._has_groups:
            content |= {"version": _VERSION_WITH_GROUPS, "tags": self._tags}
        with writing(Path(path)) as stream:
            pickle.dump(content, stream, protocol=4)

    def __len__(self) -> int:
        """The number of tokens, token 0 included."""
        return len(self.words) + 1

    def encode(self, words: Iterable[str]) -> list[int]:
        """The token of each word: its own, or else that of its tag or its longest ending, or else 0."""
        return [self._tokens.get(word) or self._group_token(word) for word in words]

    def _group_token(self, word: str) -> int:
        groups = [tag_group(self._tags[word])] if word in self._tags else []
        groups += [ending_group(word[-length:]) for length in self._ending_lengths]
        return next((self._tokens[group] for group in groups if group in self._tokens), 0)

    @property
    def _has_groups(self) -> bool:
        return bool(self._tags or self._ending_lengths)

    @property
    def _fingerprint(self) -> str:
        lines = [*self.words, *(f"{word}\t{tag}" for word, tag in self._tags.items())]
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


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
