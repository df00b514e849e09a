"""Following what has got another name: a translated file finds its records, and a source finds a person's text."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from rapidfuzz import fuzz

from nsst.documents.document import Edit, Passage, plain
from nsst.documents.parts import Content, FilePart
from nsst.projects.lock import Lock, Record, digest_of
from nsst.projects.planning import Decision, FilePlan
from nsst.projects.translated_file import SourceEntry, TranslatedFile, edit_from


class VanishedFiles:
    """The files of the lock that are not there. Each may have been renamed."""

    def __init__(self, lock: Lock) -> None:
        self._records: dict[str, list[Record]] = {}
        self._names = defaultdict[str, set[str]](set)  # by the digest of a translation
        for name, locked in lock.files.items():
            if not lock.is_there(name):
                self._records[name] = lock.records(locked.section)
                for record in filter(_is_telling, self._records[name]):
                    self._names[record.translation].add(name)

    def records_for(self, name: str, file: TranslatedFile) -> list[Record]:
        """Those of the one that has most of its translations in this file, if there is one."""
        digests = {digest_of(part.text) for part in file.translations if part.text}
        shared = Counter(other for digest in digests for other in self._names.get(digest, ()))
        fitting = [other for other, count in shared.items() if 2 * count >= self._size_of(other)]
        # Two regions of a language may have the same texts.
        best = max(sorted(fitting), key=lambda other: (shared[other], fuzz.ratio(name, other)), default=None)
        return self._records[best] if best else []

    def _size_of(self, name: str) -> int:
        return len({record.translation for record in self._records[name] if _is_telling(record)})


def carry_over(plans: Collection[FilePlan]) -> None:
    """A new entry takes the approved translation of one that goes and has the same source, in whichever file."""
    leaving = defaultdict(list)
    for plan in plans:
        for old, record in plan.approved_without_source.items():
            leaving[record.source].append((plan.file, old, record))
    for plan in plans if leaving else ():
        for decision in filter(_is_new, plan.decisions):
            if not (candidates := leaving.get(digest_of(decision.source.text))):
                continue
            # Of equal sources the first takes the first translation.
            file, old, record = candidates.pop(0) if len(candidates) > 1 else candidates[0]
            if edits := _edits_for(decision.source, file, old):
                decision.edits = edits
                decision.state = "approved"
                decision.drafts = record.drafts


def _is_telling(record: Record) -> bool:
    """Code and the like are the same in all languages."""
    return record.state in ("approved", "unsure", "draft", "stale")


def _is_new(decision: Decision) -> bool:
    """In a bilingual file, another context is another message, as it is for `msgmerge`."""
    is_bilingual = decision.source.part.original is not None
    return decision.is_written and decision.state == "draft" and not (decision.old or is_bilingual)


def _edits_for(source: SourceEntry, file: TranslatedFile, old: FilePart) -> dict[Passage, Edit]:
    """None at all if the translation has a link or other markup of its own, since it would get the source's."""
    contents = file.contents_for(source.passages, old)
    originals = [passage.content for passage in source.passages]
    if not contents or (not old.key and _markup(old.text, contents) != _markup(source.text, originals)):
        return {}
    pairs = zip(source.passages, contents, strict=True)
    edits = {passage: edit for passage, content in pairs if (edit := edit_from(passage, content))}
    return edits if edits.keys() == set(source.passages) else {}


def _markup(block: str, contents: Sequence[Content]) -> Counter[str]:
    """The characters of a block that are not those of its texts."""
    return Counter("".join(block.split())) - Counter("".join(map(plain, contents)))
