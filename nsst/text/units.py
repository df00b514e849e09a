"""The units that a model reads and writes: words, pieces of text without spaces, and parts of rare words."""

import io
import math
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise

from nsst.text.scripts import WORD, is_unspaced

# In front of each part of a word but the first.
JOINER = "￭"

_HYPHEN = JOINER + "-"  # it also joins what follows
WORD_START = "▁"
_LONGEST_PIECE = 16
_LONGEST_WORD = 64
_MOST_SAMPLES = 300_000
_MOST_REPEATS = 50
_LETTERS_PER_PIECE = 60
_UNSEEN = -30.0
_SHORTEST_STEM = 4


@dataclass(frozen=True)
class Units:
    """How one language's words are cut into units. Without `pieces` and `parts`, each word is one."""

    pieces: Mapping[str, float] = field(default_factory=dict)  # of text without spaces, with log-probabilities
    parts: Mapping[str, float] = field(default_factory=dict)  # of words, likewise
    whole: Sequence[str] = ()  # words that are common enough to need no parts
    copies_names: bool = True  # false where the other side has another script

    def split(self, word: str) -> Sequence[str]:
        """The units of a word."""
        return self._cached_split(word) if self.pieces or self.parts else (word,)

    def joined(self, units: Sequence[str]) -> list[str]:
        """Join parts into words. Text without spaces stays in pieces, since its spacing is still to be chosen."""
        words: list[str] = []
        for before, unit in pairwise(["", *units]):
            is_part = bool(self.parts) and unit[0] == JOINER and len(unit) > 1
            text = unit[1:] if is_part else unit
            follows_hyphen = self.parts and before == _HYPHEN and WORD.fullmatch(text)
            if follows_hyphen or (is_part and WORD.fullmatch(before[-1:])):
                words[-1] += text
            else:
                words.append(text)
        return words

    @cached_property
    def _cached_split(self) -> Callable[[str], Sequence[str]]:
        return lru_cache(1 << 18)(self._split)

    @cached_property
    def _whole(self) -> frozenset[str]:
        return frozenset(self.whole)

    def _split(self, word: str) -> Sequence[str]:
        if is_unspaced(word):
            return likeliest_pieces(word, self.pieces) if self.pieces else (word,)
        if word in self._whole or len(word) > _LONGEST_WORD:
            return (word,)
        if self.parts and "-" in word and all(map(WORD.fullmatch, halves := word.removeprefix("-").split("-"))):
            units = [unit for half in halves for unit in (_HYPHEN, *self._split(half))][1:]
            is_identifier = self._whole.isdisjoint(units) and len(units) < 2 * len(halves)
            return (word,) if is_identifier else (*"-" * word.startswith("-"), *units)
        has_inner_capital = word[1:] != word[1:].lower()
        if not self.parts or not WORD.fullmatch(word) or (self.copies_names and has_inner_capital):
            return (word,)
        first, *others = likeliest_pieces(WORD_START + word, self.parts)
        first = others.pop(0) if first == WORD_START else first[1:]
        # A word that begins like no other is more likely a name than an unseen form.
        if self.copies_names and len(first) < _SHORTEST_STEM + word[0].isupper():
            return (word,)
        return (first, *(JOINER + part for part in others))


def with_parts_joined(units: Sequence[str]) -> str:
    """The units as a line, in which each later part of a word is joined to the one before."""
    return " ".join(units).replace(f" {JOINER}", "")


def whole_words(line: str) -> str:
    """A line of units with the parts of its words joined."""
    return with_parts_joined([line.replace(f" {_HYPHEN} ", "-")])


def likeliest_pieces(text: str, scores: Mapping[str, float]) -> list[str]:
    """The best cut into pieces. A mark stays with its letter, and an unseen letter is a piece."""
    cuts = [offset for offset, character in enumerate(text) if not offset or unicodedata.category(character)[0] != "M"]
    cuts.append(len(text))
    # For each cut, the best score of the text up to it, and the cut before it on that way.
    best = [0.0] + [-math.inf] * (len(cuts) - 1)
    before = [0] * len(cuts)
    for end in range(1, len(cuts)):
        for start in range(max(end - _LONGEST_PIECE, 0), end):
            score = best[start] + scores.get(text[cuts[start] : cuts[end]], _UNSEEN if start + 1 == end else -math.inf)
            if score > best[end]:
                best[end] = score
                before[end] = start
    pieces = []
    end = len(cuts) - 1
    while end:
        pieces.append(text[cuts[before[end]] : cuts[end]])
        end = before[end]
    return pieces[::-1]


def learn_pieces(counts: Counter[str], size: int, are_words: bool) -> dict[str, float]:
    """A unigram model (Kudo 2018) of at most `size` pieces besides single letters."""
    import sentencepiece

    sample = counts.most_common(_MOST_SAMPLES)
    if not sample:
        return {}
    # With too many pieces, a small text would be learned by heart.
    size = min(size, sum(len(text) * count for text, count in sample) // _LETTERS_PER_PIECE + 1)
    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=(text[:1000] for text, count in sample for _ in range(min(count, _MOST_REPEATS))),
        model_writer=model,
        vocab_size=size + len({letter for text, _ in sample for letter in text}) + 4,
        hard_vocab_limit=False,
        character_coverage=1.0,
        add_dummy_prefix=are_words,
        normalization_rule_name="identity",
        num_threads=1,
        minloglevel=2,
    )
    learned = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
    # The first three are sentencepiece's <unk>, <s> and </s>.
    return {learned.id_to_piece(number): round(learned.get_score(number), 3) for number in range(3, len(learned))}
