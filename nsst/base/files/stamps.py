"""Freshness: a result stands while its code's revision, inputs, settings and outputs are what its stamp recorded."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from nsst.base.files.records import reading_record, write_record
from nsst.errors import ModelError

OUTDATED = "it is outdated: another version of nsst did this work differently"

# Smaller files are always hashed anew: that is quick, and they can be rewritten within one tick of the clock.
_LARGE_BYTES = 1 << 22


def digest(path: Path) -> str | None:
    """A hash of the file's content; None if there is no such file."""
    if not path.is_file():
        return None
    state = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            state.update(chunk)
    return state.hexdigest()


def work_key(revision: int, inputs: Mapping[str, str | None], settings: Mapping[str, Any]) -> str:
    """One text for all that decides a job's outputs. `inputs` are digests. A null setting is like a missing one."""
    given = {key: value for key, value in settings.items() if value is not None}
    return json.dumps([revision, inputs, given], sort_keys=True)


def recorded_work(stamp: Path) -> tuple[str, dict[str, str | None]] | None:
    """The `work_key` of a job that has run, and its outputs' digests by name; None if the stamp cannot be read."""
    with suppress(ModelError), reading_record(stamp, "") as record:
        return work_key(record.get("revision", 1), record["inputs"], record["settings"]), dict(record["outputs"])
    return None


class Stamp:
    """Inputs are recorded by role and outputs by name, never by place, so a work directory can move."""

    def __init__(
        self,
        path: Path,
        inputs: Mapping[str, Path],
        settings: Mapping[str, Any],
        outputs: Sequence[Path],
        revision: int = 1,
        former_values: Mapping[str, Any] | None = None,
    ) -> None:
        """A setting that the record lacks is taken to have had its entry of `former_values`."""
        self._former_values = former_values or {}
        self._path = path
        self._inputs = inputs
        self._outputs = outputs
        self._revision = revision
        self._recorded_revision = 1
        self._settings = json.loads(json.dumps(settings))
        self._recorded: dict[str, dict[str, Any]] = {}
        with suppress(ModelError), reading_record(path, "") as record:
            self._recorded = {part: dict(record[part]) for part in ("inputs", "settings", "outputs", "large")}
            self._recorded_revision = record.get("revision", 1)
        self._large: dict[str, str | None] = {}
        self._digests = {role: self._digest(file) for role, file in inputs.items()}

    def why_stale(self) -> str | None:
        """Why the work must be done, or None. An input that has gone does not outdate a result."""
        recorded = self._recorded
        if not recorded:
            return "it has not run yet"
        if self._recorded_revision != self._revision:
            return OUTDATED
        if change := self.what_changed():
            return change
        for file in self._outputs:
            if not file.is_file() or self._digest(file) != recorded["outputs"].get(file.name):
                return f"{file} is missing or was changed"
        return None

    def was_edited(self, output: Path) -> bool:
        """Whether an output is there, but is not what the work wrote."""
        written = self._recorded.get("outputs", {}).get(output.name)
        return bool(written) and self._digest(output) not in (None, written)

    def what_changed(self) -> str | None:
        """A setting or an input that is not as it was. Of another revision, only what both read is compared."""
        recorded = self._recorded
        if not recorded:
            return None
        is_same_revision = self._recorded_revision == self._revision
        shared = self._settings.keys() & recorded["settings"].keys()
        for key in sorted({*self._settings, *recorded["settings"]} if is_same_revision else shared):
            old = recorded["settings"].get(key, self._former_values.get(key))
            new = self._settings.get(key)
            if old != new:
                return f"{key} changed from {json.dumps(old)} to {json.dumps(new)}"
        if is_same_revision and set(self._inputs) != set(recorded["inputs"]):
            return "it reads other files than before"
        for role, current in self._digests.items():
            if current not in (None, recorded["inputs"].get(role, current)):
                return f"{self._inputs[role]} changed"
        return None

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def write(self) -> None:
        outputs = {file.name: self._digest(file) for file in self._outputs}
        record = {"inputs": self._digests, "settings": self._settings, "outputs": outputs, "large": self._large}
        write_record(self._path, {"revision": self._revision, **record})

    def _digest(self, path: Path) -> str | None:
        """A large file is not read again while its inode and change time stand, which no program can set."""
        if not path.is_file() or (status := path.stat()).st_size < _LARGE_BYTES:
            return digest(path)
        identity = f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        self._large[identity] = self._recorded.get("large", {}).get(identity) or digest(path)
        return self._large[identity]
