"""Writing a document with its reviewer's text in it."""

import base64
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from nsst.compute.workers import Workers
from nsst.documents.checking import check_written
from nsst.documents.document import Edit, Editor, Passage
from nsst.results import Match
from nsst.server.desk.drafting import document_guidance
from nsst.server.desk.segments import TaggedPassage
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters, refuse
from nsst.server.uploads import Upload

_EXCERPT_CHARACTERS = 60


def write(languages: Languages, parameters: Parameters, workers: Workers) -> dict[str, Any]:
    """`/desk/write`: the file with the `confirmed` texts, then the `drafts`, both by key, and new drafts for the rest.

    The answer names the passages that the format has `rejected`, since their translation would damage the file.
    """
    engine = languages.translator_for(parameters)
    upload = Upload.of(parameters)
    document = upload.document(engine.read_options)
    edits = dict(_given_edits(document.passages(engine.source, engine.target), parameters))
    lacking = [passage for passage, edit in edits.items() if not edit]
    edits.update(
        zip(
            lacking,
            engine.edits(lacking, document_guidance(engine, parameters), workers),
            strict=True,
        )
    )
    editor = _RecordingEditor(engine.source, engine.target, edits.__getitem__)
    content = document.rewritten(editor)
    check_written(document, content)
    name = upload.name_in(engine.target)
    return {"name": name, "content": base64.b64encode(content).decode(), "rejected": editor.rejected}


@dataclass
class _RecordingEditor(Editor):
    """Keeps for the client what would otherwise go to the log."""

    rejected: list[dict[str, str]] = field(default_factory=list)

    def reject(self, text: str, reason: str, counts_before: Counter[str]) -> None:
        self.rejected.append({"text": text.strip()[:_EXCERPT_CHARACTERS], "reason": reason})


def _given_edits(passages: Sequence[Passage], parameters: Parameters) -> Iterator[tuple[Passage, Edit | None]]:
    """Each passage once, with the translation that the client has for it, if any."""
    confirmed = parameters.object("confirmed")
    drafts = parameters.object("drafts")
    unplaced = set(confirmed.names)
    for passage in dict.fromkeys(passages):
        segment = TaggedPassage(passage)
        key = segment.key
        unplaced.discard(key)
        if confirmed.has(key):
            yield passage, Edit(segment.read(confirmed.text(key)), is_confirmed=True)
        else:
            yield passage, _draft_edit(segment, drafts.object(key)) if drafts.has(key) else None
    if unplaced:
        refuse(f"{len(unplaced):,} of the confirmed segments are not in this file, as this version of nsst reads it")


def _draft_edit(segment: TaggedPassage, fields: Parameters) -> Edit:
    """A draft as `/desk/draft` has described it."""
    origin = fields.text("origin", "model")
    nearest = None
    if fields.has("match"):
        match = fields.object("match")
        nearest = Match(match.text("source"), match.text("target"), match.share("similarity"), match.text("origin"))
    return Edit(segment.read(fields.text("text")), origin != "model", fields.share("confidence"), origin, nearest)
