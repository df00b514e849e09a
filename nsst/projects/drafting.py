"""The model of one language of a project. It is loaded only when there is something to learn or to draft."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.compute.workers import Workers
from nsst.base.settings.layout import Layout
from nsst.documents.document import Edit, Passage, plain
from nsst.documents.entries import Entry
from nsst.documents.reviewed import ReviewedText
from nsst.errors import NsstError
from nsst.projects.project import Project, ProjectLanguage
from nsst.review.lessons.journal import Lesson, why_refused
from nsst.systems.registry import remembered, schema
from nsst.text.language_codes import model_language
from nsst.translation.choice import directions_of

if TYPE_CHECKING:
    from nsst.engine import Engine
    from nsst.engine.rewriting import Progress


class Drafter:
    """Learns and drafts for one language."""

    def __init__(self, project: Project, language: ProjectLanguage, workers: Workers) -> None:
        self._project = project
        self._language = language
        self._workers = workers

    @cached_property
    def journal(self) -> Path:
        """Where its lessons are."""
        return self._language.learned or self._layout.lessons

    def lessons_of(self, entries: Iterable[Entry]) -> list[Lesson]:
        """Those that a journal takes."""
        reviewed = ReviewedText(takes_copies=True)
        reviewed.add(entries, self._language.code)
        return [lesson for pair in reviewed.pairs if not why_refused(lesson := Lesson(*pair))]

    def learn(self, approved: Sequence[Entry], leaving: Sequence[Entry]) -> int:
        """Gives the number of new lessons.

        A translation that leaves its file is mostly a lesson already, and with its markup. Its sentences are learned
        too, so that those whose sources have not changed keep their wording.
        """
        book = self._engine.lessons
        assert book
        known = {"".join(stored.lesson.target.split()) for stored in book.stored()} if leaving else set()
        unknown = [lesson for lesson in self.lessons_of(leaving) if "".join(lesson.target.split()) not in known]
        sentences = [lesson for lesson in self.lessons_of(self._sentences(leaving)) if not book.ids_of([lesson])]
        ids = self._engine.learn(dict.fromkeys([*sentences, *unknown]))
        ids += self._engine.learn(self.lessons_of(approved), skips_known=True)
        for lesson in self._engine.doubtful_lessons(ids):
            if not lesson.is_used:
                lesson.warn()
        return len(ids)

    def drafts(
        self, passages: Iterable[Passage], with_reviews: bool, progress: "Progress"
    ) -> dict[Passage, Edit | None]:
        """The translation of each."""
        if not (wanted := list(dict.fromkeys(passages))):
            return {}
        guidance = self._engine.guidance(self._language.glossary, None, inflect=self._language.inflect)
        edits = self._engine.edits(wanted, guidance, self._workers, with_reviews)
        return dict(zip(wanted, progress(edits, len(wanted)), strict=True))

    def _sentences(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        from nsst.documents.sentences import split_sentences

        abbreviations = self._engine.choice.settings.clean.abbreviations
        for entry in entries:
            sources = split_sentences([plain(entry.source)], self._project.source, abbreviations)
            targets = split_sentences([plain(entry.target)], self._language.code, abbreviations)
            if 1 < len(sources) == len(targets):
                yield from map(Entry, sources, targets)

    @cached_property
    def _layout(self) -> Layout:
        return model_of(self._project, self._language)

    @cached_property
    def _engine(self) -> "Engine":
        from nsst.engine import Engine

        return Engine.open(self._layout.root, learned=self.journal)


def model_of(project: Project, language: ProjectLanguage) -> Layout:
    """The direction of the model that has the project's languages."""
    path = language.model
    if not path.exists():
        raise NsstError(f"{project.path} names the model {path}, but there is no such file or folder")
    directions = directions_of(Layout(path))
    for layout in directions:
        settings = schema().resolve(remembered(layout))
        sides = (project.source, settings.source), (language.code, settings.target)
        if not remembered(layout) or all(model_language(wanted, [own]) for wanted, own in sides):
            return layout
    wanted = f"{project.source} into {language.code}"
    raise NsstError(f"{path} does not translate from {wanted}; name another model in {project.path}")
