"""Writing words and numbers as bytes, for text files of millions of lines."""

from collections.abc import Iterable

import numpy as np

from nsst.base.compute.kernel import Array, inner, wide
from nsst.base.compute.ragged import Ragged

TAB, NEWLINE, SPACE, DASH, DOT, ZERO, BAR, EXPONENT = b"\t\n -.0|e"
# The most bytes that any function here writes for a number.
NUMBER_BYTES = 20


def spelling_of(words: Iterable[str]) -> Ragged:
    encoded = [word.encode() for word in words]
    return Ragged.from_lengths(np.frombuffer(b"".join(encoded), np.uint8).copy(), list(map(len, encoded)))


@inner
def put_words(text: Array, size: int, words: Array, spelling: Ragged) -> int:
    """Like the other `put` functions, writes at `size` and returns the new size."""
    for position in range(len(words)):
        if position:
            text[size] = SPACE
            size += 1
        for byte in range(spelling.offsets[words[position]], spelling.offsets[words[position] + 1]):
            text[size] = spelling.values[byte]
            size += 1
    return size


@inner
def put_decimal(text: Array, size: int, number: float, decimals: int) -> int:
    digits, places = int(abs(number) * 10.0**decimals + 0.5), decimals + 1
    while digits >= 10**places:
        places += 1
    if number < 0:
        text[size] = DASH
        size += 1
    end = size + places + (decimals > 0)
    for byte in range(end - 1, size - 1, -1):
        if decimals and byte == end - 1 - decimals:
            text[byte] = DOT
        else:
            text[byte], digits = ZERO + digits % 10, digits // 10
    return end


@inner
def put_probability(text: Array, size: int, logarithm: float, decimals: int) -> int:
    """exp(`logarithm`), as in 2.50e-3."""
    exponent = np.floor(logarithm / np.log(10.0))
    size = put_decimal(text, size, np.exp(logarithm - exponent * np.log(10.0)), decimals)
    text[size] = EXPONENT
    return put_decimal(text, size + 1, exponent, wide(0))
