"""Freshness: a result stands while its inputs, settings and outputs are what its stamp recorded."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nsst.errors import ModelError
from nsst.files.records import reading_record, write_record


def digest(path: Path) -> str | None:
    """A hash of the file's content; None if there is no such file."""
    if not path.is_file():
        return None
    state = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            state.update(chunk)
    return state.hexdigest()


class Stamp:
    """Inputs are recorded by role and outputs by name, never by place, so a work directory can move."""

    def __init__(
        self, path: Path, inputs: Mapping[str, Path], settings: Mapping[str, Any], outputs: Sequence[Path]
    ) -> None:
        self._path, self._inputs, self._outputs = path, inputs, outputs
        self._settings = json.loads(json.dumps(settings))
        self._digests = {role: digest(file) for role, file in inputs.items()}

    def why_stale(self) -> str | None:
        """Why the work must be done, or None. An input that has gone does not outdate a result."""
        try:
            with reading_record(self._path, "") as recorded:
                return self._difference(recorded)
        except ModelError:
            return "it has not run yet"

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def write(self) -> None:
        outputs = {file.name: digest(file) for file in self._outputs}
        write_record(self._path, {"inputs": self._digests, "settings": self._settings, "outputs": outputs})

    def _difference(self, recorded: dict[str, Any]) -> str | None:
        for key in sorted({*self._settings, *recorded["settings"]}):
            old, new = recorded["settings"].get(key), self._settings.get(key)
            if old != new:
                return f"{key} changed from {json.dumps(old)} to {json.dumps(new)}"
        if set(self._inputs) != set(recorded["inputs"]):
            return "it reads other files than before"
        for role, current in self._digests.items():
            if current not in (None, recorded["inputs"][role]):
                return f"{self._inputs[role]} changed"
        for file in self._outputs:
            if not file.is_file() or digest(file) != recorded["outputs"].get(file.name):
                return f"{file} is missing or was changed"
        return None
