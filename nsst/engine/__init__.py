"""The one owner of a loaded model. The command, the Python calls and the server all translate through it."""

import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.base.files.bundle import is_there
from nsst.base.settings.layout import Layout
from nsst.documents.document import Edit, Passage
from nsst.documents.source import read_options
from nsst.documents.terms import read_terms
from nsst.documents.translating import edit_of
from nsst.engine.remarks import Remarks
from nsst.engine.reviewing import ranked_matches, remedy_for_rough_confidence, reviewed_line
from nsst.errors import NsstError
from nsst.results import Analysis, Match, Review
from nsst.review.checks import Checker
from nsst.review.confidence.model import ConfidenceModel
from nsst.review.lessons.book import DoubtfulLesson, LessonBook
from nsst.review.lessons.journal import Lesson
from nsst.review.lessons.learned import LessonLearner
from nsst.review.lessons.simulation import Simulation
from nsst.search.decoder import Capability
from nsst.text.markup import bare
from nsst.translation.analysis import analysis_of
from nsst.translation.choice import Choice, choose
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.line_translator import LineTranslator
from nsst.translation.memory import Memory
from nsst.translation.parallel import Call
from nsst.translation.pickling import load_picklable
from nsst.translation.results import Translation
from nsst.translation.terms.fixed import Glossary, TermFinder, Terms, entries_of

if TYPE_CHECKING:
    from nsst.review.completion.completer import Completer

log = logging.getLogger(__name__)

MAX_ALTERNATIVES = 100
# A run holds its registers after every step, which grows with the square of the line's length.
MAX_ANALYSED_CHARACTERS = 20_000

_PLAIN = SearchOptions()
_WITH_EVIDENCE = SearchOptions(wants_evidence=True)


class Engine:
    """A loaded model with its memory, its lessons and its confidence. Threads may share it.

    All files of the model are read when it is made, so replacing them later harms nothing.
    """

    def __init__(
        self,
        choice: Choice,
        layout: Layout,
        learned: Path | bool = True,
        encoding: str | None = None,
        reads_memory: bool = True,
    ) -> None:
        """`learned` is a journal of lessons, or whether to use the model's own. `encoding` is that of users' files."""
        self.choice = choice
        self.layout = layout
        self.translator = load_picklable(choice)
        self.source, self.target = self.translator.preparation.languages
        self.read_options = read_options(choice.settings, self.source, encoding)
        self.encoding = encoding
        # Rule files that are named one by one belong to no work directory.
        self._has_directory = "preparation" in choice.files
        has_memory = reads_memory and self._has_directory and is_there(layout.memory)
        self.memory = Memory(layout.memory) if has_memory else None
        self.confidence = ConfidenceModel.load(choice.files["confidence"]) if "confidence" in choice.files else None
        self.checker = Checker(self.translator, choice.settings)
        self.lessons: LessonBook | None = None
        if journal := self._journal(learned):
            self.lessons = LessonBook(journal.absolute(), self.translator, choice.settings)
            self.lessons.learned()  # a journal that does not suit is refused now

    @classmethod
    def open(
        cls, place: Path, system: str | None = None, states: int | None = None, learned: Path | bool = True
    ) -> "Engine":
        """An exported model, or a system of a work directory: by default the one that is best on dev."""
        return cls(choose(place, [] if system is None else [system], states), Layout(place.absolute()), learned)

    def guidance(
        self,
        glossary: Terms | Path | None = None,
        memory: bool | None = False,
        markup: str | None = None,
        inflect: bool = False,
    ) -> Guidance:
        """The lessons as they are now, and what the user brings. `memory=None` takes the memory if there is one.

        With `inflect`, the glossary's terms are dictionary forms.
        """
        memories = self._training_memories(is_required=bool(memory)) if memory is not False else []
        guidance = Guidance(self._glossary(glossary, inflect) if glossary else None, markup, memories)
        guidance = guidance._replace(overrides=self.read_options.overrides)
        learned = self.lessons and self.lessons.learned()
        return learned.added_to(guidance) if learned else guidance

    def learn(self, lessons: Iterable[Lesson], skips_known: bool = False) -> list[str]:
        """The lessons' ids. They are on disk and in use when it returns. `skips_known` drops those that are no news."""
        return self._lesson_book().learn(list(lessons), skips_known)

    def forget(self, ids: Iterable[str]) -> None:
        """Undo lessons."""
        self._lesson_book().forget(list(ids))

    def doubtful_lessons(self, ids: Collection[str] | None = None) -> list[DoubtfulLesson]:
        """Those that teach nothing but their own source, with the reasons: of all, or of those with these ids."""
        return self._lesson_book().doubtful(ids)

    def matches(self, text: str, count: int = 3, least: float = 0.5, context: str | None = None) -> list[Match]:
        """The approved translations whose sources are most like the text, best first; of equals, lessons first."""
        matches = self.lessons.nearest(text, count, least, context) if self.lessons else []
        matches += self.memory.nearest(text, count, least) if self.memory else []
        return ranked_matches(text, matches)[:count]

    def translations(
        self, lines: Iterable[str], guidance: Guidance, workers: Workers, options: SearchOptions = _PLAIN
    ) -> Iterator[Translation]:
        """One for each raw line."""
        return Call(self.translator, guidance, options).translations(lines, workers)

    def translate(self, lines: Iterable[str], guidance: Guidance, workers: Workers) -> list[str]:
        """The text of each line's translation. A warning names any line that is only copied."""
        texts = []
        for number, translation in enumerate(self.translations(lines, guidance, workers), 1):
            if translation.failure:
                log.warning("line %d: left untranslated, since %s", number, translation.failure)
            for leftover in translation.leftovers:
                log.warning("line %d: partly left untranslated, since %s", number, leftover.reason)
            texts.append(translation.text)
        return texts

    def simulate(self, sources: Sequence[str], references: Sequence[str], workers: Workers) -> Iterator[Translation]:
        """Each line's translation with the journal's lessons and those of the lines before it. Nothing is stored."""
        learner = LessonLearner(self.translator, self.choice.settings)
        learner.learn([stored.lesson for stored in self.lessons.stored()] if self.lessons else [])
        return Simulation(learner, sources, references).map(
            Call(self.translator), LineTranslator.line, sources, workers
        )

    def analyse(
        self, lines: Sequence[str], guidance: Guidance, alternatives: int, workers: Workers, wants_run: bool = True
    ) -> list[Analysis]:
        """Each line's translation with its score, at most so many alternatives, its links and its run."""
        if not 0 <= alternatives <= MAX_ALTERNATIVES:
            raise NsstError(f"alternatives must be from 0 to {MAX_ALTERNATIVES}, not {alternatives}")
        if max(map(len, lines), default=0) > MAX_ANALYSED_CHARACTERS:
            raise NsstError(
                f"alternatives and runs are limited to {MAX_ANALYSED_CHARACTERS:,} characters of text; split it"
            )
        call = Call(self.translator, guidance, SearchOptions(wants_run=wants_run, wants_links=True))
        return list(call.map(partial(analysis_of, alternatives=alternatives), lines, workers))

    def review(self, lines: Iterable[str], guidance: Guidance, workers: Workers) -> Iterator[Review]:
        """Each line's translation with the confidence of its words, its origin and its nearest matches."""
        return (review for _, review in self.reviewed_translations(lines, guidance, workers))

    def reviewed_translations(
        self, lines: Iterable[str], guidance: Guidance, workers: Workers, options: SearchOptions = _PLAIN
    ) -> Iterator[tuple[Translation, Review]]:
        """Each line's translation and its review, from one search."""
        lines, sources = tee(lines)
        call = Call(self.translator, guidance, options._replace(wants_evidence=True))
        results = call.map(partial(reviewed_line, confidence=self._confidence_for_review), lines, workers)
        remarks = self._remarks(guidance)
        for (translation, review), line in zip(results, sources, strict=True):
            yield translation, remarks.added_to(review._replace(matches=self.matches(line)), Passage(line))

    def complete(self, line: str, prefix: str, guidance: Guidance, workers: Workers) -> str:
        """The best translation that starts with exactly the prefix."""
        if max(len(line), len(prefix)) > MAX_ANALYSED_CHARACTERS:
            raise NsstError(f"a completion is limited to {MAX_ANALYSED_CHARACTERS:,} characters of text; split it")
        with single_threaded_blas():
            line_translator = LineTranslator(self.translator, guidance, SearchOptions(turn=workers.turn))
            return self._completer.complete(line_translator, line, prefix)

    def edits(
        self, passages: Sequence[Passage], guidance: Guidance, workers: Workers, with_reviews: bool = True
    ) -> Iterator[Edit | None]:
        """The translation of each passage of a document."""
        view = partial(edit_of, confidence=self._confidence_for_review if with_reviews else None)
        edits = Call(self.translator, guidance, _WITH_EVIDENCE if with_reviews else _PLAIN).map(view, passages, workers)
        remarks = self._remarks(guidance)
        return (self._reviewed(edit, passage, remarks) for edit, passage in zip(edits, passages, strict=True))

    def _remarks(self, guidance: Guidance) -> Remarks:
        return Remarks(self.translator, self.checker, guidance, self.lessons.learned() if self.lessons else None)

    def _reviewed(self, edit: Edit | None, passage: Passage, remarks: Remarks) -> Edit | None:
        if not edit or not edit.review:
            return edit
        text = passage.content if isinstance(passage.content, str) else bare(passage.content)
        matches = self.matches(text, context=passage.context)
        review = remarks.added_to(edit.review._replace(matches=matches), passage)
        return edit._replace(match=next(iter(matches), None), review=review)

    @cached_property
    def _confidence_for_review(self) -> ConfidenceModel | None:
        """The confidence model. If there is none, the first use warns of that."""
        if not self.confidence:
            remedy = remedy_for_rough_confidence(self.choice)
            log.warning("confidences are rough, since the model has no calibration for them; %s", remedy)
        return self.confidence

    @cached_property
    def _completer(self) -> "Completer":
        from nsst.review.completion.completer import Completer

        return Completer(LessonLearner(self.translator, self.choice.settings), self.translator.decoder.word_pairs())

    def _journal(self, learned: Path | bool) -> Path | None:
        if isinstance(learned, Path):
            return learned
        return self.layout.lessons if learned and self._has_directory else None

    def _lesson_book(self) -> LessonBook:
        if not self.lessons:
            raise NsstError("this model was opened without lessons; name a journal for them with --learned")
        return self.lessons

    def _glossary(self, terms: Terms | Path, inflect: bool) -> TermFinder:
        system = self.choice.system
        if Capability.FIXED not in system.offers:
            raise NsstError(f"the {system.name} system takes no glossary; load another")
        if inflect and Capability.FORMS not in system.offers:
            raise NsstError(f"the {system.name} system cannot inflect terms; load another")
        if isinstance(terms, Path):
            entries = read_terms(terms, self.encoding, self.source, self.target, with_others=inflect)
        else:
            entries = entries_of(terms)
        scan = self.translator.preparation.scan
        if not inflect:
            return Glossary(entries, scan)
        from nsst.translation.terms.termbase import Termbase

        return Termbase(entries, scan, self.translator)

    def _training_memories(self, is_required: bool) -> list[Memory]:
        if self.memory:
            self.memory.check()
            return [self.memory]
        problem = f"{self.layout.memory} is missing; run run_experiments.sh on this work directory"
        if is_required:
            raise NsstError(problem if self._has_directory else "--memory needs a work directory; name it with --model")
        if self._has_directory:
            log.warning("translating without a memory, since %s", problem)
        return []
