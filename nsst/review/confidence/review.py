"""A translation as its reviewer should see it: with the confidence of each word, and of the whole."""

from collections.abc import Sequence

import numpy as np

from nsst.results import Review, WordConfidence
from nsst.review.confidence.inputs import evidence_of
from nsst.review.confidence.model import ConfidenceModel, familiarity, rough_probabilities
from nsst.review.confidence.words import draft_words, searched_sentences
from nsst.translation.results import Translation

SKIPPED = "skipped"
# The evidence that a unit is an unknown source word, which was only copied.
_COPIED = "Copied"


def review_of(model: ConfidenceModel | None, translation: Translation, text: str | None = None) -> Review:
    """Of a translation that has its evidence; `text` is that with other markup, if any. It has no matches yet.

    Approved text and markup are sure. The whole is as sure as its words, without the markup, are on average;
    a word of the source that was lost counts as one more, which is certainly wrong.
    """
    text = translation.text if text is None else text
    if translation.failure or not translation.hypotheses:
        return Review(text, 0.0, [], [], SKIPPED, [], [])
    evidence = [evidence_of(sentence) for sentence in searched_sentences(translation)]
    probabilities = model.probabilities if model else rough_probabilities
    by_unit = [(probabilities(known) * familiarity(known)).tolist() for known in evidence]
    words = []
    copied = []
    language = []
    for span, units, is_markup in draft_words(text, translation):
        confidence = sum(by_unit[sentence][place] for sentence, place in units) / len(units) if units else 1.0
        words.append(WordConfidence(span.start, span.end, confidence))
        if not is_markup:
            language.append(words[-1])
        if any(_COPIED in evidence[sentence] and evidence[sentence][_COPIED][place] for sentence, place in units):
            copied.append((span.start, span.end))
    copied_words = [(start, end) for start, end in copied if text[start].isalpha()]
    lost = [(start, end) for start, end in translation.lost]
    confidence = _mean_by_length([*language, *(WordConfidence(start, end, 0.0) for start, end in lost)])
    return Review(text, confidence, words, [], translation.origin, copied_words, lost)


def _mean_by_length(words: Sequence[WordConfidence]) -> float:
    """The share of the segment's characters that a reviewer can be expected to keep."""
    lengths = [word.end - word.start for word in words]
    return float(np.average([word.confidence for word in words], weights=lengths)) if words else 1.0
