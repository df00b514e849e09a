"""The running text of an HTML or XML tree, by what each of its elements means to a sentence."""

from collections import Counter
from collections.abc import Sequence, Set
from functools import partial
from typing import NamedTuple

from nsst.documents.document import Editor
from nsst.documents.languages import Language, is_same_language, language_tag
from nsst.documents.source import ReadOptions
from nsst.documents.tree import Element, Other, Text, escaped, with_attribute
from nsst.text.markup import Code, Piece
from nsst.text.scripts import ANY_LETTER

_LANGUAGE_KEYS = ("xml:lang", "lang")
_SPOKEN_KEYS = ("alt", "title")
_SWITCH_KEYS = ("translate", "its:translate", "translatable")


def names(text: str) -> frozenset[str]:
    return frozenset(text.split())


class Vocabulary(NamedTuple):
    """An element that it does not name is inline if it stands among text, and otherwise a block."""

    blocks: Set[str] = frozenset()
    inline: Set[str] = frozenset()
    items: Set[str] = frozenset()  # inline, but blocks where several stand without text, as links in a menu do
    kept: Set[str] = frozenset()  # a word of its sentence, or a block if it is among `blocks`; never translated
    unseen: Set[str] = frozenset()  # no part of the sentence, and never translated
    asides: Set[str] = frozenset()  # no part of the sentence, and translated on its own
    groups: Set[str] = frozenset()  # a word of its sentence, whose children are translated one by one

    def with_settings(self, options: ReadOptions) -> "Vocabulary":
        inline, kept = ({name.rpartition(":")[2] for name in own} for own in (options.inline, options.untranslatable))
        return self._replace(inline={*self.inline, *inline}, blocks=self.blocks - inline, kept={*self.kept, *kept})


class Flow:
    """The source of each code is a function that writes it. So notes and attributes come after the text."""

    def __init__(self, vocabulary: Vocabulary, editor: Editor, file: Element) -> None:
        self._vocabulary, self._editor, self._file = vocabulary, editor, file
        roots = file.elements()
        # A template's language is often wrong, so the root's is taken for the source language.
        self._languages = [editor.source, *filter(None, map(_language_of, roots if len(roots) == 1 else []))]

    def written(self) -> str:
        return self._apart(self._file, True)

    def _apart(self, element: Element, is_on: bool, is_group: bool = False) -> str:
        pieces: list[Piece] = [Code("break", partial(self._opening, element, is_on))]
        self._add_content(pieces, element, is_on, False, is_group)
        return _written(self._editor.flow(pieces)) + element.closing

    def _add_content(self, pieces: list[Piece], parent: Element, is_on: bool, is_inline: bool, is_group: bool) -> None:
        texts = [child for child in parent.children if isinstance(child, Text)]
        has_text, has_letters = any(map(str.strip, texts)), any(map(ANY_LETTER.search, texts))
        counts, vocabulary = Counter(child.name for child in parent.elements()), self._vocabulary
        for before, child in zip([None, *parent.children], parent.children, strict=False):
            if isinstance(child, Text):
                pieces.append(child if is_on else Code("break", partial(str, child.raw)))
            elif isinstance(child, Other):
                write, is_stray_tag = partial(str, child.raw), child.raw.startswith("</")
                pieces.append(
                    Code("break" if is_stray_tag else "word" if child.text else "anchor", write, text=child.text)
                )
            else:
                is_item = child.name in vocabulary.items and counts[child.name] > 1 and not has_letters
                is_part = has_text or is_inline or child.name in vocabulary.inline or child.name in vocabulary.items
                if not has_letters and isinstance(before, Element) and _starts_anew(before, child):
                    pieces.append(Code("break", str))
                # An element that is never closed cannot move, since it would take in other words.
                is_unclosed = bool(child.children) and not child.closing
                is_block = is_group or is_item or is_unclosed or child.name in vocabulary.blocks or not is_part
                self._add(pieces, child, is_on, is_block)

    def _add(self, pieces: list[Piece], element: Element, was_on: bool, is_block: bool) -> None:
        vocabulary, name, attributes = self._vocabulary, element.name, element.attributes
        is_on = self._is_translated(element, attributes, was_on)
        if name in vocabulary.unseen or name in vocabulary.asides or (name == "a" and not element.children):
            pieces.append(Code("anchor", partial(self._apart, element, is_on)))
        elif is_block or not was_on:
            pieces.append(Code("break", partial(self._opening, element, is_on)))
            self._add_content(pieces, element, is_on, False, name in vocabulary.groups)
            pieces.append(Code("break", partial(str, element.closing)))
        elif not is_on or name in vocabulary.groups or "hidden" in attributes or not element.closing + element.text:
            is_group = name in vocabulary.groups
            text = " ".join(child.text for child in element.elements()) if is_group else element.text
            pieces.append(Code("word", partial(self._apart, element, is_on, is_group), text=text))
        else:
            pieces.append(Code("open", partial(self._opening, element, is_on), name))
            self._add_content(pieces, element, is_on, True, False)
            pieces.append(Code("close", partial(str, element.closing), name))

    def _is_translated(self, element: Element, attributes: dict[str, str], was_on: bool) -> bool:
        switch = next((attributes[key].lower() for key in _SWITCH_KEYS if key in attributes), None)
        if switch in ("yes", "true", "") and element.name not in self._vocabulary.unseen:
            return True
        if not was_on or element.name in self._vocabulary.kept or element.name in self._vocabulary.unseen:
            return False
        language = _language_of(element)
        is_foreign = language and not any(is_same_language(language, own) for own in self._languages)
        if switch in ("no", "false") or "notranslate" in attributes.get("class", "").split() or is_foreign:
            self._editor.skip()
            return False
        return True

    def _opening(self, element: Element, is_on: bool) -> str:
        tag, attributes, target = element.opening, element.attributes if is_on else {}, self._editor.target
        for key in _SPOKEN_KEYS:
            if key in attributes and (translation := self._editor.text(attributes[key])) != attributes[key]:
                tag = with_attribute(tag, key, translation)
        for key in _LANGUAGE_KEYS:
            if attributes.get(key) and not is_same_language(attributes[key], target):
                tag = with_attribute(tag, key, language_tag(target))
        direction = "rtl" if is_on and Language.of(target).is_right_to_left else "ltr"
        if element.name == "html" and is_on and attributes.get("dir", "ltr").lower() not in (direction, "auto"):
            tag = with_attribute(tag, "dir", direction)
        return tag


def _written(pieces: Sequence[Piece]) -> str:
    return "".join([escaped(piece) if isinstance(piece, str) else piece.source() for piece in pieces])


def _language_of(element: Element) -> str:
    attributes = element.attributes if "lang" in element.opening.lower() else {}
    return next((attributes[key] for key in _LANGUAGE_KEYS if key in attributes), "")


def _starts_anew(before: Element, element: Element) -> bool:
    """Two labels that a style sheet sets apart would otherwise be read as one word."""
    return before.text[-1:].islower() and element.text[:1].isupper()
