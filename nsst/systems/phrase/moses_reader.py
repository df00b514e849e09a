"""Reading Moses' phrase table and reordering table."""

import logging
import math
import re
from array import array
from pathlib import Path

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.escaping import unescape
from nsst.base.files.spill import spilling
from nsst.base.files.text import composed, read_model_lines, uncoloured
from nsst.errors import LineError, NsstError
from nsst.systems.phrase.table import (
    LONGEST_PHRASE,
    SCORES,
    TRANSLATION_SCORES,
    TableWriter,
    best_entries,
    phrase_hashes,
)
from nsst.text.corpora.encoded import Encoder, Text

log = logging.getLogger(__name__)

# Moses' own floor for a logarithm.
_LOWEST = -100.0
_FACTORED = re.compile(r".\|.")
# A rule's gap, or the label that ends its side.
_NONTERMINAL = re.compile(r"(?<![^ ])\[[A-Z][^ \]]*\]\[[A-Z][^ \]]*\] |[^ |] +\[X\] *\|\|\|")


def convert_tables(phrases: Path, reordering: Path | None, output: Path, encoding: str | None = None) -> int:
    """Write a binary table from Moses' text tables, and return the number of phrase pairs.

    A pair that the reordering table lacks prefers no orientation.
    """
    encoders = Encoder(), Encoder()
    translation = _read(phrases, encoding, encoders, TRANSLATION_SCORES)
    size = len(translation)
    if not size:
        raise NsstError(f"{phrases} holds no phrase pairs")
    for encoder in encoders:
        _refuse_factors(phrases, encoder.finish().words)
    orientation = _read(reordering, encoding, encoders, SCORES - TRANSLATION_SCORES) if reordering else np.empty((0, 6))
    as_written = [encoder.finish() for encoder in encoders]
    source, target = (side.conflated(lambda word: composed(unescape(word))) for side in as_written)
    scores = np.hstack([translation, np.full((size, SCORES - TRANSLATION_SCORES), -math.log(3), np.float32)])
    if reordering:
        # A pair that is listed in two spellings takes the line of its own.
        own = _reordering_rows(as_written[0], as_written[1], size)
        rows = np.where(own >= 0, own, _reordering_rows(source, target, size))
        _require_matches(phrases, reordering, int((rows >= 0).sum()), size)
        scores[rows >= 0, TRANSLATION_SCORES:] = orientation[rows[rows >= 0]]
    sources = source.sentences.between(0, size)
    targets = target.sentences.between(0, size)
    with spilling(output) as spill:
        table = TableWriter(spill)
        table.add(best_entries(sources, targets, scores, np.ones(size)))
        table.write(output, source.words, target.words, int(sources.lengths.max()), is_given=True)
    return size


def _refuse_factors(path: Path, words: list[str]) -> None:
    factored = list(filter(_FACTORED.search, words))
    if len(factored) == len(words):
        raise NsstError(f"{path} is a factored table, with words such as {factored[0]!r}; give one of plain words")
    if factored:
        log.warning("%s: words such as %r look factored, but are read as plain words", path, factored[0])


def _reordering_rows(source: Text, target: Text, size: int) -> Array:
    """For each of the phrase table's `size` pairs, its row among the reordering table's, which follow; or −1."""
    wanted, listed = np.split(phrase_hashes(source.sentences) ^ phrase_hashes(target.sentences) >> 1, [size])
    if not len(listed):
        return np.full(size, -1)
    order = np.argsort(listed)
    rows = order[np.minimum(np.searchsorted(listed, wanted, sorter=order), len(order) - 1)]
    return np.where(listed[rows] == wanted, rows, -1)


def _require_matches(phrases: Path, reordering: Path, matches: int, size: int) -> None:
    remedy = "both must come from the same training, in the same direction"
    if not matches:
        raise NsstError(f"the reordering table {reordering} matches no pair of {phrases}; {remedy}")
    if 2 * matches < size:
        log.warning("%s matches only %d of the %d pairs of %s; %s", reordering, matches, size, phrases, remedy)


def _read(path: Path, encoding: str | None, encoders: tuple[Encoder, Encoder], width: int) -> Array:
    """The logarithms of a table's scores, as (lines, width). Its phrases are added to the two `encoders`."""
    scores = array("f")
    for number, line in enumerate(map(uncoloured, read_model_lines(path, encoding)), 1):
        if not line.strip():
            continue
        parts = line.split("|||")
        if "[" in line and _NONTERMINAL.search("|||".join(parts[:2]) + " |||"):
            raise LineError(path, number, "a rule of a hierarchical or syntax model; give a phrase-based table")
        fields = [list(filter(None, field.split(" "))) for field in parts[:2]]
        try:
            probabilities = list(map(float, parts[2].split()))
        except (IndexError, ValueError):
            probabilities = []
        # Older tables end in a constant phrase penalty.
        if width == TRANSLATION_SCORES and probabilities[width:] == [2.718]:
            probabilities.pop()
        if len(probabilities) != width or not all(0 <= p < 10 for p in probabilities) or not (fields[0] and fields[1]):
            raise LineError(path, number, f"expected `source ||| target ||| scores`, with {width} probabilities")
        if len(fields[0]) > LONGEST_PHRASE:
            raise LineError(path, number, f"a source phrase is over the limit of {LONGEST_PHRASE} words; remove it")
        encoders[0].add(fields[0])
        encoders[1].add(fields[1])
        scores.extend(max(math.log(p), _LOWEST) if p else _LOWEST for p in probabilities)
    return np.array(scores, np.float32).reshape(-1, width)
