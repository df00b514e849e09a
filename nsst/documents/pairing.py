"""Finding which files are translations of each other."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.text import base_language
from nsst.documents.formats import format_of
from nsst.errors import NsstError

FilePair = tuple[Path, Path]

_USUAL_PATTERNS = (
    "{id}.{lang}.*",
    "{id}.{lang}",
    "{id}_{lang}.*",
    "{id}-{lang}.*",
    "{lang}/{path}",
    "values-{lang}/{id}",
    "{lang}.lproj/{path}",
    "{lang}.*",
)


class PairedFiles(NamedTuple):
    """The files of an import, sorted by what they are good for."""

    documents: list[FilePair]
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


def pair_files(files: Mapping[str, Path], pattern: str | None, source: str, target: str) -> PairedFiles:
    """Without a pattern the usual ones are tried, and translation memories are taken too."""
    if pattern and (pattern.count("{id}") != 1 or pattern.count("{lang}") != 1):
        raise NsstError(f"the pattern {pattern!r} needs {{id}} and {{lang}} once each, as in {{id}}.{{lang}}.xml")
    takes_memories = not pattern or len(files) == 1
    formats = {path: kind for path in files.values() if (kind := format_of(path))}
    bilingual = {path for path, kind in formats.items() if kind.is_bilingual and takes_memories}
    candidates = {name: path for name, path in files.items() if path not in bilingual}
    documents = _by_patterns(candidates, [pattern] if pattern else _USUAL_PATTERNS, source, target)
    if not pattern:
        paired = {path for pair in documents for path in pair}
        unpaired = {name: path for name, path in candidates.items() if path not in paired}
        documents += _with_unmarked_originals(unpaired, source, target)
    paired = {path for pair in documents for path in pair}
    memories = [path for path, kind in formats.items() if kind.has_pairs and takes_memories and path not in paired]
    used = {*memories, *paired}
    return PairedFiles(documents, memories, [path for path in files.values() if path not in used])


def _by_patterns(files: Mapping[str, Path], patterns: Sequence[str], source: str, target: str) -> list[FilePair]:
    """Of several files in one language, the one without a region is taken: `de.json` before `de-AT.json`."""
    expressions = [_expression(pattern, source, target) for pattern in patterns]
    groups = defaultdict[tuple[str, str], dict[tuple[bool, bool], list[Path]]](lambda: defaultdict(list))
    for name, path in files.items():
        match = next(filter(None, (expression.fullmatch(name) for expression in expressions)), None)
        if match:
            parts = match.groupdict()
            document = parts["folder"], parts.get("id") or parts.get("path") or ""
            groups[document][bool(parts["source"]), bool(parts["region"])].append(path)
    pairs = []
    for group in groups.values():
        sources = group[True, False] or group[True, True]
        targets = group[False, False] or group[False, True]
        if len(sources) == len(targets) == 1:
            pairs.append((sources[0], targets[0]))
    return pairs


def _with_unmarked_originals(files: Mapping[str, Path], source: str, target: str) -> Iterator[FilePair]:
    """`README.md` beside `README.de.md`, Android's `values` beside `values-de`, or a Java bundle beside its `_de`.

    Such an original is in English, or has a translation into English. So other pairs of languages get none.
    """
    if "en" not in (base_language(source), base_language(target)):
        return
    originals = {name: path for name, path in files.items() if format_of(path)}
    for language in (target, source):
        code = re.escape(language)
        in_bundle = rf"_{code}(?:_[A-Z]{{2}})?(?=[.]properties$)"
        mark = re.compile(rf"[.]{code}(?=[.][^./]+$)|(?<=\bvalues)-{code}(?=/[^/]+$)|{in_bundle}", re.I)
        for name, path in files.items():
            if mark.search(name) and (original := originals.pop(mark.sub("", name), None)):
                yield (original, path) if language == target else (path, original)


def _expression(pattern: str, source: str, target: str) -> re.Pattern[str]:
    language = f"(?:(?P<source>{re.escape(source)})|{re.escape(target)})(?P<region>[-_]r?(?-i:[A-Z]{{2}}))??"
    fields = {"{id}": "(?P<id>[^/]+?)", "{path}": "(?P<path>.+)", "{lang}": language, "*": "[^/]*"}
    pieces = re.split(r"(\{id\}|\{path\}|\{lang\}|\*)", pattern)
    return re.compile("(?P<folder>(?:.*/)?)" + "".join(fields.get(piece, re.escape(piece)) for piece in pieces), re.I)
