"""A line is one sentence, of Moses-style tokens with a truecased first word."""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property

from nsst.files.text import base_language, tidy
from nsst.text.cleaning import ANY_DASH, EUROPARL_MARKUP, strict_words, without_entities
from nsst.text.preparation import Sentence
from nsst.text.protected import with_tags_nested
from nsst.text.tokens import Token
from nsst.text.version1.casing import recase, truecase
from nsst.text.version1.tokens import TokenSplitter, detokenise

_EUROPARL_LANGUAGES = "BG|CS|DA|DE|EL|EN|ES|ET|FI|FR|GA|HU|IT|LT|LV|MT|NL|PL|PT|RO|SK|SL|SV"
_LANGUAGE_TAG = re.compile(rf"^[ .-]*\( ?(?:{_EUROPARL_LANGUAGES}) ?\)(?: ?[.-] )?")
_DETACHED_CLITIC = re.compile(r"(?<=\w)' (?=s\b)|(?<=n)' (?=t\b)")
_DETACHED_ELISION = re.compile(r"(?i)\b([cdjlmnst]|\w*qu|aujourd)' (?=\w)")
_DOUBLE_QUOTE = re.compile("[“”„‟«»]")
_SINGLE_QUOTE = re.compile("[‘’‚‛‹›]|(?<=\\w)[´`](?=\\w)")
_JOINING_DASH = re.compile("[\u2010\u2011]|(?<=\\d)[\u2010-\u2015\u2212](?=\\d)|\u2212(?=\\d)")
_ENDINGS = {"de": ("e", "n", "s", "en", "er", "em", "es"), "en": ("s",), "fr": ("e", "s", "es"), "es": ("s", "es")}


@dataclass(frozen=True)
class Version1:
    """It has the methods by which a translator calls `Preparation`."""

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
        return truecase(words, self._lowercase[1])

    def scan(self, text: str) -> list[Token]:
        text = tidy(text.replace("\n", " "))
        if self.profile == "unicode":
            words = self._splitter.split(self._repaired(text))
        else:
            words = text.split() if self.profile == "none" else strict_words(text)
        return [Token("", word, word) for word in (*words, "")]

    def sentences(self, tokens: Sequence[Token], uncut: Set[int]) -> tuple[list[Sentence], str]:
        words = truecase([token.word for token in tokens[:-1]], self._lowercase[0])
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
    def _splitter(self) -> TokenSplitter:
        return TokenSplitter(base_language(self.source), self.abbreviations)

    @cached_property
    def _lowercase(self) -> tuple[frozenset[str], frozenset[str]]:
        return frozenset(self.source_lowercase), frozenset(self.target_lowercase)

    def _repaired(self, line: str) -> str:
        while (resolved := tidy(without_entities(line))) != line:
            line = resolved
        if not line.isascii():
            line = _SINGLE_QUOTE.sub("'", _DOUBLE_QUOTE.sub('"', line)).replace("…", "...")
            line = ANY_DASH.sub(" - ", _JOINING_DASH.sub("-", line))
        line = _LANGUAGE_TAG.sub("", EUROPARL_MARKUP.sub(" ", line))
        if "' " not in line:
            return line
        if base_language(self.source) == "fr":
            return _DETACHED_ELISION.sub(r"\1'", line)
        return _DETACHED_CLITIC.sub("'", line)
