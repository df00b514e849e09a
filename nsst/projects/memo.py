"""The files that were up to date when they were last seen, so that an update with nothing to do parses none.

It lies in a folder that git ignores, and can be deleted at any time. The seals of the lock say the same of most files,
but not of one that has been merged, or has changed without any of its entries.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from nsst.base.files.atomic import write_lines
from nsst.base.files.lock import locked
from nsst.documents.folders import Task
from nsst.errors import NsstError
from nsst.projects.lock import LockedFile
from nsst.projects.project import Project
from nsst.version import __version__

_FOLDER = ".nsst-cache"
_DIGITS = 16


class Memo:
    """For each translated file, a fingerprint of all that its plan depends on, and the counts of its entries."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._path = project.root / _FOLDER / "up-to-date.json"
        self._ignored = self._path.with_name(".gitignore")
        for path in (self._path, self._ignored, self._path.with_name(".lock")):
            project.require_inside(path)
        self._stored: dict[str, tuple[str, Counter[str]]] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError, RecursionError):
            self._stored = {
                name: (str(fingerprint), Counter({state: int(count) for state, count in counts.items()}))
                for name, (fingerprint, counts) in json.loads(self._path.read_bytes()).items()
            }
        self._files = dict(self._stored)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other updates out of the project, and store the memo at the end."""
        with ExitStack() as stack:
            try:
                stack.enter_context(locked(self._path.parent))
            except NsstError as error:
                raise NsstError(f"another update is running in {self._project.root.absolute()}; wait for it") from error
            if not self._ignored.exists():
                write_lines(self._ignored, ["*"])
            yield
            if self._files != self._stored:
                write_lines(self._path, [json.dumps(self._files, sort_keys=True)])

    def counts_of(self, name: str, fingerprint: str) -> Counter[str] | None:
        """None unless the file is known to be up to date."""
        known, counts = self._files.get(name, ("", None))
        return counts if known == fingerprint else None

    def note(self, name: str, fingerprint: str, counts: Counter[str]) -> None:
        """Remember that the file is up to date."""
        self._files[name] = fingerprint, counts


def fingerprint_of(
    task: Task, languages: tuple[str, str], contents: list[bytes | None], lock: LockedFile | None
) -> str:
    """`contents` are those of the source and of its translation."""
    site = task.site and (task.site.style, sorted(task.site.headings))
    records = lock and lock.as_compared
    digests = [content and hashlib.sha256(content).digest() for content in contents]
    described = ascii((__version__, languages, task.format, site, digests, records))
    return hashlib.sha256(described.encode()).hexdigest()[:_DIGITS]
