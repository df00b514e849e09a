"""Finding which files are translations of each other."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from nsst.documents.formats import format_of
from nsst.errors import NsstError

_USUAL_PATTERNS = ("{id}.{lang}.*", "{id}.{lang}", "{id}_{lang}.*", "{id}-{lang}.*", "{lang}/{id}")


class Pairing(NamedTuple):
    documents: list[tuple[Path, Path]]
    memories: list[Path]  # already aligned
    left_over: list[Path]


def files_under(places: list[Path]) -> dict[str, Path]:
    """By the name that patterns see: the path below a directory, or the path as it was given.

    Hidden files are left out, and the lock files of Word and Excel.
    """
    files = {}
    for place in places:
        if not place.is_dir():
            files[place.name if len(places) == 1 else place.as_posix()] = place
        for path in sorted(place.rglob("*")):
            inside = path.relative_to(place)
            if path.is_file() and not any(part.startswith((".", "~$")) for part in inside.parts):
                files[(inside if len(places) == 1 else path).as_posix()] = path
    return files


def pair_files(files: Mapping[str, Path], pattern: str | None, source: str, target: str) -> Pairing:
    """Without a pattern the usual ones are tried, and translation memories are taken too."""
    expressions = [_expression(text, source, target) for text in ([pattern] if pattern else _USUAL_PATTERNS)]
    aligned = (path for path in files.values() if (kind := format_of(path)) and kind.has_pairs)
    memories = list(aligned) if not pattern or len(files) == 1 else []
    groups: defaultdict[tuple[str, str], tuple[list[Path], list[Path]]] = defaultdict(lambda: ([], []))
    for name, path in files.items():
        match = next(filter(None, (expression.fullmatch(name) for expression in expressions)), None)
        if match and path not in memories:
            groups[match["folder"], match["id"]][match["source"] is None].append(path)
    documents = [(ours[0], theirs[0]) for ours, theirs in groups.values() if len(ours) == len(theirs) == 1]
    used = {*memories, *(path for pair in documents for path in pair)}
    return Pairing(documents, memories, [path for path in files.values() if path not in used])


def _expression(pattern: str, source: str, target: str) -> re.Pattern[str]:
    if pattern.count("{id}") != 1 or pattern.count("{lang}") != 1:
        raise NsstError(f"the pattern {pattern!r} needs {{id}} and {{lang}} once each, as in {{id}}.{{lang}}.xml")
    language = f"(?:(?P<source>{re.escape(source)})|{re.escape(target)})(?:[-_](?-i:[A-Z]{{2}}))??"
    fields = {"{id}": "(?P<id>[^/]+?)", "{lang}": language, "*": "[^/]*"}
    pieces = re.split(r"(\{id\}|\{lang\}|\*)", pattern)
    return re.compile("(?P<folder>(?:.*/)?)" + "".join(fields.get(piece, re.escape(piece)) for piece in pieces), re.I)
