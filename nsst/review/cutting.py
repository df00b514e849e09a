"""Cutting a text and its translation into sentence pairs, in the model's units."""

from dataclasses import dataclass

from nsst.search.advice.examples.store import UnitPair
from nsst.text.cleaning import Cleaner
from nsst.text.preparation import Preparation
from nsst.text.sentences import sentence_pairs
from nsst.translation.guidance import Guidance
from nsst.translation.translator import Translator


@dataclass(frozen=True)
class PairCutter:
    """The source is read as when it is translated, and the target prepared as the training text was."""

    translator: Translator
    target_cleaner: Cleaner

    def pairs(self, source: str, target: str) -> list[UnitPair]:
        """One for each segment and sentence where that is safe, else one for the whole."""
        sources = self.translator.bare_segments(source)
        targets = self.translator.bare_segments(target)
        if len(sources) != len(targets):
            return self._sentence_pairs(" ".join(sources), " ".join(targets))
        return [pair for texts in zip(sources, targets, strict=True) for pair in self._sentence_pairs(*texts)]

    def source_words(self, text: str) -> list[list[str]]:
        """The words of each sentence of a text without markup."""
        return [entry.sentence.words for entry in self.translator.reader.read(text, Guidance()).sentences]

    def target_words(self, text: str) -> list[str]:
        """The words of a translation without markup."""
        return self.target_cleaner.words(text.replace("\n", " "))

    def _sentence_pairs(self, source_text: str, target_text: str) -> list[UnitPair]:
        reader = self.translator.reader
        preparation = reader.preparation
        source = [word for words in self.source_words(source_text) for word in words]
        target = self.target_words(target_text)
        if not source or not target:
            return []
        is_natural = isinstance(preparation, Preparation) and preparation.is_natural
        in_words = sentence_pairs(source, target) if is_natural else [(source, target)]
        return [(reader.units(source)[0], preparation.prepared_target(target)) for source, target in in_words]
