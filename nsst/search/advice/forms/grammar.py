"""All that a model knows of word forms, put together when a termbase first needs it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nsst.search.advice.forms.agreement import Agreement
from nsst.search.advice.forms.kinds import Kinds
from nsst.search.advice.forms.paradigms import SHORTEST_STEM, may_inflect, plain
from nsst.search.advice.forms.proxies import Proxies
from nsst.search.advice.forms.vocabulary import Vocabulary
from nsst.search.decoder import Decoder

# Function words are short, and among the commonest.
_COMMONEST = 100
_LONGEST_FUNCTION_WORD = 5
_LEAST_SHARE_OF_NEIGHBOUR = 0.02
# A word that is both a noun and a verb has the endings of both.
_LEAST_RELATIVES = 2
_COMPARED_LETTERS = 5
_STEM = 4


class Grammar:
    """Paradigms, parts of speech and proxies, all from the loaded model's rules."""

    def __init__(self, decoder: Decoder) -> None:
        pairs = decoder.word_pairs()
        assert pairs
        vocabulary = Vocabulary.of(pairs)
        self.source, self.target = vocabulary
        self.kinds = Kinds(vocabulary, decoder)
        function_words = sorted(self.function_words)
        counts = np.array([self.target.counts[word] for word in function_words], float)
        agreement = Agreement(function_words, counts, lambda words: decoder.fluency(words)["WordLM"])
        self.proxies = Proxies(vocabulary, self.kinds, agreement)

    @cached_property
    def function_words(self) -> frozenset[str]:
        """Articles, prepositions, commas and the like of the target language."""
        commonest = sorted(self.target.counts, key=lambda word: -self.target.counts[word])[:_COMMONEST]
        return frozenset(word for word in commonest if len(word) <= _LONGEST_FUNCTION_WORD and not word[0].isupper())

    def usual_translations(self, source_word: str) -> list[str]:
        """The words that it wrote more than once, the commonest first, but for function words."""
        written = self.source.translations.get(source_word, {})
        words = (word for word, count in written.items() if count > 1 and may_inflect(word))
        return sorted(set(words) - self.function_words, key=lambda word: (-written[word], word))

    def is_form(self, word: str, lemma: str) -> bool:
        """Whether a target word is a form of the lemma, or has one between its hyphens."""
        if word.lower() == lemma.lower():
            return True
        if not self.kinds.capitalises_nouns and may_inflect(lemma):
            lemma = lemma.lower()
        parts = [word] if "-" in lemma else word.split("-")
        return may_inflect(lemma) and any(part and self.target.is_form(part, lemma) for part in parts)

    def rests_of_compound(self, word: str, lemma: str) -> list[str]:
        """What is left of a target word without a form of the lemma at its start or end, in plain letters.

        There may be several: `kaaviotyyppi` begins with both `kaavio` and its plural `kaaviot`.
        """
        letters = plain(word)
        known = self.target.known_forms(lemma) if may_inflect(lemma) else []
        forms = [form for form in map(plain, [lemma, *known]) if len(letters) >= len(form) + SHORTEST_STEM]
        heads = [letters.removeprefix(form) for form in forms if letters.startswith(form)]
        return heads + [letters.removesuffix(form) for form in forms if letters.endswith(form)]

    def is_compound_for(self, word: str, lemma: str, neighbours: Sequence[str]) -> bool:
        """Whether it joins the lemma to a translation of one of these source words, as `Tabellenname` may."""
        rests = self.rests_of_compound(word, lemma)
        if not rests:
            return False
        # A letter may link the parts.
        heads = (rest[link : link + _COMPARED_LETTERS] for rest in rests for link in (0, 1))
        beginnings = tuple(head for head in heads if len(head) >= SHORTEST_STEM)
        for neighbour in neighbours:
            translations = self.source.translations.get(neighbour, {}).items()
            count = sum(count for other, count in translations if other == word or plain(other).startswith(beginnings))
            if count > _LEAST_SHARE_OF_NEIGHBOUR * self.source.counts.get(neighbour, 0):
                return True
        return False

    def head_for(self, word: str, source_word: str) -> str | None:
        """The translation of the source word in which a target word ends, if that is a compound."""
        heads = (head for head in self.usual_translations(source_word) if len(word) >= len(head) + SHORTEST_STEM)
        return max((head for head in heads if word.endswith(head.lower())), key=len, default=None)

    def is_other_kind(self, source_lemma: str, role: int, written: Sequence[str], translation: str) -> bool:
        """Whether a source word has two parts of speech, and is here the one that the translation is not.

        Here it has this `role`, and a free translation has `written` these words for it.
        """
        words = [word for word in written if may_inflect(word) and word not in self.function_words]
        relatives = self.source.relatives(source_lemma)
        if not words or len(relatives) < _LEAST_RELATIVES:
            return False
        # Where no capital shows a noun, a verb is known by translating forms such as `filtered` too.
        verbal = relatives - {source_lemma + self.source.commonest_ending}
        stems = {plain(other)[:_STEM] for relative in verbal for other in self.source.translations.get(relative, ())}
        if not self.kinds.capitalises_nouns and stems.isdisjoint(plain(word)[:_STEM] for word in words):
            return False
        return all(self.kinds.is_used_otherwise(source_lemma, role, word, translation) for word in words)
