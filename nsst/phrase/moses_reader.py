"""Reading Moses' phrase table and reordering table."""

import math
from array import array
from pathlib import Path

import numpy as np

from nsst.compute.kernel import Array
from nsst.corpus.encoded import Encoder
from nsst.errors import LineError, NsstError
from nsst.files.escaping import unescape
from nsst.files.spill import spilling
from nsst.files.text import read_lines
from nsst.phrase.table import LONGEST_PHRASE, SCORES, TRANSLATION_SCORES, TableWriter, best_entries, phrase_hashes

# Moses' own floor for a logarithm.
_LOWEST = -100.0


def convert_tables(phrases: Path, reordering: Path | None, output: Path, encoding: str | None = None) -> int:
    """Write the binary table; returns the number of phrase pairs."""
    encoders = Encoder(), Encoder()
    translation = _read(phrases, encoding, encoders, TRANSLATION_SCORES)
    orientation = _read(reordering, encoding, encoders, SCORES - TRANSLATION_SCORES) if reordering else np.empty((0, 6))
    size = len(translation)
    if not size:
        raise NsstError(f"{phrases} holds no phrase pairs")
    source, target = (encoder.finish().conflated(unescape) for encoder in encoders)
    keys = phrase_hashes(source.sentences) ^ phrase_hashes(target.sentences) >> 1
    scores = np.hstack([translation, np.full((size, SCORES - TRANSLATION_SCORES), -math.log(3), np.float32)])
    if len(orientation):
        order = np.argsort(keys[size:])
        rows = order[np.minimum(np.searchsorted(keys[size:], keys[:size], sorter=order), len(order) - 1)]
        is_listed = keys[size:][rows] == keys[:size]
        scores[is_listed, TRANSLATION_SCORES:] = orientation[rows[is_listed]]
    sources, targets = source.sentences.between(0, size), target.sentences.between(0, size)
    with spilling(output) as spill:
        table = TableWriter(spill)
        table.add(best_entries(sources, targets, scores, np.ones(size)))
        table.write(output, source.words, target.words, int(sources.lengths.max()))
    return size


def _read(path: Path, encoding: str | None, encoders: tuple[Encoder, Encoder], width: int) -> Array:
    scores = array("f")
    for number, line in enumerate(read_lines(path, encoding=encoding), 1):
        if not line.strip():
            continue
        fields = [field.split() for field in line.split("|||")[:3]]
        try:
            probabilities = list(map(float, fields[2]))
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
