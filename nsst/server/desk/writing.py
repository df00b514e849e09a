"""Writing a document with its reviewer's text in it."""

import base64
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from nsst.base.compute.workers import Workers
from nsst.documents.document import Edit, Editor, Passage, plain
from nsst.engine.rewriting import Rewriter
from nsst.errors import NsstError
from nsst.results import Match
from nsst.server.desk.checking import require_usable
from nsst.server.desk.plural_keys import key_of_other
from nsst.server.desk.segments import TaggedPassage
from nsst.server.desk.suggestions import document_guidance
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters
from nsst.server.uploads import Upload
from nsst.translation.plural_contexts import form_in

_EXCERPT_CHARACTERS = 60
_NO_PLACE = "this version of nsst cuts the file into other segments"


def write(languages: Languages, parameters: Parameters, workers: Workers) -> dict[str, Any]:
    """`/desk/write`: the file with the `confirmed` texts, then the `drafts`, both by key, and new drafts for the rest.

    The answer lists as `rejected` each text whose translation is not in the file, and why.
    """
    engine = languages.translator_for(parameters)
    upload = Upload.of(parameters)
    document = upload.for_reviewer(engine.read_options)
    given = _GivenTexts(parameters)
    rewriter = Rewriter(engine, document_guidance(engine, parameters), workers, editor_type=_RecordingEditor)
    content, editor = rewriter.rewrite(document, given.edit_of)
    assert isinstance(editor, _RecordingEditor)
    rejected = [*given.rejected(), *editor.rejected, *_withdrawn(editor)]
    return {"name": upload.name_in(engine.target), "content": base64.b64encode(content).decode(), "rejected": rejected}


class _GivenTexts:
    """The translations that a client has, by the keys of its `segments`. An earlier release may have made those."""

    def __init__(self, parameters: Parameters) -> None:
        self._confirmed = parameters.object("confirmed")
        self._insisted = parameters.object("insisted")
        self._drafts = parameters.object("drafts")
        self._segments = parameters.object("segments")
        described = ((key, self._segments.object(key)) for key in self._segments.names)
        self._keys = {(fields.text("source"), fields.text("context", "")): key for key, fields in described}
        # By key, why a confirmed text is not written. That is so until its place is found.
        self._problems = dict.fromkeys(self._confirmed.names, _NO_PLACE)

    def edit_of(self, passage: Passage) -> Edit | None:
        """The client's translation, if it has one that passes the checks."""
        segment = TaggedPassage(passage)
        key = self._key_of(segment)
        if self._confirmed.has(key):
            text = self._confirmed.text(key)
            if problem := _problem_with(segment, text, self._insisted.flag(key)):
                self._problems[key] = problem
                return None
            if self._problems.get(key) == _NO_PLACE:
                del self._problems[key]
            return Edit(segment.read(text), is_confirmed=True)
        draft = self._drafts.object(key)
        is_usable = self._drafts.has(key) and not _problem_with(segment, draft.text("text"))
        return _draft_edit(segment, draft) if is_usable else None

    def rejected(self) -> list[dict[str, str]]:
        """The confirmed texts that `edit_of` has not given."""
        return [_rejection(self._confirmed.text(key), problem) for key, problem in self._problems.items()]

    def _key_of(self, segment: TaggedPassage) -> str:
        """A passage that the client does not know may have gained flags, a plural form or a context since."""
        if self._segments.has(segment.key):
            return segment.key
        source = segment.written(segment.pieces)
        context = segment.passage.context or ""
        contexts = [context, context.removesuffix(form_in(context)).rstrip(), key_of_other(context), ""]
        return next((self._keys[source, each] for each in contexts if (source, each) in self._keys), segment.key)


@dataclass
class _RecordingEditor(Editor):
    """Keeps for the client what would otherwise go to the log."""

    rejected: list[dict[str, str]] = field(default_factory=list)

    def reject(self, text: str, reason: str, counts_before: Counter[str]) -> None:
        self.rejected.append(_rejection(text, reason))


def _rejection(text: str, reason: str) -> dict[str, str]:
    return {"text": text.strip()[:_EXCERPT_CHARACTERS], "reason": reason}


def _withdrawn(editor: Editor) -> list[dict[str, str]]:
    """The confirmed texts that were left out with the rest of their entries."""
    left_out = ((outcome.edit, outcome.reason) for outcome in editor.outcomes if outcome.reason)
    return [_rejection(plain(edit.pieces), reason) for edit, reason in left_out if edit and edit.is_confirmed]


def _problem_with(segment: TaggedPassage, text: str, is_insisted: bool = False) -> str | None:
    try:
        require_usable(segment, text, is_insisted)
    except NsstError as error:
        return str(error)
    return None


def _draft_edit(segment: TaggedPassage, fields: Parameters) -> Edit:
    """A draft as `/desk/draft` has described it."""
    origin = fields.text("origin", "model")
    nearest = None
    if fields.has("match"):
        match = fields.object("match")
        nearest = Match(match.text("source"), match.text("target"), match.share("similarity"), match.text("origin"))
    return Edit(segment.read(fields.text("text")), origin != "model", fields.share("confidence"), origin, nearest)
