"""OpenFst's text format."""

from collections.abc import Iterable, Iterator

from nsst.base.files.escaping import escape

EPSILON = "<eps>"


def symbol(word: str) -> str:
    """Escaped, so that no word is taken for `<eps>` or another mark."""
    return escape(word)


def arc_line(source: int, target: int, label: str, cost: float) -> str:
    return f"{source}\t{target}\t{label}\t{label}\t{cost:.7g}"


def symbol_table(symbols: Iterable[str]) -> Iterator[str]:
    return (f"{name}\t{number}" for number, name in enumerate(dict.fromkeys([EPSILON, *symbols])))
