"""Writing a document with its reviewer's text in it."""

import base64
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from nsst.base.compute.workers import Workers
from nsst.documents.document import Edit, Editor, Passage
from nsst.engine.rewriting import Rewriter
from nsst.results import Match
from nsst.server.desk.segments import TaggedPassage
from nsst.server.desk.suggestions import document_guidance
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters
from nsst.server.uploads import Upload

_EXCERPT_CHARACTERS = 60
_NO_PLACE = "this version of nsst cuts the file into other segments"


def write(languages: Languages, parameters: Parameters, workers: Workers) -> dict[str, Any]:
    """`/desk/write`: the file with the `confirmed` texts, then the `drafts`, both by key, and new drafts for the rest.

    The answer lists as `rejected` each text whose translation is not in the file, and why.
    """
    engine = languages.translator_for(parameters)
    upload = Upload.of(parameters)
    document = upload.document(engine.read_options)
    confirmed = parameters.object("confirmed")
    drafts = parameters.object("drafts")
    keys = set()

    def given_edit(passage: Passage) -> Edit | None:
        segment = TaggedPassage(passage)
        keys.add(segment.key)
        return _given_edit(segment, confirmed, drafts)

    rewriter = Rewriter(engine, document_guidance(engine, parameters), workers, editor_type=_RecordingEditor)
    content, editor = rewriter.rewrite(document, given_edit)
    assert isinstance(editor, _RecordingEditor)
    unplaced = [_rejection(confirmed.text(key), _NO_PLACE) for key in confirmed.names if key not in keys]
    name = upload.name_in(engine.target)
    return {"name": name, "content": base64.b64encode(content).decode(), "rejected": [*unplaced, *editor.rejected]}


@dataclass
class _RecordingEditor(Editor):
    """Keeps for the client what would otherwise go to the log."""

    rejected: list[dict[str, str]] = field(default_factory=list)

    def reject(self, text: str, reason: str, counts_before: Counter[str]) -> None:
        self.rejected.append(_rejection(text, reason))


def _rejection(text: str, reason: str) -> dict[str, str]:
    return {"text": text.strip()[:_EXCERPT_CHARACTERS], "reason": reason}


def _given_edit(segment: TaggedPassage, confirmed: Parameters, drafts: Parameters) -> Edit | None:
    """The translation that the client has for a segment, if any."""
    if confirmed.has(segment.key):
        return Edit(segment.read(confirmed.text(segment.key)), is_confirmed=True)
    return _draft_edit(segment, drafts.object(segment.key)) if drafts.has(segment.key) else None


def _draft_edit(segment: TaggedPassage, fields: Parameters) -> Edit:
    """A draft as `/desk/draft` has described it."""
    origin = fields.text("origin", "model")
    nearest = None
    if fields.has("match"):
        match = fields.object("match")
        nearest = Match(match.text("source"), match.text("target"), match.share("similarity"), match.text("origin"))
    return Edit(segment.read(fields.text("text")), origin != "model", fields.share("confidence"), origin, nearest)
