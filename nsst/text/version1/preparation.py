"""A line is one sentence, of Moses-style tokens with a truecased first word."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property

from nsst.text.preparation import Sentence
from nsst.text.tokens import Token
from nsst.text.version1.casing import recase, truecase
from nsst.text.version1.cleaning import repaired, strict_words, tidy
from nsst.text.version1.tokens import Version1Splitter, base_language, detokenise, with_tags_nested

_ENDINGS = {"de": ("e", "n", "s", "en", "er", "em", "es"), "en": ("s",), "fr": ("e", "s", "es"), "es": ("s", "es")}


@dataclass(frozen=True)
class Version1:
    """The preparation that the first release stored. A translator calls it as it calls a `Preparation`."""

    source: str
    target: str
    profile: str
    truecased: bool = False
    abbreviations: Sequence[str] = ()
    source_lowercase: Sequence[str] = ()
    target_lowercase: Sequence[str] = ()

    @property
    def languages(self) -> tuple[str, str]:
        return self.source, self.target

    @property
    def endings(self) -> Sequence[str]:
        return _ENDINGS.get(base_language(self.source), ())

    def prepared_target(self, words: Sequence[str]) -> list[str]:
        return truecase(words, self._small_target_words)

    def scan(self, text: str) -> list[Token]:
        text = tidy(text.replace("\n", " "))
        if self.profile == "unicode":
            words = self._splitter.split(repaired(text, base_language(self.source)))
        else:
            words = text.split() if self.profile == "none" else strict_words(text)
        return [Token("", word, word) for word in (*words, "")]

    def sentences(self, tokens: Sequence[Token], uncut: Set[int]) -> tuple[list[Sentence], str]:
        words = truecase([token.word for token in tokens[:-1]], self._small_source_words)
        return [Sentence("", 0, tokens[:-1], words)] if words else [], ""

    def units(self, word: str) -> Sequence[str]:
        return (word,)

    def is_sound(self, sentence: Sentence, units: Sequence[str]) -> bool:
        return True

    def finish(self, sentence: Sentence, units: Sequence[str], terms: Set[str]) -> str:
        words = with_tags_nested(list(units), sentence.words)
        words = recase(words, terms) if self.truecased else words
        return detokenise(words, self.target) if self.profile == "unicode" else " ".join(words)

    def between(self, left: str, right: str) -> str:
        return " "

    @cached_property
    def _splitter(self) -> Version1Splitter:
        return Version1Splitter(base_language(self.source), self.abbreviations)

    @cached_property
    def _small_source_words(self) -> frozenset[str]:
        return frozenset(self.source_lowercase)

    @cached_property
    def _small_target_words(self) -> frozenset[str]:
        return frozenset(self.target_lowercase)
