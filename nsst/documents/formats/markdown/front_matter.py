"""The YAML or TOML at the head of a page. Of its fields, those that readers see are translated."""

import json
import re
from collections.abc import Iterator

import yaml

from nsst.documents.document import Editor
from nsst.documents.splicing import Splice, spliced

_SHOWN_FIELDS = ("title", "subtitle", "description", "summary", "excerpt", "abstract", "linkTitle", "sidebar_label")
_LONGEST_TRANSLATED = 1 << 16
_OPENING = re.compile(
    r"""(---|\+\+\+)[ \t]*\r?\n(?=(?:[ \t]*(?:#.*)?\r?\n)*(?:[\w"'.-]+[ \t]*[:=]|\[+[\w.]+\]+$|\1))""", re.M
)
_TOML_FIELD = re.compile(rf"""^(?:{"|".join(_SHOWN_FIELDS)})[ \t]*=[ \t]*("(?:[^"\\\n]|\\["\\])+"|'[^'\n]+')""", re.M)


def front_matter_end(text: str) -> int:
    """Where the page's body starts. A ruler with prose under it is no front matter."""
    opening = _OPENING.match(text)
    if not opening:
        return 0
    closing = re.compile(rf"^(?:{re.escape(opening[1])}|\.\.\.)[ \t]*(?:\r?\n|\Z)", re.M).search(text, opening.end())
    return closing.end() if closing else 0


def translated_front_matter(text: str, editor: Editor) -> str:
    """With its readable fields translated. A very long one stays as it is."""
    if not text or len(text) > _LONGEST_TRANSLATED:
        return text
    return spliced(text, _toml_splices(text, editor) if text.startswith("+") else _yaml_splices(text, editor))


def _toml_splices(text: str, editor: Editor) -> Iterator[Splice]:
    first_table = re.search(r"^\[|'''|\"\"\"|\Z", text, re.M)
    for field in _TOML_FIELD.finditer(text, 0, first_table.start() if first_table else 0):
        value = json.loads(field[1], strict=False) if field[1].startswith('"') else field[1][1:-1]
        translation = editor.text(value)
        if translation != value:
            yield Splice(*field.span(1), json.dumps(translation, ensure_ascii=False))


def _yaml_splices(text: str, editor: Editor) -> Iterator[Splice]:
    try:
        root = next(yaml.compose_all(text, yaml.SafeLoader))
    except (yaml.YAMLError, RecursionError, ValueError):
        return
    if not isinstance(root, yaml.MappingNode) or root.flow_style:
        return
    for key, node in root.value:
        start = node.start_mark.index
        # An alias stands elsewhere than its text, and an anchor or a tag would be lost.
        is_in_place = start > key.start_mark.index and text[start : start + 1] not in "&!"
        if key.value not in _SHOWN_FIELDS or not node.tag.endswith(":str") or not is_in_place:
            continue
        translation = editor.text(node.value)
        if translation != node.value:
            end = start + len(text[start : node.end_mark.index].rstrip())
            yield Splice(start, end, _yaml_scalar(translation, is_quoted=node.style is not None))


def _yaml_scalar(text: str, is_quoted: bool) -> str:
    is_plain = not is_quoted and yaml.safe_dump([text], allow_unicode=True, width=1 << 30) == f"- {text}\n"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
