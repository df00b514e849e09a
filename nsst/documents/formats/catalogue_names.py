"""Telling a catalogue from settings by its path. Most YAML and `.properties` files in a folder are settings."""

import re
from pathlib import Path

# As in `en.yml`, `messages.en.yaml`, `devise.pt-BR.yml` and `labels_zh_CN.properties`.
_LOCALE_AT_END = re.compile(r"(?:^|[._-])([a-z]{2}(?:[-_](?:[A-Z][a-z]{3}|[A-Z]{2}|\d{3})){0,2})$")
_CATALOGUE_NAME = re.compile(r"(?:messages?|strings|labels|bundle|translations?|texts|resources)$", re.IGNORECASE)
_CATALOGUE_FOLDERS = ("locale", "locales", "translations", "i18n", "l10n", "lang", "languages")


def is_named_as_catalogue(path: Path, language: str) -> bool:
    """Whether the file's name, its folder or its translations beside it show that it has messages in the language."""
    from nsst.text.language_codes import Language, is_same_language

    locale = _LOCALE_AT_END.search(path.stem)
    if locale and Language.of(locale[1]).is_known:
        return is_same_language(locale[1], language)
    if language in path.stem.split(".") or _CATALOGUE_NAME.search(path.stem):
        return True
    folder = path.absolute().parent
    if is_same_language(folder.name, language):
        folder = folder.parent
    return folder.name.lower() in _CATALOGUE_FOLDERS or _has_translated_bundle(path)


def _has_translated_bundle(path: Path) -> bool:
    """Whether a file such as `Editor_de.properties` stands beside `Editor.properties`."""
    translated = re.compile(re.escape(path.stem) + r"_[a-z]{2}(?:_[A-Z]{2})?\.properties")
    neighbours = path.parent.glob("*_*.properties") if path.suffix == ".properties" else ()
    return any(translated.fullmatch(neighbour.name) for neighbour in neighbours)
