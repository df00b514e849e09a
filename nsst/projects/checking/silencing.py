"""The findings that a user does not want to see again."""

import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nsst.documents.source import MAX_DOCUMENT_BYTES, ReadOptions, Source
from nsst.errors import LineError, NsstError, nearest
from nsst.results import FileFinding

KINDS = (
    *("placeholder", "tag", "plural", "character"),
    *("mismatch", "language", "untranslated", "number", "negation", "markup", "term", "inconsistent"),
)
# Lines shift and reasons get reworded, so a rule may have these but is not matched by them.
_NOT_COMPARED = ("line", "reason", "comment")

_Rule = dict[str, Any]


class Silence:
    """Rules in the shape of findings. A rule silences each finding that has all of the values that it gives."""

    def __init__(self, kinds: Iterable[str] = (), path: Path | None = None) -> None:
        """Silence all findings of these kinds, and those that the file at `path` lists."""
        rules = [_checked({"kind": kind}, "--ignore") for kind in kinds]
        rules += _read_rules(path) if path else []
        self._by_source = defaultdict[str | None, list[_Rule]](list)
        for rule in rules:
            self._by_source[rule.get("source")].append(rule)

    def covers(self, finding: FileFinding) -> bool:
        rules = [*self._by_source.get(finding.source, ()), *self._by_source.get(None, ())]
        return any(all(_agrees(finding, key, value) for key, value in rule.items()) for rule in rules)


def _agrees(finding: FileFinding, key: str, value: str | None) -> bool:
    """A file may be named by the end of its path, so that the rules hold wherever the command is run."""
    if key != "file" or not value:
        return bool(getattr(finding, key) == value)
    path = Path(finding.file)
    named = Path(value)
    return path.absolute().parts[-len(named.parts) :] == named.parts or path.resolve() == named.resolve()


def _read_rules(path: Path) -> list[_Rule]:
    text = Source.read(path, ReadOptions("en"), MAX_DOCUMENT_BYTES).decoded().text
    try:
        rules = json.loads(text)
    except (ValueError, RecursionError) as error:
        problem = f"malformed JSON: {getattr(error, 'msg', 'it is nested too deeply')}"
        raise LineError(path, getattr(error, "lineno", 1), problem) from error
    if not isinstance(rules, list):
        raise NsstError(f"{path} must hold a list of findings, as nsst check --json writes it")
    return [_checked(rule, f"{path}, finding {number}") for number, rule in enumerate(rules, 1)]


def _checked(rule: object, place: str) -> _Rule:
    """Only the fields that are compared."""
    compared = {key: value for key, value in rule.items() if key not in _NOT_COMPARED} if isinstance(rule, dict) else {}
    if not compared:
        raise NsstError(f'{place}: expected an object such as {{"kind": "number", "source": "Page 1"}}')
    for key, value in compared.items():
        if key not in FileFinding._fields:
            raise NsstError(f"{place}: unknown field {key!r}; did you mean {nearest(key, FileFinding._fields)}?")
        if not isinstance(value, str) and (key, value) != ("context", None):
            raise NsstError(f"{place}: its {key} must be text")
        if key == "kind" and value not in KINDS:
            raise NsstError(f"{place}: there is no kind {value!r}; there are {', '.join(KINDS)}")
    return compared
