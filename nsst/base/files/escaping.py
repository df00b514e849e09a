"""Keeping a word such as `|||` or `x1` a word: Moses' escapes for its formats, quotes for ours."""

import re

QUOTED = r'"(?:[^"\\\s]|\\["\\])+"'

_ESCAPED = re.compile(r"\\(.)")
_ESCAPES = {"&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;", "[": "&#91;", "]": "&#93;"}
_UNESCAPES = {code: character for character, code in _ESCAPES.items()} | {"&apos;": "'", "&quot;": '"'}
_UNESCAPES |= {"&bar;": "|", "&bra;": "[", "&ket;": "]"}  # of older versions of Moses
_SPECIAL = re.compile("|".join(map(re.escape, _ESCAPES)))
_CODE = re.compile("|".join(_UNESCAPES))


def escape(text: str) -> str:
    return _SPECIAL.sub(lambda match: _ESCAPES[match[0]], text)


def escape_with_quotes(text: str) -> str:
    """As Moses' tokenizer spells it, which a model's words must match."""
    return escape(text).replace("'", "&apos;").replace('"', "&quot;")


def unescape(text: str) -> str:
    return _CODE.sub(lambda match: _UNESCAPES[match[0]], text)


def quote(word: str) -> str:
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"'


def unquote(quoted: str) -> str:
    return _ESCAPED.sub(r"\1", quoted[1:-1]) if "\\" in quoted else quoted[1:-1]
