"""Acceptors as text: `start: q0`, `final: q1 q2`, and an edge `q0 q1 symbol…` on each other line."""

import re
from collections.abc import Iterator
from pathlib import Path

from nsst.base.files.escaping import QUOTED, quote, unquote
from nsst.base.files.records import FORMAT_VERSION, check_version
from nsst.base.files.text import read_lines
from nsst.errors import LineError, NsstError
from nsst.models.automata.acceptor import OTHER, Acceptor, Edge

_KEYWORDS = ("start:", "final:", "symbols:")
_HEADER = re.compile(r"# nsst acceptor, version (\d{1,9})")


def read_acceptor(path: Path, encoding: str | None = None, language: str | None = None) -> Acceptor:
    declared: dict[str, list[str]] = {keyword: [] for keyword in _KEYWORDS}
    edges = []
    for number, line in enumerate(read_lines(path, encoding=encoding, language=language), 1):
        if header := _HEADER.fullmatch(line.strip()):
            check_version(path, int(header[1]))
        first, *rest = line.split() or ["#"]
        if first in declared:
            declared[first] += rest
        elif not first.startswith("#"):
            if not rest or first.endswith(":"):
                raise LineError(path, number, "expected `start: STATE`, `final: STATE…` or an edge `FROM TO SYMBOL…`")
            edges.append(Edge(first, rest[0], tuple(_symbol(field) for field in rest[1:] if field != "ε")))
    if len(declared["start:"]) != 1:
        raise NsstError(f"{path} must name one start state, as in `start: q0`")
    extra = frozenset(map(_symbol, declared["symbols:"]))
    return Acceptor(declared["start:"][0], frozenset(declared["final:"]), tuple(edges), extra)


def _symbol(field: str) -> str:
    return OTHER if field == "*" else unquote(field) if re.fullmatch(QUOTED, field) else field


def _written(symbols: tuple[str, ...]) -> str:
    return " ".join("*" if s == OTHER else s if s.isalnum() and s != "ε" else quote(s) for s in symbols) or "ε"


def acceptor_lines(acceptor: Acceptor) -> Iterator[str]:
    yield f"# nsst acceptor, version {FORMAT_VERSION}"
    yield f"start: {acceptor.start}"
    yield " ".join(["final:", *sorted(acceptor.finals)])
    if acceptor.extra_symbols:
        yield "symbols: " + _written(tuple(sorted(acceptor.extra_symbols)))
    yield from (f"{edge.source} {edge.target} {_written(edge.symbols)}" for edge in acceptor.edges)


def table_lines(acceptor: Acceptor) -> Iterator[str]:
    """The transition table, separated by tabs; → marks the start and * a final state."""
    labels = sorted({edge.symbols for edge in acceptor.edges})
    yield "\t".join(["state", *map(_written, labels)])
    for state in acceptor.states:
        cells: dict[tuple[str, ...], list[str]] = {label: [] for label in labels}
        for edge in acceptor.leaving[state]:
            cells[edge.symbols].append(edge.target)
        marks = "→" * (state == acceptor.start) + "*" * (state in acceptor.finals)
        yield "\t".join([marks + state, *(" ".join(targets) or "∅" for targets in cells.values())])
