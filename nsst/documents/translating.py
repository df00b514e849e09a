"""Translating a document: the edit of each passage, and the file with all edits in their places."""

from collections import Counter
from collections.abc import Mapping

from nsst.confidence.model import ConfidenceModel
from nsst.confidence.review import review_of
from nsst.documents.checking import check_written
from nsst.documents.document import Document, Edit, Editor, Passage
from nsst.documents.for_review import review_xliff
from nsst.documents.formats.xliff import Xliff
from nsst.syntaxes.message import Message
from nsst.syntaxes.translating import NO_TRANSLATION
from nsst.text.markup import bare
from nsst.translation.drafting import Drafting
from nsst.translation.results import Translation


def edit_of(drafting: Drafting, passage: Passage, confidence: ConfidenceModel | None = None) -> Edit | None:
    """A passage's translation. It has a review if the drafting wants evidence."""
    edit, translation = _translated(drafting.in_context(passage.context), passage)
    if not edit or not drafting.options.wants_evidence:
        return edit
    review = review_of(confidence, translation, bare(edit.pieces))
    return edit._replace(confidence=review.confidence, origin=review.origin, review=review)


def edited_document(
    document: Document, edits: Mapping[Passage, Edit | None], source: str, target: str, for_review: bool = False
) -> tuple[bytes, Counter[str]]:
    """The new file, or `for_review` its XLIFF; and how many segments were translated, from memory and skipped."""
    editor = Editor(source, target, edits.__getitem__)
    content = document.rewritten(editor)
    if for_review and not isinstance(document, Xliff):
        return review_xliff(document.source.name, edits, source, target), editor.counts
    check_written(document, content)
    return content, editor.counts


def _translated(drafting: Drafting, passage: Passage) -> tuple[Edit | None, Translation]:
    content = (passage.content,) if isinstance(passage.content, str) else passage.content
    if passage.flags is None:
        pieces, translation = drafting.segment(content)
        return Edit(pieces, translation.is_remembered) if translation.text.strip() else None, translation
    message = Message.of(content, passage.flags)
    translation = drafting.message(message)
    if translation.failure or (message.text.strip() and not translation.text.strip()):
        return Edit([], failure=translation.failure or NO_TRANSLATION), translation
    return Edit(list(message.pieces(translation.text, content)), translation.is_remembered), translation
