"""Baselines for a model's score: copying the source, the nearest training sentence, and the share of unknown words."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from nsst.base.files.text import read_lines
from nsst.base.settings.counts import read_pair_counts
from nsst.evaluation.baselines import chrf, unknown_share
from nsst.search.advice.examples.nearest import SegmentIndex
from nsst.text.scripts import STOPS
from nsst.text.units import whole_words

# A larger corpus is sampled evenly.
_MOST_SEARCHED = 100_000


def baseline_figures(inputs: Mapping[str, Path], references: Sequence[str]) -> dict[str, float]:
    """The chrF of both baselines on the test set, and its share of unknown words.

    The `inputs` are those of the stage evaluate.
    """
    counts = read_pair_counts(inputs["counts"])
    step = counts.own // _MOST_SEARCHED + 1
    sources, targets = (
        list(map(whole_words, islice(read_lines(inputs[f"train {side}"]), 0, counts.own, step)))
        for side in ("source", "target")
    )
    test = list(read_lines(inputs["test source"]))
    has_capitals = 2 * sum(line[:1].isupper() for line in references) > len(references)
    if has_capitals:
        targets = [line[:1].upper() + line[1:] for line in targets]
    known_text = islice(read_lines(inputs["train source"]), counts.own + counts.dictionary + counts.extra)
    return {
        "copy_chrf": chrf(list(read_lines(inputs["test original"], verbatim=True)), references),
        "nearest_chrf": chrf(list(_nearest_translations(test, sources, targets)), references),
        "unknown_share": unknown_share(test, known_text),
    }


def _nearest_translations(lines: Sequence[str], sources: Sequence[str], targets: Sequence[str]) -> Iterator[str]:
    """For each sentence of a line, the translation of the training sentence that is most like it."""
    index = SegmentIndex()
    index.add(sources)
    for line in lines:
        matches = (index.nearest(sentence, 0.0)[:1] for sentence in _sentences(whole_words(line)))
        yield " ".join(targets[number] for match in matches for number, _ in match)


def _sentences(line: str) -> Iterator[str]:
    """Prepared text has lost the capitals that open its sentences, so every stop ends one."""
    words: list[str] = []
    for word in line.split():
        words.append(word)
        if word in STOPS:
            yield " ".join(words)
            words = []
    yield " ".join(words)
