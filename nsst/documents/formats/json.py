"""Messages in JSON: flat or nested, i18next's, Flutter's ARB, FormatJS's and those of browser extensions."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import regex

from nsst.documents.document import Document, Editor
from nsst.documents.formats import unpacked_name
from nsst.documents.formats.json_syntax import JsonString, KeyPath, json_strings
from nsst.documents.formats.plural_forms import target_forms
from nsst.documents.lines import LineIndex
from nsst.documents.parts.json import JsonCut
from nsst.documents.source import Source
from nsst.documents.splicing import Splice, spliced, white_space_before
from nsst.text.guard.values import is_stored_value
from nsst.text.language_codes import is_same_language
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS
from nsst.text.syntaxes.icu import FLUTTER_PLURALS
from nsst.text.syntaxes.plurals import categories

# An object with one of these is one message, if its other keys are all among the notes.
_MESSAGE_KEYS = ("message", "defaultMessage", "string")
_NOTE_KEYS = ("description", "placeholders", "id", "context", "comment", "developer_comment", "meaning", "file")
_METADATA_KEY = re.compile(r"@\S*|\$(?:schema|id|ref|comment)|//.*|_+(?:comment|meta)\w*|_.+\.comment")
_LANGUAGE_KEYS = ("@@locale", "locale", "lang", "language")
_LONGEST_COMMENT = 1000
_COMMENTS_ABOVE = regex.compile(r"\n(?<comment>(?:[ \t]*(?://.*|/\*[^*]*\*/[ \t\r]*)\n)+)[ \t]*", regex.REVERSE)
_COMMENT_BESIDE = regex.compile(r"[ \t,]*+(?<comment>/[/*].*)")
_EXACT_CASE = re.compile(r"=[012]\s*\{")
_FURTHER_FORM = re.compile("_(?:zero|one|two|few|many)$")


class JsonMessages(Document):
    """Only the strings that are messages change. Keys, their order, numbers, comments and spacing stay."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = source.decoded()
        self.encoding = self._decoded.encoding
        self._strings = json_strings(self._decoded.text, source.name)
        self._values = {string.path: string.value for string in self._strings}
        self._is_wrapped = _is_wrapped(self._strings)
        self._messages = [string for string in self._strings if self._is_message(string)]
        is_arb = unpacked_name(Path(source.name)).suffix.lower() == ".arb" or ("@@locale",) in self._values
        self._flags = ("icu-message-format", NO_ACCELERATORS) if is_arb else ()
        # A file that spells all other characters as escapes is perhaps read as ASCII.
        text = self._decoded.text
        self._keeps_ascii = text.isascii() and not all(string.value.isascii() for string in self._strings)

    def rewritten(self, editor: Editor) -> bytes:
        splices = []
        for message in self._messages:
            translation = self._translated(message, editor)
            quoted = self._quoted(translation or message.value)
            further_forms = list(self._further_forms(message, quoted, editor))
            if translation and translation != message.value:
                splices += [*further_forms, Splice(message.start, message.end, quoted)]
        if splices:
            splices += self._language_splices(editor)
        return self._decoded.encoded(spliced(self._decoded.text, splices))

    def messages(self) -> dict[str, str]:
        texts = {_key(message.path): message.value for message in self._messages}
        return {key: text for key, text in texts.items() if not is_stored_value(text, key)}

    def message_lines(self) -> dict[str, int]:
        index = LineIndex(self._decoded.text)
        return {_key(message.path): index.line_at(message.start) for message in self._messages}

    def outline(self) -> list[object]:
        """The keys, but for those of plural forms that a translation may gain."""
        return [string.path for string in self._strings if not _FURTHER_FORM.search(_key(string.path))]

    def cut(self) -> JsonCut:
        return JsonCut(self._decoded)

    def _is_message(self, string: JsonString) -> bool:
        is_note = _is_metadata(string) or (self._is_wrapped and string.path[1] not in _MESSAGE_KEYS)
        return _has_words(string) and (not is_note or self.source.options.overrides.translates_key(_key(string.path)))

    def _translated(self, message: JsonString, editor: Editor) -> str | None:
        key = _key(message.path)
        where = f"{self.source.name}, key {key}"
        text = message.value
        if (other := self._sibling_form(message, "_one", "_other")) and "_ordinal_" not in key:
            text = target_forms({"one": text, "other": other}, editor.target)["one"]
        flags = (*self._flags, FLUTTER_PLURALS) if self._flags and _EXACT_CASE.search(text) else self._flags
        translation = editor.message(text, flags, key, where, self._comment(message))
        if translation and key.endswith("_ordinal_other"):
            editor.skip(text, "a person must check the endings of its ordinals", key, where)
        return translation

    def _comment(self, message: JsonString) -> str:
        """What the file says about a message: in ARB's `@key`, in a note beside it, or in a comment."""
        *parent, key = message.path or [""]
        paths = [(*parent, f"@{key}", "description"), (*parent, f"_{key}.comment")]
        paths += [(*parent, note) for note in _NOTE_KEYS if key in _MESSAGE_KEYS and self._is_wrapped]
        text = self._decoded.text
        above = _COMMENTS_ABOVE.match(text, max(message.key_start - _LONGEST_COMMENT, 0), message.key_start)
        beside = _COMMENT_BESIDE.match(text, message.end)
        comments = [match["comment"] for match in (above, beside) if match]
        return "\n".join([*(self._values[path] for path in paths if path in self._values), *comments])

    def _sibling_form(self, message: JsonString, ending: str, other_ending: str) -> str | None:
        """For a form of an i18next plural whose key has this ending, the text of the form with the other."""
        *parent, key = message.path or [""]
        stem = str(key).removesuffix(ending)
        return None if stem == str(key) else self._values.get((*parent, stem + other_ending))

    def _further_forms(self, message: JsonString, quoted: str, editor: Editor) -> Iterator[Splice]:
        """i18next shows another language for a number whose form is missing. The new forms are made from `_other`."""
        if self._sibling_form(message, "_other", "_one") is None:
            return
        *parent, key = message.path
        stem = str(key).removesuffix("_other")
        spacing = white_space_before(self._decoded.text, message.key_start)
        for new_key in (f"{stem}_{category}" for category in categories(editor.target, stem.endswith("_ordinal"))):
            if (*parent, new_key) not in self._values:
                form = self._translated(message._replace(path=(*parent, new_key)), editor)
                text = f"{self._quoted(new_key)}: {self._quoted(form) if form else quoted},{spacing}"
                yield Splice(message.key_start, message.key_start, text)

    def _language_splices(self, editor: Editor) -> Iterator[Splice]:
        for string in self._strings:
            if _names_language(string) and is_same_language(string.value, editor.source):
                code = editor.target.replace("-", "_") if string.path == ("@@locale",) else editor.target
                yield Splice(string.start, string.end, self._quoted(code))

    def _quoted(self, text: str) -> str:
        return json.dumps(text, ensure_ascii=self._keeps_ascii or not self._decoded.can_encode(text))


def _is_metadata(string: JsonString) -> bool:
    return any(_METADATA_KEY.fullmatch(str(key)) for key in string.path)


def _is_wrapped(strings: list[JsonString]) -> bool:
    """Whether each message is an object with notes. Otherwise "message" and "description" are keys like others."""
    wrappers = {string.path[:-1] for string in strings if len(string.path) > 1 and string.path[-1] in _MESSAGE_KEYS}
    return all(
        string.path[:1] in wrappers and string.path[1:2] and string.path[1] in (*_MESSAGE_KEYS, *_NOTE_KEYS)
        for string in strings
        if not _is_metadata(string)
    )


def _has_words(string: JsonString) -> bool:
    value = string.value
    # JSON can spell half a surrogate pair, which is no character.
    is_broken = re.search("[\ud800-\udfff]", value)
    return bool(ANY_LETTER.search(value)) and not (is_broken or _names_language(string))


def _names_language(string: JsonString) -> bool:
    is_key = len(string.path) == 1 and string.path[0] in _LANGUAGE_KEYS
    return is_key and bool(re.fullmatch(r"[a-z]{2,3}(?:[-_]\w{2,4}){0,2}", string.value))


def _key(path: KeyPath) -> str:
    return ".".join(map(str, path))
