"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), with KenLM's conventions."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, pair_keys, split_keys

# A model's words are numbered after these three.
UNKNOWN, BEGIN, END, FIRST_WORD = range(4)
FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)
NEVER = -99.0


class Level(NamedTuple):
    """The n-grams of one order, sorted by prefix and word. Unigrams are the whole vocabulary."""

    prefix: Array  # index in the level below
    word: Array
    probability: Array  # log10
    backoff: Array  # log10; 0 where the n-gram is no context


class Estimate(NamedTuple):
    levels: list[Level]
    suffixes: list[Array]  # for each n-gram, the index of its last n − 1 words in the level below
    fallback_orders: list[int]  # where the counts allowed no discounts of their own


class _NgramCounts(NamedTuple):
    prefix: Array
    word: Array
    suffix: Array
    seen: Array
    opens_sentence: Array


def estimate(sentences: Ragged, words: int, order: int) -> Estimate:
    """A model of `sentences`, whose values run from 0 to `words` − 1."""
    counted = _count(padded(sentences), words + FIRST_WORD, order)
    result = Estimate([], [level.suffix for level in counted], [])
    lower = np.array([1 / (words + FIRST_WORD - 1)])
    for n in range(1, order + 1):
        level = counted.pop(0)
        counts = level.seen
        if counted:
            # Lower orders count the different words that came before, except at a sentence's start.
            counts = np.where(level.opens_sentence, counts, np.bincount(counted[0].suffix, minlength=len(counts)))
        if not (discounts := _discounts(counts)):
            result.fallback_orders.append(n)
        taken = np.array([0, *(discounts or FALLBACK_DISCOUNTS)], np.float32)[np.minimum(counts, 3)]
        totals = np.bincount(level.prefix, counts, len(lower))
        freed = np.divide(np.bincount(level.prefix, taken, len(lower)), totals, np.ones(len(lower)), where=totals > 0)
        lower = (counts - taken) / np.maximum(totals, 1)[level.prefix] + freed[level.prefix] * lower[level.suffix]
        if result.levels:
            result.levels[-1].backoff[:] = np.log10(freed)
        probability = np.log10(lower).astype(np.float32)
        result.levels.append(Level(level.prefix, level.word, probability, np.zeros_like(probability)))
    result.levels[0].probability[BEGIN] = NEVER
    return result


def padded(sentences: Ragged) -> Array:
    """The text in the model's numbering, with the marks around each sentence."""
    text = np.full(len(sentences.values) + 2 * sentences.rows, UNKNOWN, np.int32)
    starts = sentences.offsets + 2 * np.arange(sentences.rows + 1)
    text[starts[:-1]], text[starts[1:] - 1] = BEGIN, END
    text[text == UNKNOWN] = sentences.values + FIRST_WORD
    return text


def _count(text: Array, vocabulary: int, order: int) -> list[_NgramCounts]:
    words, root = np.arange(vocabulary, dtype=np.int32), np.zeros(vocabulary, np.int32)
    counts = np.bincount(text[text != BEGIN], minlength=vocabulary)
    levels = [_NgramCounts(root, words, root, counts, words == BEGIN)]
    ending_here = text
    for _ in range(order - 1):
        ends = np.flatnonzero((ending_here[:-1] >= 0) & (text[1:] != BEGIN)).astype(np.int32) + 1
        keys = pair_keys(ending_here[ends - 1], text[ends])
        by_key = np.argsort(keys)
        keys, ends = keys[by_key], ends[by_key]
        del by_key
        is_first = np.diff(keys, prepend=-1) != 0
        firsts = np.flatnonzero(is_first)
        prefix, word = split_keys(keys[firsts])
        counts = np.diff(firsts, append=len(keys)).astype(np.int32)
        levels.append(_NgramCounts(prefix, word, ending_here[ends[firsts]], counts, levels[-1].opens_sentence[prefix]))
        ending_here = np.full(len(text), -1, np.int32)
        ending_here[ends] = np.cumsum(is_first, dtype=np.int32) - 1
    return levels


def _discounts(counts: Array) -> tuple[float, ...] | None:
    seen = np.bincount(np.minimum(counts, 5), minlength=6).tolist()
    if not all(seen[1:4]):
        return None
    ratio = seen[1] / (seen[1] + 2 * seen[2])
    discounts = tuple(k - (k + 1) * ratio * seen[k + 1] / seen[k] for k in (1, 2, 3))
    return discounts if all(0 < discount <= k for k, discount in enumerate(discounts, 1)) else None
