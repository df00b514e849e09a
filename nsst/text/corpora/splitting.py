"""Which pairs are for training, dev and test, and which training pairs are unusable."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from nsst.text.units import JOINER

# Alignment takes time and memory in the product of a pair's lengths.
MAX_PAIR_LENGTH = 2000


class Split(NamedTuple):
    """Line numbers from 0, ascending."""

    train: Sequence[int]
    dev: Sequence[int]
    test: Sequence[int]


def split_corpus(pairs: int, test_size: int, dev_size: int, step_size: int) -> Split:
    # Below ten pairs a tenth is nothing; one pair each still lets every stage run.
    most = max(pairs // 10, 1 if pairs >= 3 else 0)
    test_size, dev_size = min(test_size, most), min(dev_size, most)
    train = range(test_size, pairs, step_size)
    dev = _spread([line for line in range(test_size, pairs) if (line - test_size) % step_size], dev_size)
    if not dev:
        dev = _spread(train, dev_size)
    held_out = set(dev)
    return Split([line for line in train if line not in held_out], dev, range(test_size))


def shuffled(split: Split, pairs: int, seed: int) -> Split:
    """The same sizes, drawn from all over the corpus."""
    lines = random.Random(seed).sample(range(pairs), pairs)
    return Split(*(sorted(lines[line] for line in part) for part in split))


def with_training_sample(split: Split, size: int, seed: int) -> Split:
    """With at most so many training pairs, drawn at random. A smaller sample is part of a larger one."""
    lines = random.Random(seed).sample(split.train, len(split.train))
    return split._replace(train=sorted(lines[:size]))


def _spread(lines: Sequence[int], count: int) -> list[int]:
    count = min(count, len(lines))
    return [lines[(2 * k + 1) * len(lines) // (2 * count)] for k in range(count)]


def why_unusable(source: Sequence[str], target: Sequence[str], max_length: int, max_ratio: float) -> str | None:
    """Lengths are in words, or in pieces of text without spaces; the later parts of a word do not count."""
    shorter, longer = sorted(len(side) - "".join(side).count(JOINER) for side in (source, target))
    if not (source and target) or _has_words(source) != _has_words(target):
        return "empty side"
    if longer > max_length:
        return "too long"
    if longer > max_ratio * max(shorter, 1):
        return "length ratio"
    return None


def _has_words(tokens: Sequence[str]) -> bool:
    return any(character.isalnum() for token in tokens for character in token)
