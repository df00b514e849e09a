"""Whether a segment's translation may be confirmed and written, by the checks that every translation gets."""

from nsst.engine import Engine
from nsst.errors import NsstError
from nsst.review.checks import errors_in
from nsst.server.desk.segments import TaggedPassage
from nsst.text.markup import bare
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import keeps_declared_syntax
from nsst.translation.terms.fixed import TermFinder


class DisputableError(NsstError):
    """A fault in syntax that the file does not declare. It may be prose, so the reviewer has the last word."""


def require_usable(segment: TaggedPassage, text: str, is_insisted: bool = False) -> None:
    """Raise an error whose message says, of `it`, why a document or a program could not use the text."""
    source = bare(segment.pieces)
    translation = bare(segment.read(text))
    flags = segment.passage.flags or frozenset()
    errors = errors_in(source, translation, flags)
    for error in errors:
        if error.kind == "character":
            raise NsstError(error.reason)
    if translation.count(STAND_IN) > source.count(STAND_IN):
        raise NsstError(f"it has the noncharacter U+{ord(STAND_IN):04X}")
    if any(end in translation and end not in source for end in "\r\n"):
        raise NsstError("it has a line break, and its source has none")
    if not errors:
        return
    reason = "; ".join(error.reason for error in errors)
    if not keeps_declared_syntax(Message(source, flags), translation, SyntaxContext("")):
        raise NsstError(f"{reason}, and a program needs its placeholders")
    if not is_insisted:
        raise DisputableError(reason)


def warnings_about(segment: TaggedPassage, text: str, engine: Engine, glossary: TermFinder | None) -> list[str]:
    """What the checks find in a text that is confirmed all the same."""
    source = bare(segment.pieces)
    findings = engine.checker.findings(source, segment.bare(text), segment.passage.flags or (), glossary)
    return [finding.reason for finding in findings]
