"""What catalogues and XLIFF files share: they say which languages they are in."""

import logging

from nsst.documents.languages import is_same_language
from nsst.errors import NsstError

log = logging.getLogger(__name__)


def is_reversed(name: str, ours: str | None, theirs: str | None, source: str, target: str) -> bool:
    """Whether a file that translates `ours` into `theirs`, as far as it says, goes from `target` to `source`."""
    for is_other_way, wanted in ((False, (source, target)), (True, (target, source))):
        if all(not code or is_same_language(code, own) for code, own in zip((ours, theirs), wanted, strict=True)):
            return is_other_way
    found = f"from {ours} into {theirs or 'another language'}" if ours else f"into {theirs}"
    raise NsstError(f"{name} translates {found}, not between {source} and {target}; set --source and --target")


def warn_of_other_language(name: str, language: str, target: str) -> None:
    if not is_same_language(language, target):
        log.warning("%s has translations into %s, but the model adds %s", name, language, target)
