"""The best translation of a line that starts with what has been typed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from nsst.review.checks import errors_in
from nsst.review.completion.cutting import Cut, TypedPrefix
from nsst.review.completion.marks import SourceMarks
from nsst.review.completion.prefix_search import CLOSING_MARKS, PrefixReranker, PrefixSource, SentencePrefix
from nsst.review.lessons.learned import LessonLearner
from nsst.search.advice.examples.examples import LONGEST_SOURCE
from nsst.search.advice.examples.store import ExampleStore
from nsst.search.decoder import WordPairs
from nsst.text.corpora.encoded import index_of
from nsst.text.offsets import locate
from nsst.text.scripts import READERS_WORD, WORD
from nsst.text.sentences import sentence_starts
from nsst.text.syntaxes.message import SyntaxContext
from nsst.translation.line_translator import LineTranslator
from nsst.translation.results import SentenceResult
from nsst.translation.translator import Translator

_MOST_ENDINGS = 8
# So many sentences may have been added or joined, and each must be borne out by so much likeness.
_MOST_SHIFT = 3
_FOR_ANOTHER_COUNT = 0.3
_MOST_CUTS_TRIED = 50


class Completer:
    """It changes nothing, so threads may share it."""

    def __init__(self, learner: LessonLearner, known: WordPairs | None) -> None:
        """It cuts and aligns a prefix as the `learner` does a lesson."""
        self._learner = learner
        self._known = known

    def complete(self, line_translator: LineTranslator, line: str, prefix: str) -> str:
        """The prefix, and the rest of a translation that was searched with it in mind.

        It keeps the line's placeholders and tags as a draft does, unless the prefix itself breaks them.
        """
        recalled = line_translator.guidance.recall(line)
        # A glossary may overrule it.
        if recalled and recalled.text.startswith(prefix) and line_translator.line(line).is_remembered:
            return recalled.text
        marks = SourceMarks.of(line, SyntaxContext(line_translator.translator.preparation.languages[1]))
        prefix = marks.finished(prefix)
        draft, rest = self._draft_and_rest(line_translator, line, prefix, marks)
        if prefix + rest == draft:
            return draft
        rest = marks.unmasked(marks.mended(marks.masked(prefix), marks.masked(rest), marks.masked(draft)))
        rests = chain([rest], _rests_near(draft, len(draft) - len(rest), prefix))
        return prefix + next((other for other in rests if not errors_in(line, prefix + other)), rest)

    def _draft_and_rest(
        self, line_translator: LineTranslator, line: str, prefix: str, marks: SourceMarks
    ) -> tuple[str, str]:
        """The prefix's last sentence guides the search for the sentence of the line that it translates."""
        cutter = self._learner.cutter
        translator = line_translator.translator
        sentences = [words for text in translator.bare_segments(line) for words in cutter.source_words(text)]
        typed_words = cutter.target_words(" ".join(translator.bare_segments(prefix)))
        # A word that might follow shows whether the prefix has just ended a sentence.
        following = ["A"] if not prefix[-1:].isascii() or prefix[-1:].isspace() else []
        starts = [0, *sentence_starts([*typed_words, *following])]
        finished, first_open = self._progress(translator, sentences, typed_words, starts)
        typed = TypedPrefix(marks.masked(prefix[_end_of(typed_words[:first_open], prefix) :]))
        endings: Sequence[str] = []
        if sentences and (words := typed_words[first_open:]):
            sentence_prefix = self._sentence_prefix(translator, sentences[finished], words, typed)
            line_translator = _with_prefix(line_translator, sentence_prefix)
            endings = sentence_prefix.endings
        translation = line_translator.line(line)
        draft = translation.text
        if draft.startswith(prefix):
            return draft, draft[len(prefix) :]
        if len(translation.sentences) != len(sentences):
            typed = TypedPrefix(marks.masked(prefix))
            finished = 0
        start = _end_of([sentence.text for sentence in translation.sentences[:finished]], draft)
        cut = typed.cut(marks.masked(draft[start:]))
        cut = cut._replace(rest=marks.unmasked(cut.rest))
        if typed_words[first_open:] and finished < len(translation.sentences):
            cut = cut._replace(rest=_without_opening_capital(cut.rest, translation.sentences[finished]))
        if endings and not cut.has_last_word:
            return draft, endings[0][len(typed.fragment) :] + cut.rest
        return draft, _continuation(prefix, cut)

    def _progress(
        self, translator: Translator, sentences: Sequence[Sequence[str]], typed: Sequence[str], starts: Sequence[int]
    ) -> tuple[int, int]:
        """How many of the source's sentences are done, and where the typed words of the next one begin.

        The typed sentences begin at `starts`. She may have added one or joined two, so they are not just counted.
        """
        count = len(starts) - 1
        if not count or len(sentences) < 2:
            return 0, 0
        target = translator.preparation.prepared_target(typed[: starts[-1]])
        units = [translator.reader.units(sentence)[0] for sentence in sentences]

        def score(done: int) -> float:
            likeness = self._learner.checker.likeness(list(chain(*units[:done])), target)
            return likeness - _FOR_ANOTHER_COUNT * abs(done - count)

        nearest = min(count, len(sentences))
        done = max(range(max(nearest - _MOST_SHIFT, 0), min(nearest + _MOST_SHIFT, len(sentences)) + 1), key=score)
        if done < len(sentences):
            return done, starts[-1]
        return done - 1, starts[min(count, done) - 1]

    def _sentence_prefix(
        self, translator: Translator, sentence: Sequence[str], words: Sequence[str], typed: TypedPrefix
    ) -> SentencePrefix:
        """For a source sentence, of whose translation these `words` have been typed."""
        source = translator.reader.units(sentence)[0]
        # A fragment that is only a part of its token, as after a hyphen, is taken for a finished word.
        endings = self._endings(source, typed.fragment) if typed.fragment == words[-1] else []
        units = translator.preparation.prepared_target(words[:-1] if endings else words)
        fragment = typed.fragment if endings else ""
        return SentencePrefix(source, units, self._writers(source, units), fragment, endings, typed.ends_in_space)

    def _writers(self, source: Sequence[str], units: Sequence[str]) -> list[int]:
        aligner = self._learner.aligner
        if not aligner or not units or max(len(source), len(units)) > LONGEST_SOURCE:
            return []
        store = ExampleStore()
        store.add([(source, units)])
        store.align(aligner)
        return list(store.examples.writers.tolist())

    def _endings(self, source: Sequence[str], fragment: str) -> list[str]:
        """The likeliest words that begin with the fragment, among the sentence's own and their translations."""
        candidates = [word for word in source if word not in self._source_ids]
        if self._known:
            known = self._known
            rows = np.flatnonzero(np.isin(known.source, [self._source_ids.get(word, -1) for word in source]))
            rows = rows[np.argsort(-known.counts[rows], kind="stable")]
            candidates += (known.target_words[word] for word in known.target[rows].tolist())
        folded = fragment.casefold()
        return [word for word in dict.fromkeys(candidates) if word.casefold().startswith(folded)][:_MOST_ENDINGS]

    @cached_property
    def _source_ids(self) -> dict[str, int]:
        return index_of(self._known.source_words) if self._known else {}


def _with_prefix(line_translator: LineTranslator, prefix: SentencePrefix) -> LineTranslator:
    """She has left any approved translation, so the memories no longer answer."""
    sources = [*line_translator.guidance.sources, PrefixSource(prefix)]
    rerankers = [*line_translator.guidance.rerankers, PrefixReranker(prefix)]
    guidance = line_translator.guidance._replace(memories=(), sources=sources, rerankers=rerankers)
    return replace(line_translator, guidance=guidance)


def _rests_near(draft: str, offset: int, prefix: str) -> Iterator[str]:
    """The draft cut at other words, the nearest to the offset first, and at last the whole of it."""
    cuts = sorted((word.start() for word in READERS_WORD.finditer(draft)), key=lambda cut: abs(cut - offset))
    for cut in [*cuts[:_MOST_CUTS_TRIED], 0]:
        yield _continuation(prefix, Cut(0, False, draft[cut:]))


def _end_of(parts: Sequence[str], text: str) -> int:
    """Where the parts that the text begins with end."""
    return max((span.end for span in locate(parts, text) if span), default=0)


def _without_opening_capital(rest: str, sentence: SentenceResult) -> str:
    """Where the rest begins as the sentence did, its first word gets back the casing that it has elsewhere."""
    first = sentence.hypotheses[0].words[:1] if sentence.hypotheses else []
    opening = " ".join(sentence.text.split()[:2])
    if first and first[0].islower() and rest.lstrip().startswith(opening):
        return rest.replace(opening, opening[:1].lower() + opening[1:], 1)
    return rest


def _continuation(prefix: str, cut: Cut) -> str:
    """The rest, spaced to follow the prefix."""
    if not prefix[-1:].isspace():
        would_run_on = not cut.has_last_word and WORD.fullmatch(prefix[-1:] + cut.rest[:1]) and cut.rest
        return f" {cut.rest}" if would_run_on else cut.rest
    rest = cut.rest.lstrip()
    # She has gone on to the next word, where the translation has a comma.
    return rest[1:].lstrip() if rest.startswith(CLOSING_MARKS) and rest[1:].strip() else rest
