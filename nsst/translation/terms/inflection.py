"""Searching a sentence so that it has a termbase's translations, each in the form that the sentence needs.

The sentence is first translated freely. A term that this draft lacks is then required, in any of its forms.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass

from nsst.search.assignment import writers
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed, Request
from nsst.text.units import with_parts_joined
from nsst.translation.terms.fixed import INFLECTED
from nsst.translation.terms.form_choices import TermChoices, neighbours_of
from nsst.translation.terms.substitution import Substitute, searched_with
from nsst.translation.terms.termbase import Termbase, Words

# Requiring one term may drive out another, or bring a forbidden word.
_MOST_ROUNDS = 4


@dataclass(frozen=True)
class InflectingSearch:
    """Answers requests that have a termbase's spans, through a `decode` that knows nothing of them."""

    decode: Callable[[Request], list[Hypothesis]]
    termbase: Termbase

    def hypotheses(self, request: Request) -> list[Hypothesis]:
        """The best translations that follow the termbase."""
        uses = [span for span in request.fixed if span.mode == INFLECTED]
        if not uses:
            return self.decode(request)
        free = request._replace(fixed=[span for span in request.fixed if span.mode != INFLECTED], wants_run=True)
        hypotheses = self.decode(free)
        uses = [use for use in uses if not self._is_other_kind(use, hypotheses[0])]
        starts = {span.start for span in request.fixed}
        substitutes: dict[int, Substitute] = {}
        for _ in range(_MOST_ROUNDS):
            missing = [use for use in self._missing(uses, free, hypotheses[0]) if use.start not in substitutes]
            offending = self._forbidden(uses, hypotheses[0].words) - free.banned
            if not missing and not offending:
                break
            free = free._replace(banned=free.banned | offending | self._forbidden_options(uses, free))
            substitutes |= {
                use.start: self._substitute(use, free, hypotheses[0], use.end not in starts) for use in missing
            }
            for use in uses:
                if use.start not in substitutes and not offending.isdisjoint(_written(hypotheses[0], use)):
                    substitutes |= self._instead_of_forbidden(use, free)
            hypotheses = searched_with(sorted(substitutes.values()), free, self.decode)
        best, *others = hypotheses
        sound = [best, *(other for other in others if self._is_as_good(other, best, uses, free))]
        return sound if request.wants_run else [hypothesis._replace(run=()) for hypothesis in sound]

    def _is_other_kind(self, use: Fixed, draft: Hypothesis) -> bool:
        """Whether the term's word is, say, a verb here, while the entry is a noun's."""
        term = self.termbase.term(use)
        written = _written(draft, use)
        if len(use.words) > 1 or not term.translations or self._count(use, written):
            return False
        role = draft.run[use.start].after
        is_other_kind = self.termbase.grammar.is_other_kind
        return all(is_other_kind(use.words[0], role, written, translation[-1]) for translation in term.translations)

    def _missing(self, uses: Sequence[Fixed], request: Request, hypothesis: Hypothesis) -> Iterator[Fixed]:
        """A term that wrote something else is not missing if it wrote nothing, and a neighbour has written it."""
        words = _joined(hypothesis.words)
        for use in (use for use in uses if self.termbase.term(use).translations):
            neighbours = neighbours_of(use, request.words)
            written = _written(hypothesis, use)
            if self._count(use, written, neighbours) or self._is_written_apart(use, written):
                continue
            alike = [other for other in uses if other.words == use.words]
            all_neighbours = [word for other in alike for word in neighbours_of(other, request.words)]
            if self._count(use, words, all_neighbours) < len(alike) or self._has_rival(use, written):
                yield use

    def _is_written_apart(self, use: Fixed, written: Sequence[str]) -> bool:
        """Whether a translation's beginning comes last as a word of its own, as `zurückgeben` in `gibt … zurück`."""
        words = (translation[0] for translation in self.termbase.term(use).translations if len(written) > 1)
        return any(word.startswith(written[-1] + first[0].lower()) for word in words for first in written[:-1])

    def _has_rival(self, use: Fixed, written: Sequence[str]) -> bool:
        """Whether a term of one word was translated as something else."""
        is_single = len(use.words) == 1 and all(len(words) == 1 for words in self.termbase.term(use).translations)
        return is_single and any(len(word) > 3 for word in set(written) - self.termbase.grammar.function_words)

    def _count(self, use: Fixed, words: Sequence[str], neighbours: Sequence[str] = ()) -> int:
        translations = self.termbase.term(use).translations
        return sum(self.termbase.count(translation, words, neighbours) for translation in translations)

    def _forbidden(self, uses: Sequence[Fixed], words: Sequence[str]) -> set[str]:
        """Those of the words that a term forbids, unless another term of the sentence requires them."""
        terms = [self.termbase.term(use) for use in uses]
        offending = {word for term in terms for word in self.termbase.forbidden_in(words, term)}
        return {word for word in offending if not any(self._count(use, [word]) for use in uses)}

    def _forbidden_options(self, uses: Sequence[Fixed], request: Request) -> Set[str]:
        """The forbidden words that the sentence's rules could write."""
        if not any(self.termbase.term(use).forbidden for use in uses):
            return frozenset()
        translations = self.termbase.grammar.source.translations
        options = {word for unit in request.words for word in translations.get(unit, ())}
        return {word for option in options for word in self._forbidden(uses, [option])}

    def _is_as_good(self, other: Hypothesis, best: Hypothesis, uses: Sequence[Fixed], request: Request) -> bool:
        missing = set(self._missing(uses, request, other)) - set(self._missing(uses, request, best))
        return not missing and not self._forbidden(uses, other.words)

    def _substitute(self, use: Fixed, request: Request, draft: Hypothesis, is_next_free: bool) -> Substitute:
        choices = TermChoices(self.termbase.grammar, use, request)
        translations = self.termbase.term(use).translations
        translation = translations[0] if len(translations) == 1 else self._chosen(choices, translations)
        positions = range(use.start, use.end + 1) if is_next_free else ()
        written = {position: _written(draft, use._replace(start=position, end=position + 1)) for position in positions}
        return choices.in_compound(translation, written) or choices.substitute(translation)

    def _instead_of_forbidden(self, use: Fixed, request: Request) -> dict[int, Substitute]:
        """The model's next best translation is treated as the term's, so that the words around it agree."""
        grammar = self.termbase.grammar
        usual = grammar.usual_translations(use.words[0]) if len(use.words) == 1 else []
        allowed = self.termbase.term(use).translations or [
            (word,) for word in usual if not self._forbidden([use], [word])
        ]
        return {use.start: TermChoices(grammar, use, request).substitute(allowed[0])} if allowed else {}

    def _chosen(self, choices: TermChoices, translations: Sequence[Words]) -> Words:
        """The translation that the model likes best in this sentence. Of those that it does not know, the first."""
        by_form: Mapping[Words, Words] = {
            form: translation for translation in reversed(translations) for form in choices.known_forms(translation)
        }
        if len(set(by_form.values())) < 2:
            return next(iter(by_form.values()), translations[0])
        request = choices.request._replace(n_best=1, wants_evidence=False)
        best, *_ = searched_with([choices.among(list(by_form))], request, self.decode)
        written = _written(best, choices.use)
        return max(translations, key=lambda words: len(words) * self.termbase.count(words, written, choices.neighbours))


def _written(hypothesis: Hypothesis, span: Fixed) -> list[str]:
    """The words that the span's units wrote."""
    pairs = zip(hypothesis.words, writers(hypothesis.run), strict=True)
    return _joined([word for word, writer in pairs if span.start <= writer < span.end])


def _joined(units: Sequence[str]) -> list[str]:
    return with_parts_joined(units).split(" ") if units else []
