"""The language model of the target side: a table with its words, and its binary file."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.files.archive import pack_words, reading_archive, write_archive
from nsst.base.files.escaping import unescape
from nsst.models.lm.kneser_ney import FIRST_WORD, UNKNOWN
from nsst.models.lm.table import NgramTable, score_text, unigram_scores
from nsst.text.corpora.encoded import Text

_KIND = "language model"


class Perplexity(NamedTuple):
    with_unknown: float
    without_unknown: float
    unknown: int
    tokens: int


class LanguageModel:
    def __init__(self, words: Sequence[str], table: NgramTable, unescapes: bool = True) -> None:
        """With `unescapes`, `&apos;s` finds `'s`: text from Moses' tokenizer keeps the escapes that ARPA files lose."""
        self.words, self.table, self._unescapes = words, table, unescapes
        self._ids = dict(zip(words, range(FIRST_WORD, FIRST_WORD + len(words)), strict=True))

    @classmethod
    def load(cls, path: Path) -> "LanguageModel":
        with reading_archive(path, _KIND, "train-lm") as archive:
            words = archive.words("words")
            return cls(words, NgramTable.read(archive, "lm", len(words)), bool(archive.facts.get("unescapes")))

    def save(self, path: Path) -> None:
        write_archive(
            path, _KIND, {"words": pack_words(self.words), **self.table.arrays("lm")}, unescapes=self._unescapes
        )

    def ids(self, words: Iterable[str]) -> Array:
        if self._unescapes:
            words = (word if word in self._ids else unescape(word) for word in words)
        return np.array([self._ids.get(word, UNKNOWN) for word in words], np.int32)

    def score(self, words: Sequence[str]) -> float:
        """The natural logarithm of a sentence's probability."""
        return float(score_text(self.table, Ragged.from_lengths(self.ids(words), [len(words)])).sum())

    def fluency(self, words: Sequence[str]) -> dict[str, Array]:
        """For each word of a sentence: its score there, that of what follows it, and its score without context."""
        ids = self.ids(words)
        in_context = score_text(self.table, Ragged.from_lengths(ids, [len(words)]))
        return {"WordLM": in_context[:-1], "NextWordLM": in_context[1:], "UnigramLM": unigram_scores(self.table, ids)}

    def perplexity(self, text: Text) -> Perplexity:
        sentences = text.sentences.mapped(self.ids(text.words))
        scores = score_text(self.table, sentences)
        known = np.insert(sentences.values != UNKNOWN, sentences.offsets[1:], True)
        return Perplexity(math.exp(-scores.mean()), math.exp(-scores[known].mean()), int((~known).sum()), len(known))
