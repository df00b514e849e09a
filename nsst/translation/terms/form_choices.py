"""The forms among which the search chooses for one use of a term."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product, takewhile

from nsst.search.advice.forms.grammar import Grammar
from nsst.search.advice.forms.paradigms import may_inflect
from nsst.search.advice.forms.proxies import LEAST_SHARE, LEAST_USES, Proxy
from nsst.search.request import Fixed, Request
from nsst.translation.terms.substitution import Substitute
from nsst.translation.terms.termbase import Words

_MOST_FORMS = 16
_MOST_ROWS = 64
_REACH = 2


def neighbours_of(span: Fixed, units: Sequence[str]) -> list[str]:
    """The source words that may share a compound with the span."""
    return [*units[max(span.start - _REACH, 0) : span.start], *units[span.end : span.end + _REACH]]


@dataclass(frozen=True)
class TermChoices:
    """For the `use` of a term in the `request`."""

    grammar: Grammar
    use: Fixed
    request: Request

    @cached_property
    def neighbours(self) -> list[str]:
        """The source words around the use."""
        return neighbours_of(self.use, self.request.words)

    def substitute(self, translation: Words) -> Substitute:
        """By the source word's own rules if they know the translation well; else by a proxy; else as it is."""
        written = self._written_forms(translation)
        is_one_unit = self.use.end - self.use.start == 1
        least = max(LEAST_USES, LEAST_SHARE * self.grammar.source.counts.get(self._unit, 0))
        if is_one_unit and sum(written.values()) >= least:
            return self.among(self.known_forms(translation))
        pasted = self.use._replace(words=translation, mode="exclusive")
        return self._by_proxy(translation) or Substitute(pasted, self._unit)

    def in_compound(self, translation: Words, written: Mapping[int, Sequence[str]]) -> Substitute | None:
        """If a draft has one compound for the term and the next word, the translation becomes its first part.

        `written` is what the draft has for each of these positions.
        """
        words = [(position, word) for position, output in written.items() for word in output]
        content = [(position, word) for position, word in words if word not in self.grammar.function_words]
        if len(content) != 1 or len(translation) > 1 or self.use.end == len(self.request.words):
            return None
        ((writer, compound),) = content
        head = self.grammar.head_for(compound, self.request.words[self.use.end])
        if not head or head[:-1].lower() in translation[0].lower():
            return None
        # The model's own compounds are better.
        if any(self.grammar.rests_of_compound(word, translation[0]) for word in self._written_forms(translation)):
            return None
        span = Fixed(self.use.start, self.use.end + 1, (), "constraint", ((compound,),), self.grammar.function_words)
        return Substitute(span, self.request.words[writer], {compound: f"{translation[0]}-{head}"})

    def known_forms(self, translation: Words) -> list[Words]:
        """The translation's forms whose words the model knows."""
        counts = self.grammar.target.counts
        by_word = [self._usual_forms(word) if may_inflect(word) else [word] * (word in counts) for word in translation]
        rows = [*((word,) for word in self._written_forms(translation)), *islice(product(*by_word), _MOST_ROWS)]
        return [row for row in dict.fromkeys(rows) if self.request.banned.isdisjoint(row)]

    def among(self, forms: Sequence[Words]) -> Substitute:
        """The source word stays, and must write one of these."""
        return Substitute(self.use._replace(words=(), mode="constraint", forms=tuple(forms)), self._unit)

    @cached_property
    def _unit(self) -> str:
        """Of several, the last, as it knows its number in most languages."""
        return self.request.words[self.use.end - 1]

    def _usual_forms(self, word: str) -> list[str]:
        target = self.grammar.target
        forms = (form for form in target.known_forms(word) if form[0] == word[0] and target.is_regular(form, word))
        return list(islice(forms, _MOST_FORMS))

    def _written_forms(self, translation: Words) -> Mapping[str, int]:
        """The forms and fitting compounds of a one-word translation that the source word wrote, with their counts."""
        grammar = self.grammar
        written = grammar.source.translations.get(self._unit, {}) if len(translation) == 1 else {}
        return {
            word: count
            for word, count in written.items()
            if word not in self.request.banned
            if grammar.is_form(word.removeprefix("-"), translation[0])
            and "-" not in word[1:]
            or grammar.is_compound_for(word, translation[0], self.neighbours)
        }

    def _by_proxy(self, translation: Words) -> Substitute | None:
        """The sentence gets the source word of the proxy for the translation's head, so that all agrees with it.

        The words up to the first function word inflect. The head is the first of them with a capital, or else the last.
        """
        grammar = self.grammar
        inflected = list(takewhile(lambda word: word not in grammar.function_words, translation))
        heads = [word for word in inflected if word[0].isupper() and grammar.kinds.capitalises_nouns] or inflected[-1:]
        if not heads or not may_inflect(heads[0]):
            return None
        source_form = self._unit.lower() if self.use.end - self.use.start == len(self.use.words) else self.use.words[-1]
        head = grammar.proxies.of(heads[0], self.use.words[-1], source_form)
        if not head:
            return None
        by_word = [
            self._head_forms(head) if word == heads[0] else self._modifier_forms(word, word in inflected)
            for word in translation
        ]
        forms = tuple(islice(product(*by_word), _MOST_ROWS))
        span = self.use._replace(words=(), mode="constraint", forms=forms, companions=grammar.function_words)
        return Substitute(span, head.source, {searched: word for forms in by_word for searched, word in forms.items()})

    def _head_forms(self, proxy: Proxy) -> Mapping[str, str]:
        """With the forms that hang on the word before by a hyphen."""
        written = self.grammar.source.translations.get(proxy.source, {})
        # Forms that its source word never wrote may have the wrong number.
        forms = {form: spelling for form, spelling in proxy.forms.items() if form in written}
        forms = forms or dict(islice(proxy.forms.items(), _MOST_FORMS))
        hanging = (word for word in written if word[0] == "-" and word[1:] in proxy.forms)
        return forms | {word: "-" + proxy.forms[word[1:]] for word in hanging}

    def _modifier_forms(self, word: str, inflects: bool) -> Mapping[str, str]:
        proxy = self.grammar.proxies.of(word) if inflects and may_inflect(word) else None
        return dict(islice(proxy.forms.items(), _MOST_FORMS // 2)) if proxy else {word: word}
