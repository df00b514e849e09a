"""A glossary whose terms are dictionary forms: finding them in any form, and their translations likewise."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from nsst.search.advice.forms.grammar import Grammar
from nsst.search.advice.forms.paradigms import SHORTEST_STEM, may_inflect, plain
from nsst.search.request import Fixed
from nsst.text.scripts import READERS_WORD, is_unspaced
from nsst.translation.terms.fixed import FORBIDDEN, INFLECTED, TERM_SPACE, Scan, TermFinder, checked_entry
from nsst.translation.terms.occurrences import has_in_some_form

Words = tuple[str, ...]

_SURE_PART = 5  # letters, for a part of a compound to be no mere ending


class Term(NamedTuple):
    """What a termbase says about one source term."""

    translations: list[Words]
    forbidden: list[Words]


class _HasGrammar(Protocol):
    @property
    def grammar(self) -> Grammar: ...


class Termbase(TermFinder):
    """A term matches in any form or casing. The `words` of its span are the source term, which `term` looks up.

    An acronym matches only as it is written, and so does a name: a term with a capital that is its own translation.
    """

    def __init__(self, entries: Iterable[tuple[str, str, str]], scan: Scan, model: _HasGrammar) -> None:
        """Each entry is its place, for messages, a term and a translation. One that starts with `!` is forbidden."""
        self._model = model  # which can be sent to a cluster's workers, unlike its grammar
        self.grammar  # noqa: B018 (it is learned once, before any fork)
        self._terms: dict[Words, Term] = {}
        self._names: dict[Words, Words] = {}  # with their first translation, as it is pasted in
        for place, source, target in entries:
            is_forbidden = target.startswith(FORBIDDEN) and len(target) > 1
            tokens, words = checked_entry(place, source, target[is_forbidden:], scan)
            is_name = source.split() == target.split() and not source.islower()
            key = tuple(token if is_name or _is_acronym(token) else token.lower() for token in tokens)
            if is_name or all(map(_is_acronym, tokens)):
                self._names.setdefault(key, words)
            term = self._terms.setdefault(key, Term([], []))
            listed = term.forbidden if is_forbidden else term.translations
            if (words := _in_words(words)) not in listed:
                listed.append(words)
        for term in self._terms.values():
            term.translations[:] = [words for words in term.translations if words not in term.forbidden]
        super().__init__([*self._terms, *(tuple(map(str.capitalize, tokens)) for tokens in self._terms)])
        self._by_beginning = defaultdict[str, list[Words]](list)
        for tokens in sorted(
            self._terms, key=lambda tokens: (-len(tokens), tokens not in self._names, -len("".join(tokens)))
        ):
            self._by_beginning[plain(tokens[0])[:SHORTEST_STEM]].append(tokens)

    @property
    def grammar(self) -> Grammar:
        """The model's."""
        return self._model.grammar

    def term(self, span: Fixed) -> Term:
        """The entry of a span that `find` gave."""
        return self._terms[span.words]

    def find(self, tokens: Sequence[str], taken: Sequence[Fixed], mode: str) -> Iterator[Fixed]:
        blocked = {position for span in taken for position in range(span.start, span.end)}
        start = 0
        while start < len(tokens):
            candidates = self._by_beginning.get(plain(tokens[start])[:SHORTEST_STEM], ())
            free = (term for term in candidates if blocked.isdisjoint(range(start, start + len(term))))
            term = next((term for term in free if self._matches(tokens[start : start + len(term)], term)), ())
            if term in self._names and len(self._terms[term].translations) == 1 and not self._terms[term].forbidden:
                yield Fixed(start, start + len(term), self._names[term], mode)
            elif term:
                yield Fixed(start, start + len(term), term, INFLECTED)
            start += len(term) or 1

    def is_surely_in(self, tokens: Sequence[str], span: Fixed) -> bool:
        """The paradigms may take `enter` for a form of `entry`, so only a term's last letter may have changed."""
        pairs = zip(tokens[span.start : span.end], span.words, strict=False)
        return span.mode != INFLECTED or all(plain(token).startswith(plain(lemma)[:-1]) for token, lemma in pairs)

    def is_followed_in(self, text: str, span: Fixed) -> bool:
        """Whether a finished text has one of the term's translations, and none that is forbidden."""
        if span.mode != INFLECTED:
            return super().is_followed_in(text, span)
        term = self.term(span)
        words = [match[0] for match in READERS_WORD.finditer(text)]
        has_translation = any(
            has_in_some_form(text, " ".join(translation).replace(TERM_SPACE, " "))
            or self.count(translation, words)
            or any(self.grammar.rests_of_compound(word, translation[-1]) for word in words)
            for translation in term.translations
        )
        return (has_translation or not term.translations) and not self.forbidden_in(words, term)

    def forbidden_words(self, text: str, span: Fixed) -> set[str]:
        words = [match[0] for match in READERS_WORD.finditer(text)]
        return self.forbidden_in(words, self.term(span)) if span.mode == INFLECTED else set()

    def count(self, translation: Words, words: Sequence[str], neighbours: Sequence[str] = ()) -> int:
        """How often the words have the translation in any form, or in a compound for one of the source `neighbours`."""
        if is_unspaced(translation[0]) or TERM_SPACE in translation[0]:
            return "".join(words).replace(TERM_SPACE, "").count("".join(translation).replace(TERM_SPACE, ""))
        grammar = self.grammar
        rows = (words[start : start + len(translation)] for start in range(len(words) - len(translation) + 1))
        return sum(
            all(map(grammar.is_form, row, translation))
            or (len(row) == 1 and grammar.is_compound_for(row[0], translation[0], neighbours))
            for row in rows
        )

    def forbidden_in(self, words: Sequence[str], term: Term) -> set[str]:
        """The words without which these have no forbidden translation, alone or in a compound."""
        counts = self.grammar.target.counts
        offending = set()
        for forbidden in term.forbidden:
            for start, word in enumerate(words):
                # Text without spaces may have it in any number of pieces.
                row = words[start : start + len(forbidden[0] if is_unspaced(forbidden[0]) else forbidden)]
                if is_unspaced(forbidden[0]):
                    is_there = self.count(forbidden, row) > self.count(forbidden, row[1:])
                    offending.update([word] if is_there else [])
                elif self.count(forbidden, row) or (len(row) == 1 and self._is_in_compound(word, forbidden)):
                    offending.add(min(row, key=lambda part: counts.get(part, 0)))
        allowed = [word for translation in term.translations for word in translation]
        return {word for word in offending if not any(self._is_allowed(word, lemma, term) for lemma in allowed)}

    def _is_in_compound(self, word: str, forbidden: Words) -> bool:
        rests = self.grammar.rests_of_compound(word, forbidden[0]) if len(forbidden) == 1 else []
        if not rests:
            return False
        is_long = all(len(part) >= _SURE_PART for part in (forbidden[0], *rests))
        parts = (part for rest in rests for part in (rest, rest[1:], rest[:-1]))
        return is_long or any(map(self.grammar.target.is_word, parts))

    def _is_allowed(self, word: str, lemma: str, term: Term) -> bool:
        """`Tabellenblatt` may be required although `Blatt` is forbidden."""
        is_forbidden_itself = any(self.grammar.is_form(word, row[0]) for row in term.forbidden if len(row) == 1)
        if is_forbidden_itself:
            return word == lemma
        return self.grammar.is_form(word, lemma) or bool(self.grammar.rests_of_compound(word, lemma))

    def _matches(self, tokens: Sequence[str], term: Words) -> bool:
        if term in self._names:
            return tuple(tokens) == term
        return len(tokens) == len(term) and all(map(self._is_form, tokens, term))

    def _is_form(self, token: str, lemma: str) -> bool:
        """The model may know a word with a capital only, as it does German nouns."""
        if _is_acronym(lemma):
            return token == lemma
        source = self.grammar.source
        token = token.lower()
        if token == lemma or not may_inflect(lemma):
            return token == lemma
        if source.counts.get(lemma.capitalize(), 0) > source.counts.get(lemma, 0) and lemma not in source.counts:
            return source.is_form(token.capitalize(), lemma.capitalize())
        return source.is_form(token, lemma)


def _is_acronym(token: str) -> bool:
    """Whether it has a capital inside, as `IT` and `iCloud` have, and `E-Mail` has not."""
    return any(part[1:] != part[1:].lower() for part in token.split("-"))


def _in_words(words: Words) -> Words:
    """Words with hyphens are held together for pasting, but can be inflected."""
    parts = tuple(words[0].split(TERM_SPACE)) if len(words) == 1 else words
    return parts if all(part.isalnum() or may_inflect(part) for part in parts) and not is_unspaced(parts[0]) else words
