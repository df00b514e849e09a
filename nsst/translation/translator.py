"""A model that is loaded for translating: how it reads text, and how it searches."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from nsst.search.decoder import Capability, Decoder
from nsst.search.evidence import with_unseen_share
from nsst.search.hints import HintSource
from nsst.search.hypothesis import Hypothesis
from nsst.search.passes import Passes
from nsst.search.request import Request
from nsst.systems.system import System
from nsst.text.guard.vocabulary import SourceVocabulary
from nsst.text.loading import AnyPreparation
from nsst.text.markup import Segment, bare
from nsst.text.preparation import Preparation
from nsst.text.protected import INNER_SPACE, is_tag
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import is_prose
from nsst.text.syntaxes.translating import translate_message
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.negation import Negations
from nsst.translation.retries import SentenceSearch
from nsst.translation.sentences import SentenceReader, SourceSentence
from nsst.translation.terms.fixed import INFLECTED

if TYPE_CHECKING:
    from nsst.search.advice.forms.grammar import Grammar

# A tag that training saw so often is a word that the model knows how to place.
_LEARNED_TAG_COUNT = 20


@dataclass(frozen=True)
class Translator:
    """A model's reader and passes, through which `LineTranslator` takes a line.

    It never changes, so threads may share it.
    """

    system: System
    reader: SentenceReader
    passes: Passes
    sources: Sequence[HintSource] = ()  # those that are part of the model

    @property
    def preparation(self) -> AnyPreparation:
        """How text goes into the model and comes out."""
        return self.reader.preparation

    @property
    def decoder(self) -> Decoder:
        """The first of the passes."""
        return self.passes.decoder

    @cached_property
    def learned_tags(self) -> frozenset[str]:
        """The tags that the model reads as words. In tokenised text, a tag may be part of a word."""
        counts = self.decoder.word_counts()
        words = (word for word, count in counts.items() if count >= _LEARNED_TAG_COUNT and "<" in word)
        tags = (tag for word in words for tag in re.findall("<[^<>]+>", word) if is_tag(tag))
        return frozenset(tag.replace(INNER_SPACE, " ") for tag in tags)

    @property
    def syntax_context(self) -> SyntaxContext:
        """What the syntaxes need to know of the model."""
        is_natural = isinstance(self.preparation, Preparation) and self.preparation.is_natural
        return SyntaxContext(
            self.preparation.languages[1],
            self.knows_word,
            is_foreign=self._vocabulary.is_foreign,
            is_guarded=is_natural,
        )

    def knows_word(self, word: str) -> bool:
        """Whether the model has rules for a word, which is given in small letters, in any of its spellings."""
        return self._vocabulary.knows(word)

    @cached_property
    def _vocabulary(self) -> SourceVocabulary:
        return SourceVocabulary(self.decoder.word_counts())

    @cached_property
    def grammar(self) -> "Grammar":
        """What the model knows of word forms, if its system offers them."""
        from nsst.search.advice.forms.grammar import Grammar

        return Grammar(self.decoder)

    @cached_property
    def _negations(self) -> Negations:
        return Negations.learn(self.decoder.word_pairs(), *self.preparation.languages)

    def bare_segments(self, text: str) -> list[str]:
        """The parts of a line or message that are language, without their markup."""
        context = replace(self.syntax_context, keeps_tag=self.learned_tags.__contains__)
        segments = []

        def collect(segment: Segment) -> Segment:
            segments.append(bare(segment))
            return segment

        if not is_prose(Message(text), context):
            translate_message(Message(text), context, collect)
        return list(dict.fromkeys(segments)) or [text]

    def hint_sources(self, guidance: Guidance) -> list[HintSource]:
        """The model's own and the guidance's; none if the decoder takes no hints."""
        return [*self.sources, *guidance.sources] if Capability.HINTS in self.system.offers else []

    def with_passes(self, passes: Passes) -> "Translator":
        """A copy with other passes or weights."""
        return replace(self, passes=passes)

    def feature_names(self, guidance: Guidance) -> list[str]:
        """Those of the finished hypotheses, in order."""
        return list(self._passes_for(guidance).final_weights(self.hint_sources(guidance)))

    def best(self, request: Request, guidance: Guidance) -> list[Hypothesis]:
        """One way through the passes."""
        return self._passes_for(guidance).best(request, self.hint_sources(guidance))

    def _passes_for(self, guidance: Guidance) -> Passes:
        if not guidance.rerankers:
            return self.passes
        return replace(self.passes, rerankers=[*self.passes.rerankers, *guidance.rerankers])

    def search(self, source: SourceSentence, guidance: Guidance, options: SearchOptions) -> list[Hypothesis]:
        """A sentence's best translations, in the model's units."""

        def decode(request: Request) -> list[Hypothesis]:
            # With its turn, a server may hand out a copy of its process to search in.
            with options.turn() as searching_copy:
                if searching_copy:
                    return searching_copy.best(self, request, guidance)
                return self.best(request, guidance)

        search: Callable[[Request], list[Hypothesis]] = decode
        if any(term.mode == INFLECTED for term in source.terms):
            from nsst.translation.terms.inflection import InflectingSearch
            from nsst.translation.terms.termbase import Termbase

            assert isinstance(guidance.glossary, Termbase)
            search = InflectingSearch(decode, guidance.glossary).hypotheses
        sentence_search = SentenceSearch(search, self.reader, options, self.system.is_total, self._negations)
        hypotheses = sentence_search.hypotheses(source)
        if options.wants_evidence and hypotheses and not options.is_prepared:
            hypotheses[0] = with_unseen_share(hypotheses[0], self.reader.unseen_share(source.sentence.words))
        return hypotheses
