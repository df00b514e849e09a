"""The way of one line: markup aside, sentences, memory or search, and back to text."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed
from nsst.text.guard.values import has_language
from nsst.text.markup import Piece, Segment
from nsst.text.offsets import SpanLink
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.columns import KEEP_LINES
from nsst.text.syntaxes.guard import keeps_what_user_keeps
from nsst.text.syntaxes.message import Leftover, Message, SyntaxContext
from nsst.text.syntaxes.parsing import is_prose
from nsst.text.syntaxes.translating import NO_TRANSLATION
from nsst.text.version1.preparation import Version1
from nsst.translation.alignment import carried_over, in_a_row
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.joining import line_hypotheses
from nsst.translation.memory import Recalled
from nsst.translation.results import MACHINE, SentenceResult, TextResult, Translation, as_recalled, lost_spans, written
from nsst.translation.sentences import SourceSentence, prepared_text
from nsst.translation.tags.tagged_segments import TranslateText, empty_elements, translate_marked, translate_segment
from nsst.translation.terms.fixed import INFLECTED, TERM_SPACE, opens_term
from nsst.translation.translator import Translator

# A text without markup, what its stand-ins stand for, and whether it is linked.
_Key = tuple[str, tuple[str, ...], bool]


@dataclass(frozen=True)
class LineTranslator:
    """Translates one line or segment. It keeps the results, so that further views of it need no search."""

    translator: Translator
    guidance: Guidance = Guidance()
    options: SearchOptions = SearchOptions()
    results: dict[_Key, TextResult] = field(default_factory=dict)

    @property
    def syntax_context(self) -> SyntaxContext:
        """The model's, with the user's overrides and the key of the text."""
        return replace(
            self.translator.syntax_context,
            is_term=self._is_glossary_term,
            overrides=self.guidance.overrides,
            key=self.guidance.context,
        )

    def line(self, line: str) -> Translation:
        """A line, which is read as a message. Models of the first release read its markup as words."""
        if self.options.is_prepared or self.options.keeps_markup or isinstance(self.translator.preparation, Version1):
            return self.text(line)
        return self.message(Message(line))

    def message(self, message: Message) -> Translation:
        """A text that may have any of the syntaxes. If its translation would break one, it stays as it is.

        Tags that the model has learned stay in the sentence, unless it then leaves an element empty.
        """
        learned_tags = self.translator.learned_tags

        def is_term(tag: str) -> bool:
            return bool(self.guidance.markup) and opens_term(tag)

        def stays(tag: str) -> bool:
            return is_term(tag) or tag in learned_tags

        context = replace(self.syntax_context, keeps_tag=is_term)
        recalled = self.guidance.recall(message.text)
        is_usable = recalled and keeps_what_user_keeps(message, recalled.text, context)
        if recalled and is_usable and (translation := self._as_approved(message, recalled, context)):
            return translation
        translation = self._in_syntax(message, replace(context, keeps_tag=stays) if learned_tags else context)
        if learned_tags and empty_elements(translation.text) > empty_elements(message.text):
            return self._in_syntax(message, context)
        return translation

    def segment(self, segment: Segment) -> tuple[Sequence[Piece], Translation]:
        """A document's segment: its translation with the markup in it, and the bare one."""
        return translate_segment(segment, self._for_segments(segment))

    def text(self, text: str, shown: Sequence[str] = (), needs_links: bool = False) -> Translation:
        """Text without markup. `shown` is what its stand-ins stand for."""
        key = text, tuple(shown), needs_links or self.options.wants_links
        if key not in self.results:
            self.results[key] = self._result(*key)
        return self._view(self.results[key])

    def in_context(self, context: str | None) -> "LineTranslator":
        """For a text that has this context in its file."""
        return replace(self, guidance=self.guidance._replace(context=context))

    def with_choice(self, sentence: SentenceResult, hypothesis: Hypothesis) -> "LineTranslator":
        """A copy in which one of the sentences that were translated has this hypothesis in place of its best."""

        def changed(result: TextResult) -> TextResult:
            sentences = [
                written(self.translator.reader, result.source.text, entry.source, [hypothesis])
                if entry is sentence
                else entry
                for entry in result.sentences
            ]
            return result._replace(sentences=sentences)

        return replace(self, results={key: changed(result) for key, result in self.results.items()})

    def _as_approved(self, message: Message, recalled: Recalled, context: SyntaxContext) -> Translation | None:
        """The approved translation of a whole message, unless it breaks its syntax or lacks one of its terms."""
        if not recalled.suits(message, context):
            return None
        reader = self.translator.reader
        texts = self.translator.bare_segments(message.text) if self.guidance.glossary else []
        sentences = [sentence for text in texts for sentence in reader.read(text, self.guidance).sentences]
        if self._approved(message.text, (), sentences) != recalled:
            return None
        translation = replace(self, guidance=self.guidance._replace(glossary=None)).text(message.text)
        keeps_lines = KEEP_LINES in message.flags and recalled.with_line_breaks
        return translation._replace(text=recalled.with_line_breaks) if keeps_lines else translation

    def _approved(self, text: str, shown: Sequence[str], sentences: Sequence[SourceSentence]) -> Recalled | None:
        """The approved translation of a text that has these sentences, unless it lacks one of their terms.

        A termbase's term counts only if it is surely there, and our own draft has it. A verb like its noun is not.
        """
        guidance = self.guidance
        recalled = guidance.recall(text, shown, [term for sentence in sentences for term in sentence.terms])
        if recalled or not guidance.glossary or not guidance.recall(text, shown):
            return recalled
        terms: list[Fixed] = []
        for sentence in sentences:
            is_inflected = any(term.mode == INFLECTED for term in sentence.terms)
            draft = self._sentence(text, sentence._replace(spans=()), None).text if is_inflected else ""
            sure = (term for term in sentence.terms if guidance.glossary.is_surely_in(sentence.sentence.words, term))
            terms += (term for term in sure if not draft or guidance.glossary.is_followed_in(draft, term))
        return guidance.recall(text, shown, terms)

    def _is_glossary_term(self, text: str) -> bool:
        sentences = self.translator.reader.read(text, self.guidance).sentences if self.guidance.glossary else []
        return any(term.end - term.start == len(entry.sentence.words) for entry in sentences for term in entry.terms)

    def _result(self, text: str, shown: Sequence[str], wants_links: bool) -> TextResult:
        """A memory is asked for the whole text, and otherwise for each sentence. What none has is searched."""
        reader = self.translator.reader
        source = prepared_text(text) if self.options.is_prepared else reader.read(text, self.guidance, wants_links)
        whole = self._approved(text, shown, source.sentences)
        if whole and not wants_links:
            return TextResult(source, [], whole)
        sentences = []
        unused = iter(shown)
        for sentence in source.sentences:
            spelling = sentence.spelling
            shown_here = list(islice(unused, spelling.count(STAND_IN)))
            recalled = None if whole else self._approved(spelling, shown_here, [sentence])
            sentences.append(self._sentence(text, sentence.showing(shown_here), recalled))
        return TextResult(source, sentences, whole)

    def _sentence(self, text: str, source: SourceSentence, recalled: Recalled | None) -> SentenceResult:
        """A recalled sentence is searched only for the sake of its links."""
        options = self.options._replace(wants_links=bool(source.spans))
        hypotheses = self.translator.search(source, self.guidance, options) if source.spans or not recalled else []
        result = written(self.translator.reader, text, source, hypotheses)
        return as_recalled(result, text, recalled) if recalled else result

    def _view(self, result: TextResult) -> Translation:
        """The sentences' translations in a row, with what was copied between and after them."""
        source, sentences, whole = result
        has_runs = all(sentence.hypotheses or sentence.origin != MACHINE for sentence in sentences)
        if whole and not (sentences and has_runs):
            return Translation(whole.text, [self._blank], source.problem, origin=whole.origin, markup=whole.markup)
        if not has_runs:
            return Translation("", [], source.problem)
        pieces: list[tuple[str, Sequence[SpanLink]]] = []
        for sentence in sentences:
            before = sentence.source.sentence.before
            if before is None and sentence.text and pieces[-1][0]:
                before = self.translator.preparation.between(pieces[-1][0], sentence.text)
            pieces += [(before or "", sentence.source.links_before), (sentence.text, sentence.links)]
        text, links = in_a_row([*pieces, (source.end, source.links_of_end)])
        text = text.replace(TERM_SPACE, " ")
        hypotheses, origin = self._combined(sentences)
        if whole:
            links = carried_over(links, source.text, text, whole.text)
            return Translation(whole.text, hypotheses, source.problem, links, whole.origin, markup=whole.markup)
        lost = lost_spans(self.translator.reader, result)
        return Translation(
            text, hypotheses, source.problem, links, origin, sentences, lost=lost, leftovers=self._copied(sentences)
        )

    def _copied(self, sentences: Sequence[SentenceResult]) -> list[Leftover]:
        """The sentences that the model has written again word for word."""
        same = [entry.text for entry in sentences if entry.origin == MACHINE and entry.text == entry.source.spelling]
        return [Leftover(text, "the model has no other words for it") for text in same if has_language(text)]

    def _in_syntax(self, message: Message, context: SyntaxContext) -> Translation:
        if not message.codes and is_prose(message, context):
            return self.text(message.text)
        text, links, parts, failure, lost, leftovers = translate_marked(message, context, self._for_segments)
        if failure == NO_TRANSLATION:
            return Translation("", [])
        hypotheses, origin = self._combined(parts)
        problem = next((part.problem for part in parts if part.problem), "")
        sentences = [sentence for part in parts for sentence in part.sentences]
        leftovers = [*leftovers, *(leftover for part in parts for leftover in part.leftovers)]
        links = links if self.options.wants_links else []
        return Translation(text, hypotheses, problem, links, origin, sentences, failure, lost=lost, leftovers=leftovers)

    def _for_segments(self, pieces: Sequence[Piece]) -> TranslateText:
        """`text`, with a glossary that knows where the markup of these pieces stood."""
        glossary = self.guidance.glossary
        return replace(self, guidance=self.guidance._replace(glossary=glossary and glossary.among(pieces))).text

    def _combined(self, parts: Sequence[SentenceResult | Translation]) -> tuple[list[Hypothesis], str]:
        """The hypotheses and the origin of parts in a row."""
        lists = [part.hypotheses for part in parts if part.origin == MACHINE]
        if lists:
            return line_hypotheses(lists, self.options.size, self.translator.system.is_total), MACHINE
        return [self._blank], parts[0].origin if parts else MACHINE

    @cached_property
    def _blank(self) -> Hypothesis:
        """An empty hypothesis for text that needed no search, since a list without any means that there is no run."""
        return Hypothesis([], [0.0] * len(self.translator.feature_names(self.guidance)), 0.0)
