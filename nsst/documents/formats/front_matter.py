"""The YAML or TOML at the head of a page. Of its fields, those that readers see are translated."""

import json
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import yaml

from nsst.documents.document import KEPT_BY_COMMENT, Editor
from nsst.documents.splicing import Splice, spliced
from nsst.text.guard.overrides import Overrides, forbids_translation
from nsst.text.guard.values import has_language
from nsst.text.syntaxes.guard import KEPT_BY_USER

_SHOWN_FIELDS = frozenset(
    """title subtitle description summary excerpt abstract linktitle menutitle sidebar_label pagination_label lead
    tagline caption""".split()
)
# In Jekyll these name another page by its title, so they must change with that.
_TITLES_OF_OTHERS = ("parent", "grand_parent")
_LONGEST_TRANSLATED = 1 << 16
_OPENING = re.compile(
    r"""(---|\+\+\+)[ \t]*\r?\n(?=(?:[ \t]*(?:#.*)?\r?\n)*(?:[\w"'.-]+[ \t]*[:=]|\[+[\w.]+\]+$|\1))""", re.M
)
_TOML_ITEM = re.compile(
    r"""^[ \t]*(?:\[+(?P<table>[\w.-]+)\]+"""
    r"""|(?P<key>[\w.-]+)[ \t]*=[ \t]*"""
    r"""(?P<value>(?P<long>\"\"\"|''')(?s:.*?)(?P=long)|"(?:[^"\\\n]|\\.)+"|'[^'\n]+'))""",
    re.M,
)
_KEEPS_PAGE = re.compile(r"^(?:translate[ \t]*[:=][ \t]*(?:false|no)|notranslate[ \t]*[:=][ \t]*true)\b", re.M)
_SURROGATE = re.compile("[\ud800-\udfff]")


class _Field(NamedTuple):
    key: str  # with those above it, and dots between them
    value: str
    start: int
    end: int
    write: Callable[[str], str]


def front_matter_end(text: str) -> int:
    """Where the page's body starts. A ruler with prose under it is no front matter."""
    opening = _OPENING.match(text)
    if not opening:
        return 0
    closing = re.compile(rf"^(?:{re.escape(opening[1])}|\.\.\.)[ \t]*(?:\r?\n|\Z)", re.M).search(text, opening.end())
    return closing.end() if closing else 0


def keeps_page(front_matter: str) -> bool:
    """Whether it says `translate: false` of its page."""
    return _KEEPS_PAGE.search(front_matter) is not None


def translated_front_matter(text: str, editor: Editor, overrides: Overrides) -> str:
    """With its readable fields translated. Other fields that hold language are counted."""
    if len(text) > _LONGEST_TRANSLATED:
        editor.skip(text, f"it is front matter of over {_LONGEST_TRANSLATED:,} characters")
        return text
    try:
        fields = list(_toml_fields(text) if text.startswith("+") else _yaml_fields(text)) if text else []
    except (yaml.YAMLError, RecursionError, ValueError):
        editor.skip(text, "it is malformed front matter")
        return text
    splices = []
    for field in fields:
        is_shown = _is_shown(field) or overrides.translates_key(field.key)
        if reason := _why_kept(field, is_shown, text, overrides):
            if is_shown or has_language(field.value):
                editor.skip(_SURROGATE.sub("\ufffd", field.value), reason, field.key)
        elif (translation := editor.text(field.value, overrides.translates_key(field.key))) != field.value:
            splices.append(Splice(field.start, field.end, field.write(translation)))
    return spliced(text, splices)


def _is_shown(field: _Field) -> bool:
    return field.key.lower() in _SHOWN_FIELDS or (field.key in _TITLES_OF_OTHERS and field.value[:1].isupper())


def _why_kept(field: _Field, is_shown: bool, text: str, overrides: Overrides) -> str:
    if overrides.keeps_key(field.key):
        return KEPT_BY_USER
    if forbids_translation(text[field.end :].partition("\n")[0]):
        return KEPT_BY_COMMENT
    if not is_shown:
        return f"the field may be a setting (--translate-key {field.key} translates it)"
    if _SURROGATE.search(field.value):
        return "it has half a character"
    return "it has an anchor or a tag" if text[field.start] in "&!" else ""


def _toml_fields(text: str) -> Iterator[_Field]:
    table = ""
    for item in _TOML_ITEM.finditer(text):
        if item["table"]:
            table = item["table"] + "."
            continue
        quotes = len(item["long"] or '"')
        value = item["value"][quotes:-quotes].removeprefix("\n")
        if item["value"].startswith('"'):
            # TOML's escapes are JSON's, but for those of eight digits and of line ends, which YAML has too.
            value = yaml.safe_load('"' + re.sub(r'(\\.)|"', lambda match: match[1] or '\\"', value) + '"')
        yield _Field(table + item["key"], _with_pairs_joined(value), *item.span("value"), _quoted)


def _yaml_fields(text: str) -> Iterator[_Field]:
    """An alias stands elsewhere than its text, which is visited only once."""
    seen = set()

    def fields(node: yaml.Node, key: str, is_in_flow: bool) -> Iterator[_Field]:
        if id(node) in seen:
            return
        seen.add(id(node))
        if isinstance(node, yaml.MappingNode):
            for name, value in node.value:
                seen.add(id(name))
                if isinstance(name, yaml.ScalarNode):
                    yield from fields(value, f"{key}.{name.value}".lstrip("."), bool(node.flow_style))
        elif isinstance(node, yaml.SequenceNode):
            for value in node.value:
                yield from fields(value, key, bool(node.flow_style))
        elif isinstance(node, yaml.ScalarNode) and node.tag.endswith(":str") and node.value:
            start = node.start_mark.index
            end = start + len(text[start : node.end_mark.index].rstrip())
            write = _quoted if node.style or is_in_flow else _plain_if_possible
            yield _Field(key, _with_pairs_joined(node.value), start, end, write)

    return fields(next(yaml.compose_all(text, yaml.SafeLoader)), "", False)


def _with_pairs_joined(text: str) -> str:
    """Programs that write JSON spell an emoji as two escapes, which PyYAML reads as two characters."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _plain_if_possible(text: str) -> str:
    return text if yaml.safe_dump([text], allow_unicode=True, width=1 << 30) == f"- {text}\n" else _quoted(text)
