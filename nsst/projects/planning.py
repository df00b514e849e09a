"""What is to be done with each entry of a file. One rule serves all formats, and it needs no model.

Three rows are matched: the entries of the source, the lock's records, and the entries of the translation. A
translation that is not as it was recorded is a person's. A source that is not as it was recorded needs a new draft.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from nsst.documents.document import Edit, Passage, plain
from nsst.documents.entries import Entry
from nsst.documents.parts import Content, FilePart
from nsst.projects.lock import NO_DIGEST, Lock, Record, State, digest_of
from nsst.projects.matching import (
    EXCERPT_CHARACTERS,
    Item,
    Pairs,
    Row,
    same_entries,
    same_places,
    similar_entries,
    without,
)
from nsst.projects.translated_file import WHOLE_FILE, SourceEntry, TranslatedFile
from nsst.review.checks.form import is_long_copy

HUMAN_STATES = ("approved", "unsure")
OPEN_STATES = ("draft", "stale", "unsure", "skipped")

_COUNTED_AS = {"approved": "approved", "draft": "drafted", "stale": "stale", "unsure": "stale"}
_LITTLE_TEXT = 200  # characters, which tell nothing of a language's length
_LEAST_COPIES = 4  # in a known file; fewer do not show that a tool has filled it with the source

# The state of a translation that has no record in its file, if anything else tells it.
Recognise = Callable[[SourceEntry, FilePart], State | None]


@dataclass
class Decision:
    """What becomes of one entry of the source."""

    source: SourceEntry
    record: Record | None
    old: FilePart | None  # its translation so far
    state: State = "draft"
    is_written: bool = False  # it gets a new translation
    edits: dict[Passage, Edit] = field(default_factory=dict)  # those of its passages that need no draft
    earlier_source: str = ""
    drafts: Sequence[str] = ()  # see `Record`; an edit of one passage approves no other

    @property
    def has_same_source(self) -> bool:
        """As far as anything tells."""
        if self.old and self.old.original is not None:
            return self.old.original == self.source.text
        return not self.record or self.record.source == digest_of(self.source.text)

    @property
    def is_untouched(self) -> bool:
        """Whether its translation is the recorded one."""
        return bool(self.record and self.record.translation == digest_of(self.old.text if self.old else ""))


@dataclass
class FilePlan:
    """All decisions about one file."""

    file: TranslatedFile
    decisions: list[Decision] = field(default_factory=list)
    added: list[FilePart] = field(default_factory=list)  # by a person; they have no source, and stay
    retired: dict[FilePart, FilePart | None] = field(default_factory=dict)  # with what stays of each
    lessons: list[Entry] = field(default_factory=list)
    leaving: list[list[Entry]] = field(default_factory=list)  # the pairs of each human entry that leaves the file
    approved_without_source: dict[FilePart, Record] = field(default_factory=dict)  # those of the retired ones
    is_rearranged: bool = False
    assumed: int = 0  # translations that count as a person's only because the file has no records

    @property
    def rewrites(self) -> bool:
        """Whether the file changes."""
        if self.is_rearranged or self.retired or not self.file.is_there or self.file.source_content is None:
            return True
        old = self.file.old
        return any(
            decision.is_written
            or bool(old and decision.old and old.kept(decision.old, decision.source.part) is not decision.old)
            for decision in self.decisions
        )

    @property
    def is_written_anew(self) -> bool:
        """Whether the file changes, and its format keeps nothing of the old one but the translations' text."""
        return not self.file.is_cut and self.rewrites

    @property
    def counts(self) -> Counter[str]:
        """The entries that have language, and any others that a person must look at, by their states."""
        counted = (decision for decision in self.decisions if decision.source.passages or decision.state == "unsure")
        return Counter(_COUNTED_AS.get(decision.state, "skipped") for decision in counted)

    def pairs_of(self, decision: Decision) -> list[Entry]:
        """An entry's source and its translation so far, as they are learned."""
        if not decision.old or not decision.source.passages:
            return []
        pairs = decision.old.entries or self.file.paired(decision.source.passages, decision.old)
        return _approved(pairs, decision.drafts)


def plan_of(file: TranslatedFile, records: Sequence[Record], recognise: Recognise) -> FilePlan:
    """Match the three rows, and decide about each entry."""
    return _Planner(file, records, recognise).plan


def records_for(file: TranslatedFile, lock: Lock, name: str) -> list[Record]:
    """A file's records. If an update was cut short, they are those from before or after it, whichever fit the file."""
    if not (locked := lock.files.get(name)):
        return []
    before = lock.records(locked.section)
    if not locked.pending or digest_of(file.content) == locked.digest_before:
        return before
    present = {(part.key, digest_of(part.text)) for part in file.translations}

    def misfits(records: Sequence[Record]) -> int:
        recorded = {(record.key, record.translation) for record in records if record.translation != NO_DIGEST}
        return len(present ^ recorded)

    return min(lock.records(locked.pending), before, key=misfits)


def translation_row(records: Sequence[Record]) -> Row:
    """The records, to be matched with the entries of a translation."""
    return {
        k: Item(record.key, record.kind, record.translation, " ".join(record.texts) or record.excerpt, record.excerpt)
        for k, record in enumerate(records)
        if record.key or record.translation != NO_DIGEST
    }


def _source_row(records: Sequence[Record]) -> Row:
    return {
        k: Item(record.key, record.kind, record.source, " ".join(record.texts))
        for k, record in enumerate(records)
        if record.state != "added"
    }


def part_row(parts: Sequence[FilePart]) -> Row:
    """The entries of a translation."""
    return {k: Item(part.key, part.kind, digest_of(part.text), part.text) for k, part in enumerate(parts)}


class _Planner:
    def __init__(self, file: TranslatedFile, records: Sequence[Record], recognise: Recognise) -> None:
        self._file = file
        self._records = records
        self._recognise = recognise
        self._doubtful: set[FilePart] = set()  # translations that may not be those of their sources
        self._displaced: set[int] = set()  # records in whose place a person has written something else
        self._earlier: dict[int, Record] = {}  # for a new source of a bilingual file, the record of a similar one
        self.plan = FilePlan(file)

        translations = part_row(file.translations)
        sources = {
            k: Item(source.part.key, source.part.kind, digest_of(source.text), " ".join(source.texts))
            for k, source in enumerate(file.sources)
        }
        translation_of = self._translations_of_records(translations)
        record_of = self._records_of_sources(sources, translation_of)
        old_of = {source: translation_of[k] for source, k in record_of.items() if k in translation_of}
        old_of |= self._unrecorded_pairs(sources, translations, old_of, record_of, translation_of)

        recorded = {position: records[k] for k, position in translation_of.items()}
        for k, source in enumerate(file.sources):
            old = file.translations[old_of[k]] if k in old_of else None
            record = records[record_of[k]] if k in record_of else recorded.get(old_of.get(k, -1))
            self.plan.decisions.append(Decision(source, None if record and record.state == "added" else record, old))
        self._is_filled_with_copies = self._has_mostly_copies()
        for k, decision in enumerate(self.plan.decisions):
            self._decide(decision, record_of.get(k) in self._displaced, self._earlier.get(k))
        for position in without(translations, old_of.values()):
            self._decide_without_source(file.translations[position], recorded.get(position))

        is_reordered = any(first > second for first, second in pairwise(record_of[k] for k in sorted(record_of)))
        is_reshaped = any(records[k].shape != file.sources[source].shape for source, k in record_of.items())
        self.plan.is_rearranged = is_reordered or is_reshaped

    def _translations_of_records(self, translations: Row) -> Pairs:
        records = translation_row(self._records)
        pairs = same_entries(records, translations)
        gaps = same_places(records, translations, pairs, _length_factor(records, translations))
        self._doubtful.update(self._file.translations[gaps.pairs[k]] for k in gaps.doubtful)
        self._displaced = gaps.displaced
        pairs |= gaps.pairs
        # A person may have moved what she edited.
        lost = {k: item._replace(text=item.excerpt) for k, item in without(records, pairs).items() if not item.key}
        found = without(translations, pairs.values())
        return pairs | similar_entries(
            lost, {k: item._replace(text=item.text[:EXCERPT_CHARACTERS]) for k, item in found.items()}
        )

    def _records_of_sources(self, sources: Row, translation_of: Pairs) -> Pairs:
        """After a merge an entry may have two records. The one counts whose translation is in the file."""
        records = _source_row(self._records)
        present = {k: item for k, item in records.items() if k in translation_of}
        pairs = same_entries(sources, present)
        pairs |= same_entries(without(sources, pairs), without(records, present))
        is_bilingual = any(source.part.original is not None for source in self._file.sources)
        new, gone = (
            {k: item for k, item in row.items() if is_bilingual or not item.key}
            for row in (without(sources, pairs), without(records, pairs.values()))
        )
        similar = similar_entries(new, gone)
        if not is_bilingual:
            return pairs | similar
        self._earlier = {source: self._records[k] for source, k in similar.items()}
        return pairs

    def _unrecorded_pairs(
        self, sources: Row, translations: Row, old_of: Pairs, record_of: Pairs, translation_of: Pairs
    ) -> Pairs:
        """Pair the sources that have no translation yet with a person's text that has no source yet."""
        settled = {
            position
            for k, position in translation_of.items()
            if not translations[position].key and self._records[k].translation == translations[position].digest
        }
        # The text of the source's own parts, which has its markup as the translation's has.
        sources = {k: item._replace(text=self._file.sources[k].text) for k, item in sources.items()}
        new = {k: item for k, item in without(sources, old_of).items() if item.key or k not in record_of}
        free = without(translations, {*old_of.values(), *settled})
        pairs = same_entries({k: item for k, item in new.items() if item.key}, free, moves=False)
        code = {k: item for k, item in new.items() if not item.key and not self._file.sources[k].passages}
        pairs |= same_entries(code, {k: item for k, item in free.items() if not item.key}, moves=False)
        known = old_of | pairs
        left = {k: item for k, item in sources.items() if k in known or k in new}
        right = without(translations, settled - set(known.values()))
        gaps = same_places(left, right, known, _length_factor(sources, translations))
        self._doubtful.update(self._file.translations[gaps.pairs[k]] for k in gaps.doubtful)
        return pairs | gaps.pairs

    def _has_mostly_copies(self) -> bool:
        paired = [decision for decision in self.plan.decisions if decision.old and decision.source.passages]
        copies = sum(_is_copy(decision) for decision in paired)
        return 2 * copies > len(paired) and (not self._records or copies >= _LEAST_COPIES)

    def _decide(self, decision: Decision, is_displaced: bool, earlier: Record | None) -> None:
        source = decision.source
        record = decision.record
        old = decision.old
        if not old or (source.passages and not old.text.strip()):
            self._decide_missing(decision, is_displaced, earlier)
            return
        decision.drafts = record.drafts if record else ()
        state = self._state_of(decision, old)
        if state is None:
            self._draft(decision, earlier)
        elif decision.has_same_source:
            decision.state = state
            if state == "approved" and len(source.passages) == 1:
                decision.drafts = ()
            if state == "approved" and not (decision.is_untouched and record and record.state == "approved"):
                self.plan.lessons += self.plan.pairs_of(decision)
                self.plan.assumed += bool(source.passages) and not self._records and not old.mark
        elif state in HUMAN_STATES and self._stays_although_changed(decision, old):
            decision.state = "unsure"
        else:
            if state in HUMAN_STATES:
                self._let_leave(old, record, [passage.context for passage in source.passages])
            self._draft(decision, earlier, is_stale=state in (*HUMAN_STATES, "stale"))

    def _decide_missing(self, decision: Decision, is_displaced: bool, earlier: Record | None) -> None:
        """A person who deletes a translation gets a new draft, unless other text has taken its place."""
        record = decision.record
        if record and record.source == digest_of(decision.source.text) and self._file.is_there:
            is_emptied = not any(part.text for part in self._file.translations)
            is_deleted_data = decision.source.part.key and not decision.source.passages and not is_emptied
            if record.translation == NO_DIGEST and record.state not in HUMAN_STATES:
                decision.state = record.state
                return
            if self._file.is_cut and (is_displaced or is_deleted_data):
                decision.state = "omitted"
                return
        self._draft(decision, earlier)

    def _state_of(self, decision: Decision, old: FilePart) -> State | None:
        """Whose the translation is. None if it is no translation: a guess, or a copy of the source."""
        source = decision.source
        recorded = decision.record.state if decision.record and decision.is_untouched else None
        if not source.passages:
            return recorded or ("copied" if old.text == source.text else "approved")
        if old.mark == "approved":
            return "approved"
        if old.mark == "draft":
            return recorded if recorded in ("stale", "unsure") else "draft"
        if old.mark:
            return None if old.mark == "guess" and not decision.record else "unsure"
        if recorded:
            return recorded
        if _is_copy(decision):
            is_long = not decision.record and is_long_copy(" ".join(source.texts), " ".join(source.texts))
            if is_long or self._is_filled_with_copies:
                return None
        if decision.drafts and not self.plan.pairs_of(decision):
            # Only its markup has changed, which a formatter may have done.
            return "unsure"
        known = None if decision.record else self._recognise(source, old)
        return known or ("unsure" if old in self._doubtful else "approved")

    def _stays_although_changed(self, decision: Decision, old: FilePart) -> bool:
        """Whether a person's text stays under a changed source.

        One that has changed too may be meant for the new source, and one without language cannot be learned.
        """
        if old.original is not None or (old.key == WHOLE_FILE and not self._file.task.is_copied):
            return False
        return not decision.is_untouched or not decision.source.passages

    def _draft(self, decision: Decision, earlier: Record | None, is_stale: bool = False) -> None:
        decision.is_written = True
        if earlier and earlier.state in (*HUMAN_STATES, "stale"):
            is_stale = True
            decision.earlier_source = "".join(earlier.texts[:1])
        decision.state = "copied" if not decision.source.passages else "stale" if is_stale else "draft"

    def _decide_without_source(self, old: FilePart, record: Record | None) -> None:
        if old.is_obsolete or (not old.entries and (not record or record.state == "added")):
            self.plan.added.append(old)
            return
        if old.mark:
            is_human = old.mark != "draft" and bool(old.text)
        else:
            is_human = bool(record and (record.state in HUMAN_STATES or record.translation != digest_of(old.text)))
        remains = self._file.old.retired(old) if is_human and self._file.old else None
        self.plan.retired[old] = remains
        if is_human and old.text and record and self._is_approved(old, record):
            self.plan.approved_without_source[old] = record
        if is_human and old.text and (old.mark == "approved" or not remains):
            self._let_leave(old, record, ())

    def _is_approved(self, old: FilePart, record: Record) -> bool:
        """Of a person's text that has no source now."""
        is_edited = record.translation != digest_of(old.text)
        is_sure = old not in self._doubtful and not record.drafts
        return not old.mark and (is_sure if is_edited else record.state == "approved")

    def _let_leave(self, old: FilePart, record: Record | None, contexts: Sequence[str | None]) -> None:
        """Pair a person's translation with the source that it had."""
        texts = record.texts if record else ()
        contents = [content if isinstance(content, str) else plain(content) for content in self._file.contents_of(old)]
        if len(texts) != len(contents):
            texts = [" ".join(texts)]
            contents = [" ".join(contents)]
        context = next(iter(contexts), old.key.replace("/", ".") or None)
        pairs = [Entry(text, content, context) for text, content in zip(texts, contents, strict=True)]
        self.plan.leaving.append(_approved(old.entries or pairs, record.drafts if record else ()))


def digest_of_draft(content: Content) -> str:
    """Markup and spacing do not count."""
    return digest_of("".join(plain(content).split()))


def _approved(entries: Sequence[Entry], drafts: Sequence[str]) -> list[Entry]:
    human = (entry for entry in entries if not drafts or digest_of_draft(entry.target) not in drafts)
    return [entry._replace(omission=None, is_correction=True) for entry in human]


def _is_copy(decision: Decision) -> bool:
    return bool(decision.old and decision.old.text == decision.source.text and not decision.is_untouched)


def _length_factor(left: Row, right: Row) -> float:
    """How much longer translations are than their sources."""
    left_length, right_length = (sum(len(item.text) for item in row.values()) for row in (left, right))
    return (right_length + _LITTLE_TEXT) / (left_length + _LITTLE_TEXT)
