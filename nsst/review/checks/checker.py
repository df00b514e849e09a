"""The checks that need a model: whether a translation says what its source says, in the right language."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from nsst.base.settings.schema import Settings
from nsst.results import Finding
from nsst.review.checks.form import WARNING, form_findings
from nsst.review.checks.lexicon import PairEvidence, StemLexicon
from nsst.review.cutting import PairCutter
from nsst.search.advice.examples.store import UnitPair
from nsst.search.decoder import WordPairs
from nsst.text.cleaning import cleaner_for
from nsst.text.languages import negations_of
from nsst.text.scripts import WORD, is_unspaced
from nsst.text.units import JOINER
from nsst.translation.guidance import Guidance
from nsst.translation.negation import Negations
from nsst.translation.terms.fixed import TermFinder
from nsst.translation.translator import Translator

# A logistic regression of right pairs against shuffled ones, on the manuals' dev sets and on messages far
# from them. The threshold doubts about one right pair in a hundred.
_WEIGHTS = PairEvidence(2.3, 3.1, 0.3, -3.1, -1.3, 3.1)
_LEAST_AGREEMENT = -1.6
# A translation is in another language if it has so many more unknown words than its source accounts for.
_FOREIGN_WORDS = 2
_UNKNOWN_FOR_A_KNOWN_WORD = 2
_SHORTEST_SENTENCE = 3  # words; a shorter text may well be a new term


class Checker:
    """All checks, for one model. A system that keeps no word translations gets only those of form and terms.

    Threads may share it.
    """

    def __init__(self, translator: Translator, settings: Settings) -> None:
        self._translator = translator
        self._settings = settings

    def findings(
        self, source: str, translation: str, flags: Iterable[str] = (), glossary: TermFinder | None = None
    ) -> list[Finding]:
        """The errors first. `flags` are what the source's file says of its syntax, such as `c-format`."""
        return [
            *form_findings(source, translation, flags),
            *self.meaning_findings(self.cutter.pairs(source, translation)),
            *(self.term_findings(source, translation, glossary) if glossary else ()),
        ]

    def meaning_findings(self, pairs: Sequence[UnitPair]) -> list[Finding]:
        """For a text and its translation, as the `cutter` has cut them."""
        if not self._known:
            return []
        source = [unit for pair in pairs for unit in pair[0]]
        target = [unit for pair in pairs for unit in pair[1]]
        if self._is_foreign(source, target):
            return [Finding(WARNING, "language", "it seems to be in another language")]
        if self.likeness(source, target) < 0:
            return [Finding(WARNING, "mismatch", "it seems to be no translation of its source")]
        if self._negations.in_source(source) and not self._is_negated(target):
            return [Finding(WARNING, "negation", "it seems to lack its source's negation")]
        return []

    def likeness(self, source: Sequence[str], target: Sequence[str]) -> float:
        """How much two texts in the model's units look like a pair: below 0 they seem none. 0 if it cannot tell."""
        agreement = self._lexicon.agreement(source, target) if self._known else None
        return float(np.dot(agreement, _WEIGHTS)) - _LEAST_AGREEMENT if agreement else 0.0

    def term_findings(self, source: str, translation: str, glossary: TermFinder) -> Iterator[Finding]:
        """One for each term of the source that the translation does not follow."""
        translator = self._translator
        texts = (translator.reader.read(text, Guidance(glossary)) for text in translator.bare_segments(source))
        for sentence, terms, *_ in (sentence for text in texts for sentence in text.sentences):
            for term in terms:
                if glossary.is_surely_in(sentence.words, term) and not glossary.is_followed_in(translation, term):
                    words = " ".join(sentence.words[term.start : term.end])
                    reason = f"it does not translate “{words}” as the glossary does"
                    if forbidden := glossary.forbidden_words(translation, term):
                        reason = f"it has “{min(forbidden)}”, which the glossary forbids for “{words}”"
                    yield Finding(WARNING, "term", reason)

    @cached_property
    def cutter(self) -> PairCutter:
        """Prepares raw text as the model reads it."""
        return PairCutter(self._translator, cleaner_for(self._settings, self._settings.target))

    def _is_negated(self, target: Sequence[str]) -> bool:
        """The training text may lack one of the language's negations, as a manual lacks `nein`."""
        usual = negations_of(self._translator.preparation.languages[1])
        return bool(self._negations.count_in(target)) or not usual.isdisjoint(map(str.lower, target))

    def _is_foreign(self, source: Sequence[str], target: Sequence[str]) -> bool:
        """Words that stand on both sides do not count."""
        source_words = _words(source)
        target_words = _words(target)
        if len(source_words) < _SHORTEST_SENTENCE:
            return False
        shared = set(source_words) & set(target_words)
        is_known = [word in self._target_words for word in target_words if word not in shared]
        unknown_sources = sum(word not in self._source_words for word in source_words if word not in shared)
        unknown = is_known.count(False) - unknown_sources
        return unknown - _UNKNOWN_FOR_A_KNOWN_WORD * is_known.count(True) >= _FOREIGN_WORDS

    @cached_property
    def _known(self) -> WordPairs | None:
        return self._translator.decoder.word_pairs()

    @cached_property
    def _lexicon(self) -> StemLexicon:
        assert self._known
        return StemLexicon(self._known)

    @cached_property
    def _negations(self) -> Negations:
        return Negations.learn(self._known, *self._translator.preparation.languages)

    @cached_property
    def _source_words(self) -> frozenset[str]:
        return frozenset(_words(self._known.source_words if self._known else ()))

    @cached_property
    def _target_words(self) -> frozenset[str]:
        return frozenset(_words(self._known.target_words if self._known else ()))


def _words(units: Iterable[str]) -> list[str]:
    """The units of letters that begin a word; in text without spaces, the characters."""
    words: list[str] = []
    for unit in units:
        if is_unspaced(unit):
            words += unit
        elif not unit.startswith(JOINER) and WORD.fullmatch(unit):
            words.append(unit)
    return words
