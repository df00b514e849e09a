"""Making a file's new translation from its plan: the parts that stay as they are, and the new ones between them."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from nsst.documents.document import Edit, Editor, Passage
from nsst.documents.parts import CutFile, FilePart
from nsst.documents.translating import edited_document
from nsst.errors import NsstError
from nsst.projects.joining import Joiner
from nsst.projects.lock import NO_DIGEST, Record, digest_of
from nsst.projects.matching import EXCERPT_CHARACTERS, same_entries, same_places
from nsst.projects.planning import HUMAN_STATES, Decision, FilePlan, digest_of_draft, part_row, translation_row
from nsst.projects.translated_file import WHOLE_FILE, SourceEntry, edit_from, passage_part, plain_edit, whole_part

NewDrafts = Mapping[Passage, Edit | None]


class NewFile(NamedTuple):
    """A translated file as it should be."""

    content: bytes | None  # None if it goes
    records: list[Record]
    drops_text: bool = False  # something that a person wrote has no place in it


def wanted_passages(plan: FilePlan) -> Iterator[Passage]:
    """Those that need a draft."""
    is_written_anew = plan.is_written_anew
    for decision in plan.decisions:
        if decision.is_written or (is_written_anew and not decision.old):
            yield from (passage for passage in decision.source.passages if passage not in decision.edits)


def new_file(plan: FilePlan, drafts: NewDrafts) -> NewFile:
    """Carry out the plan. A decision whose draft has failed becomes `skipped`."""
    file = plan.file
    if file.source_content is None:
        return NewFile(None, [], any(not part.is_obsolete for part in plan.added))
    if not plan.rewrites:
        return NewFile(file.content, _records(plan, [decision.old for decision in plan.decisions]))
    content, parts, drops_text = _from_parts(plan, drafts) if file.is_cut else _from_passages(plan, drafts)
    try:
        found = file.parts_in(content)
    except NsstError as error:
        remedy = "give it the structure of its source, or empty it once its translations are learned"
        raise NsstError(f"{file.task.output} would not be valid with its new entries ({error}); {remedy}") from error
    records, is_changed = _as_read_again(_records(plan, parts), found)
    return NewFile(content, records, drops_text or is_changed)


def _from_parts(plan: FilePlan, drafts: NewDrafts) -> tuple[bytes, list[FilePart | None], bool]:
    """The content, the translation of each entry, and whether any part of a person's has found no place."""
    file = plan.file
    assert file.template
    fresh = _fresh_file(plan, drafts) or file.template
    old = file.old or fresh
    by_key = {part.key: part for part in fresh.leaves}
    unkeyed = deque(part for part in fresh.leaves if not part.key)
    if len(unkeyed) != sum(not part.key for part in file.template.leaves):
        raise NsstError(f"the translation of {file.task.source} would have other blocks; this is a fault of nsst")
    parts: list[FilePart | None] = []
    for decision in plan.decisions:
        template = decision.source.part
        new = by_key.get(template.key) if template.key else unkeyed.popleft()
        if decision.is_written:
            parts.append(new and old.replaced(decision.old, new, decision.earlier_source))
        else:
            parts.append(decision.old and old.kept(decision.old, template))
    joiner = Joiner(plan, parts, old)
    root = joiner.joined(file.template.root, file.old.root if file.old else None)
    assert root
    return old.written(root, fresh), parts, bool(joiner.unplaced)


def _fresh_file(plan: FilePlan, drafts: NewDrafts) -> CutFile | None:
    """The source with the new translations, if there are any. Its other entries are as in the template."""
    file = plan.file
    written = [decision for decision in plan.decisions if decision.is_written and decision.source.passages]
    if not written:
        return None
    edits = {passage: drafts.get(passage) for decision in written for passage in decision.source.passages}
    edits |= {passage: edit for decision in written for passage, edit in decision.edits.items()}
    editor = Editor(
        file.source_language,
        file.language,
        lambda passage: edits[passage] if passage in edits else file.markers.edit_of(passage),
    )
    content = edited_document(file.source, edits, editor)
    _note_skipped(written, editor)
    for decision in written:
        if not decision.edits:
            made = filter(None, map(edits.get, decision.source.passages if _is_composite(decision.source) else ()))
            decision.drafts = [digest_of_draft(edit.pieces) for edit in made]
    return file.parsed(content).cut()


def _is_composite(source: SourceEntry) -> bool:
    """Whether its translation can change while a draft in it stays: it has several texts, or is a block with markup.

    A bilingual file has its own marks, which speak of whole entries.
    """
    has_markup = not source.part.key and source.text.split() != " ".join(source.texts).split()
    return source.part.original is None and (len(source.passages) > 1 or has_markup)


def _from_passages(plan: FilePlan, drafts: NewDrafts) -> tuple[bytes, list[FilePart | None], bool]:
    """The same for a format that is not cut into parts. Only the text of its old translation is carried over."""
    file = plan.file
    whole, *decisions = plan.decisions
    drops_text = bool(plan.added) or whole.state in HUMAN_STATES
    waiting = defaultdict[Passage, deque[Edit | None]](deque)
    parts: list[FilePart | None] = []
    for decision in decisions:
        (passage,) = decision.source.passages
        edit: Edit | None
        if decision.old and not decision.is_written:
            edit = edit_from(passage, file.contents_of(decision.old)[0]) or plain_edit(passage, decision.old)
        else:
            edit = decision.edits.get(passage) or drafts.get(passage)
            decision.state = decision.state if decision.is_written else "draft"
        waiting[passage].append(edit)
        parts.append(passage_part(edit.pieces if edit and not edit.failure else passage.content))
    editor = Editor(file.source_language, file.language, lambda passage: _next_of(waiting[passage]))
    content = (file.source_content or b"") if file.task.is_copied else edited_document(file.source, {}, editor)
    _note_skipped([decision for decision in decisions if decision.is_written], editor)
    whole.state = "copied"
    return content, [whole_part(content), *parts], drops_text


def _next_of(edits: deque[Edit | None]) -> Edit | None:
    return edits.popleft() if len(edits) > 1 else next(iter(edits), None)


def _note_skipped(written: Sequence[Decision], editor: Editor) -> None:
    used = {(outcome.content, outcome.context) for outcome in editor.outcomes if outcome.edit and not outcome.reason}
    for decision in written:
        if not any(passage[:2] in used for passage in decision.source.passages):
            decision.state = "skipped"


def _records(plan: FilePlan, parts: Sequence[FilePart | None]) -> list[Record]:
    """One for each entry of the source, and after it one for each part that a person has added there."""
    added = set() if plan.is_written_anew else {part for part in plan.added if not part.is_obsolete}
    sourced = {decision.old for decision in plan.decisions}
    following = defaultdict[FilePart | None, list[Record]](list)
    before = None
    for part in plan.file.translations:
        if part in added:
            following[before].append(_added_record(part))
        elif part in sourced:
            before = part
    records = following.pop(None, [])
    for decision, translation in zip(plan.decisions, parts, strict=True):
        source = decision.source
        digests = digest_of(source.text), digest_of(translation.text if translation else "")
        record = Record(source.part.key, source.shape, decision.state, *digests, source.texts)
        records.append(record._replace(excerpt=_excerpt(translation), drafts=decision.drafts))
        records += following.get(decision.old, ())
    return records


def _added_record(part: FilePart) -> Record:
    return Record(part.key, "" if part.key else part.kind, "added", NO_DIGEST, digest_of(part.text), (), _excerpt(part))


def _excerpt(part: FilePart | None) -> str:
    return part.text[:EXCERPT_CHARACTERS] if part and not part.key else ""


def _as_read_again(records: Sequence[Record], found: Sequence[FilePart]) -> tuple[list[Record], bool]:
    """The records with the digests that the next run will find, and whether a person's text is not among those.

    Subtitles, for one, are read in other pieces than they were written in. No piece may then pass for a person's.
    """
    expected = translation_row(records)
    actual = part_row(found)
    pairs = same_entries(expected, actual)
    pairs |= same_places(expected, actual, pairs).pairs
    paired = set(pairs.values())
    further = defaultdict[int, list[Record]](list)
    before = -1
    for position, part in enumerate(found):
        if position in paired:
            before = position
        elif not part.is_obsolete:
            further[before].append(_added_record(part))
    result = further.pop(-1, [])
    is_changed = False
    for k, record in enumerate(records):
        digest = actual[pairs[k]].digest if k in pairs else NO_DIGEST
        if digest != record.translation and record.state in (*HUMAN_STATES, "added") and record.key != WHOLE_FILE:
            is_changed = True
            record = record._replace(
                state="added" if record.state == "added" else "unsure" if k in pairs else "skipped"
            )
        excerpt = _excerpt(found[pairs[k]] if k in pairs else None)
        if k in pairs or record.state != "added":
            result += [record._replace(translation=digest, excerpt=excerpt), *further.get(pairs.get(k, -1), ())]
    return result, is_changed
