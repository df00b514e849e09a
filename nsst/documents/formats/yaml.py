"""Messages in YAML: under a locale's key as Rails has them, or flat or nested as Symfony has them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from nsst.documents.document import Editor
from nsst.documents.formats.keyed import KeyedFile, KeyedMessage
from nsst.documents.formats.plural_forms import target_choices, target_forms
from nsst.documents.formats.yaml_syntax import YamlReader, YamlScalar, in_one_line, respelled
from nsst.documents.parts.yaml import YamlCut
from nsst.documents.source import MIB, Source
from nsst.documents.splicing import Splice, white_space_before
from nsst.text.language_codes import Language, language_tag
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS
from nsst.text.syntaxes.plurals import CATEGORIES

_LOCALE = re.compile(r":?[a-z]{2,3}(?:[-_][A-Za-z0-9]{2,4}){0,2}")
_RUBY_SYMBOL = re.compile(r":\S+")
# Booleans in YAML 1.1, which Ruby reads, and words in YAML 1.2, which Symfony reads.
_ANSWERS = ("Yes", "No", "On", "Off")
_RAILS_SETTING = re.compile(r"date\.order\..*|i18n\..*|number\..*\.round_mode")


class YamlMessages(KeyedFile):
    """Only the strings change, and the key of the locale. Comments, anchors, aliases, tags and spacing stay."""

    limit = 5 * MIB

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        reader = YamlReader(self.decoded.text, source.name)
        self._all_scalars = reader.scalars
        self._paths = [scalar.path for scalar in reader.scalars]
        self._locale_keys = [key for key in reader.top_keys if _LOCALE.fullmatch(key.name)]
        self._locales = self._locale_names()
        self._own_locale = _nearest(self._locales, source.options.language)
        strings = [scalar for scalar in reader.scalars if self._is_string(scalar)]
        self._scalars = {scalar.start: scalar for scalar in strings}
        self.keyed_messages = [self._message(scalar) for scalar in strings if not self._is_foreign(scalar)]

    def flags(self, text: str) -> list[str]:
        if "+intl-icu." in Path(self.source.name).name:
            return [NO_ACCELERATORS, "icu-message-format"]
        return [NO_ACCELERATORS, "ruby-format"] if re.search(r"%<\w+>", text) else [NO_ACCELERATORS]

    def spelled(self, text: str, message: KeyedMessage) -> str:
        return respelled(text, self._scalars[message.start], self.decoded.text)

    def splices(self, editor: Editor) -> Iterator[Splice]:
        for scalar in filter(self._is_foreign, self._scalars.values()):
            message = self._message(scalar)
            editor.skip(message.text, "it is in another language", message.key, self.place_of(message))
        splices = list(self._message_splices(editor))
        if splices:
            yield from splices
            yield from self._locale_splices(editor)

    def outline(self) -> list[object]:
        """The keys, but for the locale's, and for those of plural forms that a translation may gain."""
        return [path[1:] for path in self._paths if not path or path[-1] not in CATEGORIES]

    def cut(self) -> YamlCut:
        locales = [self._own_locale] if self._own_locale else []
        if not any(scalar.value for scalar in self._all_scalars):
            # A new language may start as its key alone.
            locales.append(language_tag(self.source.options.language))
        return YamlCut(self.decoded, self.source.name, self._all_scalars, locales)

    def _locale_names(self) -> set[str]:
        """The top keys that are locales. `id` or `nav` is one only beside that of the source, or in the file's name."""
        names = {key.name for key in self._locale_keys}
        if _nearest(names, self.source.options.language):
            return {name for name in names if Language.of(name.lstrip(":")).is_known}
        in_file_name = names.intersection(Path(self.source.name).name.split(".")[-2:-1])
        return {name for name in in_file_name if len(re.split("[-_]", name)[0]) == 2 and Language.of(name).is_known}

    def _is_foreign(self, scalar: YamlScalar) -> bool:
        return len(scalar.path) > 1 and scalar.path[0] in self._locales and scalar.path[0] != self._own_locale

    def _is_string(self, scalar: YamlScalar) -> bool:
        if scalar.style:
            return scalar.is_string
        if scalar.value in _ANSWERS:
            return not self._locales
        return scalar.is_string and not _RUBY_SYMBOL.fullmatch(scalar.value)

    def _message(self, scalar: YamlScalar) -> KeyedMessage:
        first = int(len(scalar.path) > 1 and scalar.path[0] == self._own_locale)
        key = ".".join(scalar.path[first:])
        return KeyedMessage(key, scalar.value, scalar.start, scalar.end, "".join(scalar.comments[first:]).strip())

    def _message_splices(self, editor: Editor) -> Iterator[Splice]:
        plurals = self._plurals()
        for message in self.keyed_messages:
            if self._own_locale and _RAILS_SETTING.fullmatch(message.key):
                editor.skip(message.text, "it is a setting of Rails", message.key, self.place_of(message))
                continue
            path = self._scalars[message.start].path
            forms = plurals.get(path[:-1], {})
            sources = target_forms(forms, editor.target)
            source = sources[path[-1]] if forms and path[-1] == "one" else message.text
            source = source if self._own_locale else target_choices(source, editor.target)
            translation = self.translated(message._replace(text=source), editor)
            further = [name for name in sources if name not in forms] if forms and path[-1] == "other" else []
            stem = message.key.removesuffix("other")
            texts = {name: self.translated(message._replace(key=stem + name), editor) for name in further}
            if translation == source:
                continue
            yield from (self._new_form(name, text, message) for name, text in texts.items())
            yield Splice(message.start, message.end, self.spelled(translation, message))

    def _plurals(self) -> dict[tuple[str, ...], dict[str, str]]:
        """By their paths, the mappings that hold the plural forms of one message and nothing else."""
        keys = defaultdict(list)
        for path in filter(None, self._paths):
            keys[path[:-1]].append(path[-1])
        texts = {scalar.path: scalar.value for scalar in self._scalars.values()}
        return {
            parent: {name: texts[(*parent, name)] for name in names}
            for parent, names in keys.items()
            if {"one", "other"} <= set(names) <= set(CATEGORIES) and all((*parent, name) in texts for name in names)
        }

    def _new_form(self, category: str, text: str, other: KeyedMessage) -> Splice:
        """A further plural form, which is put before `other`."""
        scalar = self._scalars[other.start]
        spacing = white_space_before(self.decoded.text, scalar.key_start)
        if scalar.is_in_flow:
            spacing = "," + spacing
        elif "\n" not in spacing:
            line_start = self.decoded.text.rfind("\n", 0, scalar.key_start) + 1
            spacing = "\n" + " " * (scalar.key_start - line_start)
        value = in_one_line(text, scalar.style, scalar.is_in_flow)
        return Splice(scalar.key_start, scalar.key_start, f"{category}: {value}{spacing}")

    def _locale_splices(self, editor: Editor) -> Iterator[Splice]:
        """Rails takes a file's language from its top key. Norwegian's `no` needs quotes there."""
        tag = language_tag(editor.target)
        for key in self._locale_keys if self._own_locale else ():
            if key.name == self._own_locale:
                quote = self.decoded.text[key.start].strip(key.name)
                yield Splice(key.start, key.end, in_one_line(tag, quote, is_in_flow=False))
            elif key.name.lstrip(":") == tag:
                raise self.error_at(key.start, f"it has messages in {tag} already; give each language its own file")


def _nearest(locales: set[str], language: str) -> str | None:
    """The key that stands for the language. Ruby also takes a symbol, as `:en`."""
    by_code = {name.lstrip(":"): name for name in sorted(locales)}
    return next((by_code[code] for code in Language.of(language).among(by_code)), None)
