"""Opening a document, and drafting and completing its segments."""

import hashlib
from collections.abc import Sequence
from typing import Any

from nsst.base.compute.workers import Workers
from nsst.documents.document import Edit
from nsst.engine import Engine
from nsst.server import limits
from nsst.server.desk.comments import commented_passages
from nsst.server.desk.segments import TaggedPassage
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters, refuse
from nsst.server.uploads import Upload
from nsst.text.markup import bare
from nsst.text.syntaxes.translating import NO_TRANSLATION
from nsst.translation.guidance import Guidance


def open_document(languages: Languages, parameters: Parameters, _: Workers) -> dict[str, Any]:
    """`/desk/open`: a file's segments in order. One that is repeated stands once, with its `count`."""
    engine = languages.translator_for(parameters)
    upload = Upload.of(parameters)
    passages = commented_passages(upload.for_reviewer(engine.read_options), engine.source, engine.target)
    if not passages:
        refuse(f"{upload.path.name} has nothing to translate; entries that have a translation are left as they are")
    if len(passages) > limits.MAX_SEGMENTS:
        refuse(f"{upload.path.name} has {len(passages):,} segments, and the limit is {limits.MAX_SEGMENTS:,}; split it")
    segments: dict[str, dict[str, Any]] = {}
    for passage, count, comments in passages:
        tagged = TaggedPassage(passage)
        described = {"key": tagged.key, **tagged.description, "comments": comments, "count": 0}
        segments.setdefault(tagged.key, described)["count"] += count
    identity = f"{engine.source} {engine.target} {upload.path.name} ".encode() + upload.content
    return {"id": hashlib.sha256(identity).hexdigest()[:16], "segments": list(segments.values())}


def draft(languages: Languages, parameters: Parameters, workers: Workers) -> list[dict[str, Any]]:
    """`/desk/draft`: for each segment its translation with tags, and what its reviewer should know."""
    engine = languages.translator_for(parameters)
    segments = [TaggedPassage.from_description(fields) for fields in parameters.objects("segments", limits.MAX_TEXTS)]
    if sum(len(bare(segment.pieces)) for segment in segments) > limits.MAX_CHARACTERS:
        refuse(f"a request is limited to {limits.MAX_CHARACTERS:,} characters")
    edits = engine.edits(
        [segment.passage for segment in segments],
        document_guidance(engine, parameters),
        workers,
    )
    drafts = [_described_draft(segment, edit) for segment, edit in zip(segments, edits, strict=True)]
    lessons = _described_lessons(engine, {key for draft in drafts for key in draft.get("lessons", ())})
    for draft in drafts:
        draft["lessons"] = [lessons[key] for key in draft.get("lessons", ()) if key in lessons]
        draft["isCalibrated"] = engine.confidence is not None
    return drafts


def complete(languages: Languages, parameters: Parameters, workers: Workers) -> dict[str, str]:
    """`/desk/complete`: a translation that starts with `prefix`. Its further tags stand as they do in `draft`."""
    engine = languages.translator_for(parameters)
    segment = TaggedPassage.from_description(parameters.object("segment"))
    prefix = parameters.text("prefix")
    draft_text = parameters.text("draft", "") or segment.written(segment.pieces)
    source = bare(segment.pieces)
    if max(len(source), len(prefix), len(draft_text)) > limits.MAX_COMPLETED_CHARACTERS:
        refuse(f"completions are limited to {limits.MAX_COMPLETED_CHARACTERS:,} characters")
    guidance = document_guidance(engine, parameters)._replace(context=segment.passage.context)
    completed = engine.complete(source.strip(), segment.bare(prefix), guidance, workers)
    return {"text": segment.continued(prefix, completed, draft_text)}


def document_guidance(engine: Engine, parameters: Parameters) -> Guidance:
    """The lessons, the request's glossary and, as for any document, the memory."""
    return parameters.guidance(engine, memory=bool(engine.memory))


def _described_draft(segment: TaggedPassage, edit: Edit | None) -> dict[str, Any]:
    """Offsets count the code points of the text with its tags; those of `lost`, of the source with its tags."""
    if not edit or edit.failure or not edit.review:
        failure = edit and edit.failure
        return {"text": "", "words": [], "copied": [], "confidence": 0, "failure": failure or NO_TRANSLATION}
    text = segment.written(edit.pieces)
    if isinstance(segment.passage.content, str):
        text = text.strip()
    in_text = segment.offsets_in(text, edit.review.text)
    in_source = segment.offsets_in(segment.written(segment.pieces), bare(segment.pieces))
    return {
        "text": text,
        "words": _moved(edit.review.words, in_text),
        "copied": _moved(edit.review.copied, in_text),
        "lost": _moved(edit.review.lost, in_source),
        "confidence": edit.confidence,
        "origin": edit.named_origin,
        "match": edit.match and edit.match._asdict(),
        "warnings": [finding.reason for finding in edit.review.findings],
        "lessons": edit.review.lessons,
    }


def _described_lessons(engine: Engine, ids: set[str]) -> dict[str, dict[str, str]]:
    """By id. One that has been forgotten since is missing."""
    stored = engine.lessons.stored() if ids and engine.lessons else []
    return {
        entry.id: {"id": entry.id, "source": entry.lesson.source, "target": entry.lesson.target}
        for entry in stored
        if entry.id in ids
    }


def _moved(spans: Sequence[Sequence[Any]], offsets: dict[int, int]) -> list[list[Any]]:
    kept = (span for span in spans if span[0] in offsets and span[1] - 1 in offsets)
    return [[offsets[start], offsets[end - 1] + 1, *rest] for start, end, *rest in kept]
