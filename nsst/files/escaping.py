"""Moses' escapes, which keep a word such as `|||` a word in pairs, phrase tables and n-best lists."""

import re

_ESCAPES = {"&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;", "[": "&#91;", "]": "&#93;"}
_UNESCAPES = {code: character for character, code in _ESCAPES.items()} | {"&apos;": "'", "&quot;": '"'}
_SPECIAL = re.compile("|".join(map(re.escape, _ESCAPES)))
_CODE = re.compile("|".join(_UNESCAPES))


def escape(text: str) -> str:
    return _SPECIAL.sub(lambda match: _ESCAPES[match[0]], text)


def unescape(text: str) -> str:
    return _CODE.sub(lambda match: _UNESCAPES[match[0]], text)
