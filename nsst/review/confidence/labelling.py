"""What the confidence model learns from: a draft's evidence, and which of its words the reference has too."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.review.confidence.inputs import evidence_of
from nsst.review.confidence.measures import are_right
from nsst.review.confidence.words import draft_words, searched_sentences
from nsst.translation.results import Translation


class LabelledSentence(NamedTuple):
    """A sentence of a draft, and which of its units the reference has too."""

    line: int  # drafts of one line stay in one fold
    names: Sequence[str]
    evidence: Array  # (names, units)
    words: Array  # by unit: how many of the draft's words it is a part of
    kept: Array  # by unit: how many of these are right


def labelled(line: int, draft: Translation, reference: str) -> Iterator[LabelledSentence]:
    """A word counts for each of its units, since its confidence is their mean."""
    sentences = searched_sentences(draft)
    counts = [np.zeros((2, len(sentence.hypotheses[0].words)), np.int64) for sentence in sentences]
    words = list(draft_words(draft.text, draft))
    spellings = [word.span.of(draft.text) for word in words]
    for word, is_right in zip(words, are_right(spellings, reference), strict=True):
        for sentence, place in word.units:
            counts[sentence][:, place] += (1, is_right)
    for result, (sizes, kept) in zip(sentences, counts, strict=True):
        evidence = evidence_of(result)
        yield LabelledSentence(line, list(evidence), np.array(list(evidence.values()), np.float32), sizes, kept)
