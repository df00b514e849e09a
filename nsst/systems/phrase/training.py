"""From aligned pairs to scored phrase tables: Moses' two text files, and the binary table."""

import gzip
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.compute.spelling import spelling_of
from nsst.base.compute.workers import Workers
from nsst.base.files.atomic import writing
from nsst.base.files.escaping import escape_with_quotes
from nsst.base.files.spill import spilling
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.systems.corpus_weights import Corpora, mixed, totals_by
from nsst.systems.phrase.counting import PhraseCounts, count_phrases
from nsst.systems.phrase.extraction import phrases_at
from nsst.systems.phrase.moses_writer import TableLines, format_tables
from nsst.systems.phrase.table import TableEntries, TableWriter, best_entries
from nsst.text.corpora.fidelity import Marks, marks_of
from nsst.text.corpora.pairs import Pairs

_ORIENTATION_SMOOTHING = 0.5


class _TableInputs(NamedTuple):
    pairs: Pairs
    links: Links
    marks: Marks
    spellings: tuple[Ragged, Ragged]
    counts: PhraseCounts
    weights: dict[str, Array]  # of the corpora, by direction
    method: str


def train_phrases(
    pairs: Pairs, links: Links, corpora: Corpora, longest: int, outputs: Sequence[Path], workers: Workers
) -> dict[str, Any]:
    """Extract, count and score the phrase pairs. Returns their number and the weights of the corpora.

    `outputs` are the binary table, the phrase table and the reordering table.
    """
    training = pairs.between(0, sum(corpora.sizes))
    lexicon = Lexicon.learn(training, links.between(0, training.size))
    source, target = (spelling_of(map(escape_with_quotes, side.words)) for side in pairs)
    size = 0
    with spilling(outputs[0]) as table_spill:
        table = TableWriter(table_spill)
        with spilling(outputs[0]) as spill, writing(outputs[1]) as phrases, writing(outputs[2]) as reordering:
            counts = count_phrases(pairs, links, lexicon, corpora, longest, spill, workers)
            weights = _corpus_weights(counts, corpora)
            scoring = _TableInputs(pairs, links, marks_of(training), (source, target), counts, weights, corpora.method)
            for lines, entries, texts in workers.map(_score_partition, scoring, counts.pairs):
                size += lines
                table.add(entries)
                phrases.write(texts[0])
                reordering.write(texts[1])
        table.write(outputs[0], pairs.source.words, pairs.target.words, longest)
    return {"rules": size, "corpus_weights": {name: values.tolist() for name, values in weights.items()}}


def _conditionals(counts: PhraseCounts, pairs: Array) -> dict[str, tuple[Array, Array]]:
    """The numerators and denominators of p(source | target) and p(target | source), each as (pairs, corpora)."""
    own = pairs["counts"][:, :-1]
    source_totals = totals_by(np.unique(pairs["source_hash"], return_inverse=True)[1], own)
    smoothed = counts.smoothed(own)
    return {"Inverse": (smoothed, pairs["target_totals"]), "Direct": (smoothed, source_totals)}


def _corpus_weights(counts: PhraseCounts, corpora: Corpora) -> dict[str, Array]:
    """For each direction, the weights with which the corpora best explain the phrase pairs of dev."""
    seen_in_dev: dict[str, list[Any]] = {"Inverse": [], "Direct": []}
    for pairs in counts.pairs if len(corpora.sizes) > 1 else ():
        dev = pairs["counts"][:, -1]
        for name, (own, totals) in _conditionals(counts, pairs).items():
            seen_in_dev[name].append((own[dev > 0], totals[dev > 0], dev[dev > 0]))
    weights = {}
    for name, parts in seen_in_dev.items():
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        equal = np.full(len(corpora.sizes), 1 / len(corpora.sizes))
        weights[name] = corpora.weights(name, columns[0], columns[1], columns[2]) if parts else equal
    return weights


def _score_partition(scoring: _TableInputs, pairs: Array) -> tuple[int, TableEntries, list[bytes]]:
    """The partition's number of pairs, its entries for the binary table, and its part of each gzipped text table."""
    pairs = np.take(pairs, np.argsort(pairs["source_hash"], kind="stable"))
    conditionals = _conditionals(scoring.counts, pairs)
    inverse, direct = (
        np.log(mixed(*conditionals[name], scoring.weights[name], scoring.method)) for name in conditionals
    )
    orientations = pairs["orientations"] + np.float32(_ORIENTATION_SMOOTHING)
    orientations = np.log(orientations / orientations.sum(2, keepdims=True)).reshape(-1, 6)
    scores = np.column_stack([inverse, pairs["lexical_inverse"], direct, pairs["lexical_direct"], orientations])
    scores = np.minimum(scores, 0).astype(np.float32)
    source, target = (
        phrases_at(text.sentences, pairs["pair"], pairs[f"{side}_start"], pairs[f"{side}_length"])
        for text, side in zip(scoring.pairs, ("source", "target"), strict=True)
    )
    counts = np.column_stack(
        [conditionals["Inverse"][1].sum(1), conditionals["Direct"][1].sum(1), pairs["counts"][:, :-1].sum(1)]
    )
    places = np.column_stack([pairs[name] for name in ("pair", "source_start", "target_start")])
    texts = format_tables(TableLines(source, target, scores, counts, places), scoring.links, scoring.spellings)
    kept = np.flatnonzero(scoring.marks.allow(source, target, counts[:, 2]))
    entries = best_entries(source.take(kept), target.take(kept), scores[kept], counts[kept, 1])
    return len(pairs), entries, [gzip.compress(text, 1, mtime=0) for text in texts]
