"""What a model must beat to be of use, and how much of a text is new to it."""

from collections.abc import Iterable, Sequence

from sacrebleu.metrics import CHRF

from nsst.text.scripts import ANY_LETTER
from nsst.text.units import whole_words


def chrf(hypotheses: Sequence[str], references: Sequence[str]) -> float:
    """With sacrebleu's defaults."""
    return float(CHRF().corpus_score(hypotheses, [references]).score)


def unknown_share(text: Iterable[str], training_text: Iterable[str]) -> float:
    """The share of the text's running words that the training text lacks in any casing. Both are prepared lines."""
    known: set[str] = set()
    for line in training_text:
        known.update(whole_words(line).casefold().split())
    words = [word for line in text for word in whole_words(line).casefold().split() if ANY_LETTER.search(word)]
    return sum(word not in known for word in words) / max(len(words), 1)
