"""The words of a model's two languages, with their forms and their translations."""

from collections import Counter, defaultdict
from typing import NamedTuple

from nsst.search.advice.forms.paradigms import Paradigms
from nsst.search.decoder import WordPairs
from nsst.search.hints import AFTER_GAP


class Vocabulary(NamedTuple):
    """The paradigms of both languages. Each side's `translations` lead to the other."""

    source: Paradigms
    target: Paradigms

    @classmethod
    def of(cls, pairs: WordPairs) -> "Vocabulary":
        """From what each source word wrote in training."""
        written, writers = translations_of(pairs)
        occurrences = zip(pairs.source_words, pairs.occurrences.tolist(), strict=True)
        source_counts = {word: count for word, count in occurrences if not word.endswith(AFTER_GAP)}
        target_counts = {word: counts.total() for word, counts in writers.items()}
        return cls(Paradigms(written, source_counts), Paradigms(writers, target_counts))


def translations_of(pairs: WordPairs) -> tuple[dict[str, Counter[str]], dict[str, Counter[str]]]:
    """What each source word wrote, and what wrote each target word."""
    written = defaultdict[str, Counter[str]](Counter)
    writers = defaultdict[str, Counter[str]](Counter)
    sources = [word.removesuffix(AFTER_GAP) for word in pairs.source_words]
    for source, target, count in zip(pairs.source.tolist(), pairs.target.tolist(), pairs.counts.tolist(), strict=True):
        written[sources[source]][pairs.target_words[target]] += count
        writers[pairs.target_words[target]][sources[source]] += count
    return dict(written), dict(writers)
