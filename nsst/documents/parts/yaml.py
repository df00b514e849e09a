"""The parts of YAML: each key of a mapping and each item of a list, with the lines that belong to it."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import yaml

from nsst.documents.formats.yaml_syntax import YamlScalar, without_tabs
from nsst.documents.parts import CutFile, FilePart, PlacedPart, container, member_key, with_last_line_end
from nsst.documents.source import DecodedText
from nsst.errors import NsstError

_LOCALE_KEY = "(locale)"


class YamlCut(CutFile):
    """Whatever stands in brackets or braces is one leaf, and so is an item of a list."""

    is_indented = True

    def __init__(
        self, decoded: DecodedText, name: str, scalars: Sequence[YamlScalar], locales: Collection[str]
    ) -> None:
        """`locales` are the keys at the top that stand for the file's language."""
        self._text = with_last_line_end(decoded.text)
        self._lines = self._text.split("\n")[:-1]
        self._line_starts = list(accumulate((len(line) + 1 for line in self._lines), initial=0))
        self._scalars = scalars
        self._scalar_starts = [scalar.start for scalar in scalars]
        self._locales = locales
        try:
            node = yaml.compose(without_tabs(self._text), yaml.BaseLoader)
        except yaml.YAMLError as error:
            raise NsstError(f"{name} must be one YAML document, whose aliases all have anchors; split it") from error
        end = next((number for number, line in enumerate(self._lines) if line.rstrip() == "..."), len(self._lines))
        members = list(self._members(node, "", -1, end))
        if not members and any(scalar.value for scalar in scalars):
            raise NsstError(f"{name} has its keys in braces; write each in a line of its own")
        start = self._text.rfind("\n", 0, members[0].start) + 1 if members else len(self._text)
        super().__init__(replace(container(self._text, members, start), body=self._text[:start]), decoded)

    def _members(self, node: yaml.Node | None, key: str, above: int, end: int) -> Iterator[PlacedPart]:
        """The parts of a collection that lies between the lines `above` and `end`. A leaf has none."""
        if not isinstance(node, yaml.CollectionNode) or node.flow_style:
            return
        is_mapping = isinstance(node, yaml.MappingNode)
        firsts = [self._line_of(item[0] if is_mapping else item) for item in node.value]
        # An alias has the place of its anchor, and a lone dash stands above its item.
        is_in_order = all(first < second for first, second in zip([above, *firsts], [*firsts, end], strict=True))
        if not is_in_order or not (is_mapping or all(self._lines[first].lstrip().startswith("-") for first in firsts)):
            return
        for position, (item, first, following) in enumerate(zip(node.value, firsts, [*firsts[1:], end], strict=True)):
            name = str(item[0].value) if is_mapping else position
            is_locale = above < 0 and name in self._locales
            own_key = _LOCALE_KEY if is_locale else member_key("" if key == _LOCALE_KEY else key, name)
            yield self._member(item[1] if is_mapping else None, own_key, first, following)

    def _member(self, value: yaml.Node | None, key: str, first: int, following: int) -> PlacedPart:
        indent = _indent(self._lines[first])
        while following - 1 > first and _is_between_members(self._lines[following - 1], indent):
            following -= 1
        start = self._line_starts[first] + indent
        end = self._line_starts[following]
        if members := list(self._members(value, key, first, following)):
            inside = self._line_starts[first + 1]
            inner = container(self._text, members, inside, end)
            return PlacedPart(start, end, replace(inner, key=key, body=self._text[start:inside]))
        scalars = self._scalars[bisect_left(self._scalar_starts, start) : bisect_left(self._scalar_starts, end)]
        body = self._text[start : end - 1]
        values = [scalar.value for scalar in scalars]
        text = "\n".join(values) if values else body.partition(":")[2].strip()
        return PlacedPart(start, end, FilePart(key, body=body, tail="\n", text=text, contents=values))

    def _line_of(self, node: yaml.Node) -> int:
        return bisect_left(self._line_starts, node.start_mark.index + 1) - 1


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(" "))


def _is_between_members(line: str, indent: int) -> bool:
    """A deeper line that starts with # may be the text of a block."""
    return not line.strip() or (line.lstrip().startswith("#") and _indent(line) <= indent)
