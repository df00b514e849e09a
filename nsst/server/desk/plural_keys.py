"""Keys that name a plural form by its category, as `files_few`, `files.few` and `files[few]` do."""

import re

from nsst.text.syntaxes.plurals import CATEGORIES

_CATEGORY = re.compile(rf"(?<!_ordinal.)(?<=[_.\[/])(?:{'|'.join(CATEGORIES)})(?=\]?$)")


def category_in(key: str) -> str:
    """Empty if the key ends in none."""
    match = _CATEGORY.search(key)
    return match[0] if match else ""


def key_of_other(key: str) -> str:
    """That of the same message's form `other`, which every plural has."""
    return _CATEGORY.sub("other", key)
