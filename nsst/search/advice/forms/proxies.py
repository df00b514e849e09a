"""A word that the model hardly knows is searched as a well-known word that agrees alike.

Its forms are made after *patterns*: known words that end like it. The best is the proxy too, if it is well known.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.advice.forms.agreement import Agreement
from nsst.search.advice.forms.analogy import forms_after, nearest_form, shared_ending
from nsst.search.advice.forms.kinds import Kinds
from nsst.search.advice.forms.paradigms import SHORTEST_STEM, Change, plain
from nsst.search.advice.forms.vocabulary import Vocabulary

# A word is well known as the translation of a source word that wrote it so often, in this share of its uses.
LEAST_USES = 10
LEAST_SHARE = 0.4

_LONGEST_ENDING = 6
_CANDIDATES_PER_ENDING = 12
_COMMON_CANDIDATES = 300
_MOST_PATTERNS = 6
_LEAST_ENDING_OF_PATTERN = 2
_ENOUGH_USES = 100
# What a candidate gains besides 1 for each letter of the ending that it shares.
_PER_LOG_USES = 0.7
_AS_HEAD = 4.0  # the word is the candidate, or a compound that ends in it
_SAME_ACCENTS = 1.0  # which decide the vowels of some languages' endings
_NO_LEMMA = -3.0
_FOR_KIND = 4.0
_FOR_AGREEMENT = 3.0
_FOR_AGREEMENT_OF_PROXY = 12.0
_SAME_SOURCE_FORM = 4.0
_CACHED_WORDS = 1 << 12


class Proxy(NamedTuple):
    """A known word in the place of another."""

    word: str
    source: str  # the source word that mostly writes it, in the form that the sentence has
    forms: Mapping[str, str]  # for each of its forms, the commonest first, that of the other word


class _Known(NamedTuple):
    """A target word as a candidate."""

    writer: str  # the source word that mostly writes it
    uses: int  # of its forms by that word
    is_lemma: bool  # no other form is plainer, so it is likely the dictionary's
    is_well_known: bool


class Proxies:
    """Chooses the proxies among a model's words."""

    def __init__(self, vocabulary: Vocabulary, kinds: Kinds, agreement: Agreement) -> None:
        self._vocabulary = vocabulary
        self._kinds = kinds
        self._agreement = agreement
        self.of = lru_cache(_CACHED_WORDS)(self._proxy)
        self._known = lru_cache(None)(self._described)

    def _proxy(self, word: str, source_lemma: str = "", source_form: str = "") -> Proxy | None:
        """For a dictionary form, which translates the source word if one is given. None if nothing is like it."""
        candidates = list(dict.fromkeys(self._ending_like(word)))
        if not candidates:
            return None
        profile = self._expected_agreement(word, candidates)

        def score(known: str, for_agreement: float) -> float:
            agreement = for_agreement * self._agreement.likeness(known, profile)
            return agreement + self._fit_to_word(known, word) + self._fit_to_source(known, source_lemma, source_form)

        candidates.sort(key=lambda known: -score(known, _FOR_AGREEMENT))
        pattern = candidates[0]
        best = pattern
        has_form = self._inflected_like(self._known(pattern).writer, source_lemma, source_form)
        if source_lemma and not (has_form and self._known(pattern).is_well_known):
            rivals = [*candidates, *self._kinds.ending_with("", word)[:_COMMON_CANDIDATES]]
            well_known = (known for known in rivals if self._known(known).is_well_known)
            best = max(well_known, key=lambda known: score(known, _FOR_AGREEMENT_OF_PROXY), default=pattern)
        forms = self._forms(best, word, candidates)
        writer = self._known(best).writer
        return Proxy(best, self._inflected_like(writer, source_lemma, source_form) or writer, forms)

    def _ending_like(self, word: str) -> Iterator[str]:
        for size in range(min(len(word), _LONGEST_ENDING), -1, -1):
            yield from self._kinds.ending_with(word[len(word) - size :], word)[:_CANDIDATES_PER_ENDING]

    def _described(self, known: str) -> _Known:
        source, target = self._vocabulary
        writer = target.commonest_translation(known)
        written = source.translations[writer]
        uses = sum(count for form, count in written.items() if target.is_form(form, known))
        siblings = [form for other in source.known_forms(writer) for form in source.translations.get(other, ())]
        is_lemma = writer == source.lemma(writer) and not any(target.is_plainer(form, known) for form in siblings)
        # With a capital that it mostly lacks, a source word is a label, and stands in other contexts.
        is_label = source.counts.get(writer.lower(), 0) > 0 and writer != writer.lower()
        is_well_known = uses >= max(LEAST_USES, LEAST_SHARE * source.counts[writer]) and not is_label
        return _Known(writer, uses, is_lemma, is_well_known)

    def _expected_agreement(self, word: str, candidates: list[str]) -> Array:
        """That of the word's head if it is known; else the vote of the words that end like it, the nearest most."""
        heads = [known for known in candidates if _is_head(known, word)]
        if heads:
            return self._agreement.profile(max(heads, key=self._vocabulary.target.counts.__getitem__))
        voters = [known for known in candidates if self._known(known).is_lemma] or candidates
        weights = [4.0 ** len(shared_ending(known, word)) for known in voters]
        return np.average([self._agreement.profile(known) for known in voters], axis=0, weights=weights)

    def _fit_to_word(self, known: str, word: str) -> float:
        described = self._known(known)
        score = min(len(shared_ending(known, word)), _LONGEST_ENDING) + _SAME_ACCENTS * (
            known.isascii() == word.isascii()
        )
        score += _PER_LOG_USES * math.log1p(min(described.uses, _ENOUGH_USES))
        return score + (_AS_HEAD if _is_head(known, word) else 0 if described.is_lemma else _NO_LEMMA)

    def _fit_to_source(self, known: str, lemma: str, form: str) -> float:
        if not lemma:
            return 0
        writer = self._known(known).writer
        has_form = self._inflected_like(writer, lemma, form) is not None
        return _FOR_KIND * self._kinds.source_likeness(writer, lemma) + _SAME_SOURCE_FORM * has_form

    def _inflected_like(self, word: str, lemma: str, form: str) -> str | None:
        """The source word's form that is to it as `form` is to `lemma`, if the model knows one."""
        if form == lemma:
            return word
        source = self._vocabulary.source
        forms = (other for other in source.known_forms(word) if source.counts[other] >= LEAST_USES)
        others = (other for other in forms if other.lower() != word.lower())
        endings = {other: shared for other in others if (shared := len(shared_ending(other, form)))}
        added = len(Change.between(lemma, form).added)
        return max(endings, key=lambda other: min(endings[other], added), default=None)

    def _forms(self, proxy: str, word: str, candidates: list[str]) -> dict[str, str]:
        """For each form of the proxy, the word's, as most of the patterns among the `candidates` make it."""
        target = self._vocabulary.target
        keeps_case = self._kinds.capitalises_nouns
        alike = (known for known in candidates[1:] if len(shared_ending(known, word)) >= _LEAST_ENDING_OF_PATTERN)
        lemmas = (known for known in alike if self._known(known).is_lemma and len(target.known_forms(known)) > 1)
        nearest = sorted(lemmas, key=lambda known: -len(shared_ending(known, word)))
        patterns = [candidates[0], *nearest[:_MOST_PATTERNS]]
        paradigms = [forms_after(pattern, word, target, keeps_case) for pattern in patterns]
        if proxy == patterns[0]:
            return paradigms[0]
        forms = {proxy: word}
        for form in target.known_forms(proxy):
            if form != proxy and (target.is_regular(form, proxy) or not keeps_case):
                added = len(Change.between(plain(proxy), plain(form)).added)
                matches = [self._match(form, added, word, paradigm) for paradigm in paradigms] if added else [word]
                # A plural is a word's own affair, so its head knows best.
                if matches[0] and self._is_plural(form) and _is_head(patterns[0], word):
                    forms[form] = matches[0]
                elif any(matches):
                    forms[form] = Counter(filter(None, matches)).most_common(1)[0][0]
        return forms

    def _match(self, form: str, added: int, word: str, paradigm: Mapping[str, str]) -> str | None:
        """The word's form in the paradigm that has the number of a form, and the letters that it `added`."""
        rivals = [known for known in paradigm if self._is_plural(known) == self._is_plural(form)]
        nearest = nearest_form(form, [known for known in rivals if paradigm[known] != word], min(added, SHORTEST_STEM))
        # A short ending may only mark the plural, which each word does in its own way.
        if not nearest and self._is_plural(form) and added < SHORTEST_STEM:
            nearest = min(rivals, key=len, default=None)
        return paradigm[nearest] if nearest else None

    def _is_plural(self, form: str) -> bool:
        """Whether a target word is mostly written for an inflected source word, as a plural is."""
        writer = self._vocabulary.target.commonest_translation(form)
        return writer != self._vocabulary.source.lemma(writer)


def _is_head(known: str, word: str) -> bool:
    return known == word or (word.lower().endswith(known.lower()) and len(known) > SHORTEST_STEM)
