"""What a review says about a finished draft: what the checks find in it, and which lessons stand behind it."""

from collections.abc import Iterator
from dataclasses import dataclass

from nsst.documents.document import Passage
from nsst.results import Finding, Review
from nsst.review.checks import WARNING, Checker, form_findings
from nsst.review.confidence.review import SKIPPED
from nsst.review.lessons.exact import errors_of
from nsst.review.lessons.learned import LearnedLessons
from nsst.review.lessons.tracing import lessons_behind
from nsst.text.markup import Code, bare
from nsst.translation.guidance import Guidance
from nsst.translation.memory import LESSON
from nsst.translation.results import MACHINE
from nsst.translation.translator import Translator


@dataclass(frozen=True)
class Remarks:
    """For the drafts of one call."""

    translator: Translator
    checker: Checker
    guidance: Guidance
    learned: LearnedLessons | None

    def added_to(self, review: Review, passage: Passage) -> Review:
        """The review of the passage's draft, with its `findings` and its `lessons`."""
        if review.origin == SKIPPED:
            return review
        source = bare([passage.content] if isinstance(passage.content, str) else passage.content)
        pairs = self.checker.cutter.pairs(source, review.text)
        glossary = self.guidance.glossary
        findings = [*form_findings(source, review.text, passage.flags or ()), *self.checker.meaning_findings(pairs)]
        findings += self.checker.term_findings(source, review.text, glossary) if glossary else ()
        lessons = []
        for lesson_id, finding in self._approved_parts(passage, source, review):
            lessons.append(lesson_id)
            findings += [finding] if finding else []
        if self.learned and review.origin == MACHINE:
            lessons += lessons_behind(pairs, self.learned, self.translator.decoder)
        return review._replace(findings=findings, lessons=list(filter(None, dict.fromkeys(lessons))))

    def _approved_parts(self, passage: Passage, source: str, review: Review) -> Iterator[tuple[str, Finding | None]]:
        """For the whole source, or else each sentence: the id of a lesson that answered, and what is to be said."""
        if not self.learned and not self.guidance.glossary:
            return
        guidance = self.guidance._replace(context=passage.context)
        shown = [piece.text for piece in passage.content if isinstance(piece, Code) and piece.role == "word"]
        for text in dict.fromkeys([source, *self._sentences(source)]):
            known = self.learned.exact.about(text, passage.context)[:1] if self.learned else []
            for error in errors_of(known[0].lesson)[:1] if known else ():
                yield "", Finding(WARNING, "unused", f"the lesson {known[0].id} is not used, since {error.reason}")
            recalled = guidance.recall(text, shown if text == source else ())
            if not recalled:
                continue
            if " ".join(recalled.text.split()) in " ".join(review.text.split()):
                reason = f"it is the lesson {recalled.lesson_id} with other numbers, addresses or codes"
                yield recalled.lesson_id, Finding(WARNING, "exchanged", reason) if recalled.is_exchanged else None
                if text == source:
                    return
            elif guidance.glossary:
                approved = f"the lesson {recalled.lesson_id}" if recalled.origin == LESSON else "the memory's text"
                for finding in self.checker.term_findings(text, recalled.text, guidance.glossary):
                    yield (
                        "",
                        Finding(WARNING, "overruled", f"the glossary overrules {approved}, since {finding.reason}"),
                    )

    def _sentences(self, source: str) -> Iterator[str]:
        for segment in self.translator.bare_segments(source):
            yield segment
            yield from (sentence.spelling for sentence in self.translator.reader.read(segment, Guidance()).sentences)
