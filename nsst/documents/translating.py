"""Translating a document: the edit of each passage, and the file with all edits in their places."""

from collections.abc import Mapping

from nsst.documents.checking import check_written
from nsst.documents.document import Document, Edit, Editor, Passage
from nsst.documents.for_review import review_xliff
from nsst.documents.formats.xliff import Xliff
from nsst.documents.left_untranslated import name_untranslated
from nsst.review.confidence.model import ConfidenceModel
from nsst.review.confidence.review import review_of
from nsst.text.markup import Code, Segment, bare, segments_of, with_segments_replaced
from nsst.text.syntaxes.guard import keeps_what_user_keeps
from nsst.text.syntaxes.message import MAX_CODES, RUNNING_TEXT, Message, SyntaxContext
from nsst.text.syntaxes.parsing import is_prose
from nsst.text.syntaxes.translating import NO_TRANSLATION
from nsst.translation.line_translator import LineTranslator
from nsst.translation.results import Translation


def edit_of(
    line_translator: LineTranslator, passage: Passage, confidence: ConfidenceModel | None = None
) -> Edit | None:
    """A passage's translation. It has a review if the translator wants evidence."""
    edit, translation = _translated(line_translator.in_context(passage.context), passage)
    if not edit or not line_translator.options.wants_evidence:
        return edit
    review = review_of(confidence, translation, bare(edit.pieces))
    return edit._replace(confidence=review.confidence, origin=review.origin, review=review)


def edited_document(
    document: Document, edits: Mapping[Passage, Edit | None], editor: Editor, for_review: bool = False
) -> bytes:
    """The new file, or `for_review` its XLIFF. The `editor` hands out these `edits`."""
    content = document.rewritten(editor)
    name_untranslated(document.source.name, editor.outcomes)
    if for_review and not isinstance(document, Xliff):
        drafts = {passage: None if edit and editor.is_doubtful(edit) else edit for passage, edit in edits.items()}
        return review_xliff(document.source.name, drafts, editor.source, editor.target)
    check_written(document, content)
    return content


def message_of(passage: Passage, context: SyntaxContext) -> Message | None:
    """The passage as a message. None for running text in which the guard finds nothing but language."""
    content = (passage.content,) if isinstance(passage.content, str) else passage.content
    if passage.flags is not None:
        return Message.of(content, passage.flags)
    if len(content) > MAX_CODES:
        return None
    message = Message.of(content, frozenset({RUNNING_TEXT}))
    return None if is_prose(message, context) else message


def _translated(line_translator: LineTranslator, passage: Passage) -> tuple[Edit | None, Translation]:
    content = (passage.content,) if isinstance(passage.content, str) else passage.content
    message = message_of(passage, line_translator.syntax_context)
    if not message:
        pieces, translation = line_translator.segment(content)
        edit = Edit(pieces, translation.is_remembered, leftovers=translation.leftovers)
        return edit if translation.text.strip() else None, translation
    if message.codes and (taught := _taught(line_translator, content, message.flags)):
        return taught
    translation = line_translator.message(message)
    if translation.failure or (message.text.strip() and not translation.text.strip()):
        return Edit([], failure=translation.failure or NO_TRANSLATION), translation
    translation = translation._replace(lost=[message.in_bare_text(span) for span in translation.lost])
    pieces = list(message.pieces(translation.text, content))
    return Edit(pieces, translation.is_remembered, leftovers=translation.leftovers), translation


def _taught(
    line_translator: LineTranslator, content: Segment, flags: frozenset[str]
) -> tuple[Edit, Translation] | None:
    """A lesson's translation of a message that has the format's codes in it. It was learned as a segment."""
    segments = segments_of(content)
    if len(segments) != 1:
        return None
    text = bare(segments[0])
    shown = [piece.text for piece in segments[0] if isinstance(piece, Code) and piece.role == "word"]
    recalled = line_translator.guidance.recall(text, shown)
    if not recalled or (recalled.origin != "lesson" and RUNNING_TEXT not in flags):
        return None
    context = line_translator.syntax_context
    if not keeps_what_user_keeps(Message(text, flags), recalled.text, context):
        return None
    if not recalled.suits(Message(text, flags), context):
        return None
    pieces, translation = line_translator.segment(segments[0])
    if not translation.is_remembered:  # a glossary term has overruled the lesson
        return None
    return Edit(with_segments_replaced(content, lambda _: pieces), is_remembered=True), translation
