"""The running text of an HTML or XML tree. A vocabulary says what each element means to a sentence."""

from collections import Counter
from collections.abc import Callable, Sequence, Set
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import regex

from nsst.documents.document import KEPT_BY_COMMENT, MARKED_AS_KEPT, Editor
from nsst.documents.soft_breaks import sentence_goes_on
from nsst.documents.source import ReadOptions
from nsst.documents.tree import Element, Node, Other, TextNode, escaped, with_attribute
from nsst.errors import NsstError
from nsst.text.guard.overrides import kept_by_comments
from nsst.text.guard.values import has_language
from nsst.text.language_codes import Language, is_same_language, language_tag, model_language
from nsst.text.markup import LINE_BREAK, Code, Piece, bare, visible
from nsst.text.notes import is_note_mark
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.templates import STATEMENT

_LANGUAGE_KEYS = ("xml:lang", "lang")
_SWITCH_KEYS = ("translate", "its:translate", "translatable")
_SUPERSCRIPTS = ("sup", "superscript")
_PARTS_TEXT = regex.compile(rf"</|<\w|{STATEMENT}")  # a stray tag, or a template's statement
_MOST_PIECES_BEFORE = 200  # of a sentence that goes on over a line break
_TEMPLATE_LANGUAGE = "en"


def names(text: str) -> frozenset[str]:
    """The set of the names that spaces separate in the text."""
    return frozenset(text.split())


def usual_text_attributes(_: Element) -> Sequence[str]:
    """The attributes whose values are translated, where a vocabulary names no others."""
    return ("alt", "title")


class ElementRoles(NamedTuple):
    """The roles of a format's elements. Any other element is inline if it stands among text, and otherwise a block."""

    blocks: Set[str] = frozenset()
    inline: Set[str] = frozenset()
    items: Set[str] = frozenset()  # inline, but blocks where several stand without text, as links in a menu do
    kept: Set[str] = frozenset()  # a word of its sentence, or a block if it is among `blocks`; never translated
    unseen: Set[str] = frozenset()  # no part of the sentence, and never translated
    asides: Set[str] = frozenset()  # no part of the sentence, and translated on its own
    groups: Set[str] = frozenset()  # a word of its sentence, whose children are translated one by one
    labelled: Set[str] = frozenset()  # kept or unseen, but with attributes that are translated
    text_attributes: Callable[[Element], Sequence[str]] = usual_text_attributes  # those that people read

    @property
    def whole(self) -> set[str]:
        """The elements that stay in their sentence, whatever blocks they contain."""
        return {*self.kept, *self.unseen, *self.asides, *self.groups}

    def with_settings(self, options: ReadOptions) -> "ElementRoles":
        """With the elements that the user has named as inline or untranslatable."""
        inline = {name.rpartition(":")[2] for name in options.inline}
        kept = {name.rpartition(":")[2] for name in options.untranslatable}
        return self._replace(
            inline={*self.inline, *inline},
            blocks=self.blocks - inline,
            kept={*self.kept, *kept},
            labelled=self.labelled - kept,
        )


class _Scope(NamedTuple):
    """What is translated of an element."""

    content: bool
    attributes: bool


def require_source_language(name: str, file: Element, editor: Editor) -> None:
    """Refuse a file whose root says that it is in another language than the model reads."""
    language = _root_language(file)
    # With one language on both sides, the text is only being collected.
    if (
        editor.source == editor.target
        or not Language.of(language).is_known
        or model_language(language, [editor.source])
    ):
        return
    # Templates say English whatever is written in them, so that counts only where the model would write English.
    if Language.of(language).base == _TEMPLATE_LANGUAGE != Language.of(editor.target).base:
        return
    raise NsstError(
        f"{name} says that it is in {language}, but the model translates from {editor.source} into {editor.target}; "
        "use another model, or correct the lang attribute"
    )


class Flow:
    """Writes a tree with its text translated.

    The source of each code is a function that writes it. So the editor gets notes and attributes after their text.
    """

    def __init__(self, vocabulary: ElementRoles, editor: Editor, file: Element) -> None:
        self._vocabulary = vocabulary
        self._editor = editor
        self._file = file
        # The root's language may be a template's, and then stands for the source language.
        self._source_languages = [editor.source, *filter(None, [_root_language(file)])]

    def written(self) -> str:
        return self._written_alone(self._file, _Scope(True, True))

    def _written_alone(self, element: Element, scope: _Scope) -> str:
        """An element whose text is translated apart from the text around it."""
        pieces: list[Piece] = [Code("break", partial(self._opening, element, scope))]
        self._add_content(pieces, element, scope.content, is_in_sentence=False)
        return _written(self._editor.flow(pieces, is_language=_is_declared_language(element))) + element.closing

    def _add_content(self, pieces: list[Piece], parent: Element, is_translated: bool, is_in_sentence: bool) -> None:
        vocabulary = self._vocabulary
        texts = [child for child in parent.children if isinstance(child, TextNode)]
        is_in_sentence = is_in_sentence or any(map(str.strip, texts))
        has_letters = any(map(ANY_LETTER.search, texts))
        counts = Counter(child.name for child in parent.elements())

        def is_block(child: Element) -> bool:
            # An element that is never closed cannot move, since it would take in other words.
            is_unclosed = bool(child.children) and not child.closing
            if is_unclosed or parent.name in vocabulary.groups or child.name in vocabulary.blocks:
                return True
            if child.name in vocabulary.items:
                return counts[child.name] > 1 and not has_letters
            return not is_in_sentence and child.name not in vocabulary.inline

        kept = _kept_by_comments(parent.children) if is_translated else set()
        padded = [None, *parent.children, None]
        for position, (previous, child, following) in enumerate(zip(padded, parent.children, padded[2:], strict=False)):
            if position in kept:
                self._editor.skip(child if isinstance(child, TextNode) else child.text, KEPT_BY_COMMENT)
                pieces.append(Code("break", partial(str, child.raw)))
            elif isinstance(child, TextNode):
                pieces.append(child if is_translated else Code("break", partial(str, child.raw)))
            elif isinstance(child, Other):
                if is_translated and has_language(child.text) and ('"' in child.text or "'" in child.text):
                    self._editor.skip(child.text, "it stands inside code")
                pieces.append(_code_of(child))
            elif is_translated and child.name == "br" and _is_soft_break(pieces, previous, following):
                pieces.append(Code("anchor", partial(str, child.raw), LINE_BREAK))
                is_set_off = str(previous)[-1].isspace() or str(following)[0].isspace()
                pieces += [] if is_set_off else [TextNode.of(" ", "")]
            else:
                if not has_letters and isinstance(previous, Element) and _starts_anew(previous, child):
                    pieces.append(Code("break", str))
                self._add_element(pieces, child, is_translated, is_block(child))

    def _add_element(self, pieces: list[Piece], element: Element, is_parent_translated: bool, is_block: bool) -> None:
        vocabulary = self._vocabulary
        name = element.name
        scope = self._scope(element, is_parent_translated)
        write_alone = partial(self._written_alone, element, scope)
        write_opening = partial(self._opening, element, scope)
        is_link_target = name == "a" and not element.children
        is_note = name in _SUPERSCRIPTS and is_note_mark(visible(pieces[-4:]), element.text)
        is_empty = not element.closing and not element.text
        if name in vocabulary.unseen or name in vocabulary.asides or is_link_target:
            pieces.append(Code("anchor", write_alone))
        elif is_block and element.closing and _is_declared_language(element):
            pieces.append(Code("break", write_alone))
        elif is_block or not is_parent_translated:
            pieces.append(Code("break", write_opening))
            self._add_content(pieces, element, scope.content, is_in_sentence=False)
            pieces.append(Code("break", partial(str, element.closing)))
        elif is_note:
            pieces.append(Code("anchor", partial(str, element.raw)))
        elif name in vocabulary.groups:
            pieces.append(Code("word", write_alone, text=" ".join(child.text for child in element.elements())))
        elif not scope.content or is_empty or "hidden" in element.attributes:
            pieces.append(Code("word", write_alone, text=element.text))
        else:
            pieces.append(Code("open", write_opening, name))
            self._add_content(pieces, element, scope.content, is_in_sentence=True)
            pieces.append(Code("close", partial(str, element.closing), name))

    def _scope(self, element: Element, is_parent_translated: bool) -> _Scope:
        vocabulary = self._vocabulary
        attributes = element.attributes
        switch = next((attributes[key].lower() for key in _SWITCH_KEYS if key in attributes), None)
        if switch in ("yes", "true", "") and element.name not in vocabulary.unseen:
            return _Scope(True, True)
        is_kept = element.name in vocabulary.kept or element.name in vocabulary.unseen
        if not is_parent_translated or (is_kept and element.name not in vocabulary.labelled):
            return _Scope(False, False)
        language = _language_of(element)
        is_foreign = language and not any(is_same_language(language, code) for code in self._source_languages)
        if switch in ("no", "false") or "notranslate" in attributes.get("class", "").split() or is_foreign:
            reason = "it is in another language" if is_foreign else MARKED_AS_KEPT
            self._editor.skip(element.text, reason)
            return _Scope(False, False)
        return _Scope(not is_kept, True)

    def _opening(self, element: Element, scope: _Scope) -> str:
        """The opening tag, with its texts translated and the target's language and direction."""
        tag = element.opening
        if not scope.attributes:
            return tag
        attributes = element.attributes
        target = self._editor.target
        text_keys = self._vocabulary.text_attributes(element)
        for key, value in attributes.items():
            if key not in text_keys and key.startswith(("data-", "value")) and has_language(value):
                self._editor.skip(value, f"the attribute {key} may be data")
        for key in text_keys:
            if key in attributes and (translation := self._editor.text(attributes[key])) != attributes[key]:
                tag = with_attribute(tag, key, translation)
        for key in _LANGUAGE_KEYS:
            if attributes.get(key) and not is_same_language(attributes[key], target):
                tag = with_attribute(tag, key, language_tag(target))
        return with_attribute(tag, "dir", _direction(target)) if self._needs_turning(element, attributes) else tag

    def _needs_turning(self, element: Element, attributes: dict[str, str]) -> bool:
        """Inline elements keep their direction, since they have it for a number or a name."""
        direction = attributes.get("dir", "ltr" if element.name == "html" else "").lower()
        if direction not in ("ltr", "rtl") or direction == _direction(self._editor.target):
            return False
        is_block = element.name in self._vocabulary.blocks
        return element.name in ("html", "body") or (is_block and direction == _direction(self._editor.source))


def _written(pieces: Sequence[Piece]) -> str:
    return "".join([escaped(piece) if isinstance(piece, str) else piece.source() for piece in pieces])


def _code_of(node: Other) -> Code:
    write = partial(str, node.raw)
    if _PARTS_TEXT.match(node.raw):
        return Code("break", write)
    return Code("word", write, text=node.text) if node.text else Code("anchor", write)


def _kept_by_comments(nodes: Sequence[Node]) -> set[int]:
    """The positions of the texts and elements that the comments among them keep."""
    comments = {k: node.raw for k, node in enumerate(nodes) if isinstance(node, Other) and node.raw.startswith("<!--")}
    if not comments:
        return set()
    with_text = [k for k, node in enumerate(nodes) if k in comments or not isinstance(node, Other) and node.raw.strip()]
    kept = kept_by_comments([comments[k][4:-3] if k in comments else None for k in with_text])
    return {with_text[number] for number in kept}


def _is_soft_break(pieces: Sequence[Piece], before: Node | None, after: Node | None) -> bool:
    """Whether the sentence at the end of `pieces` goes on over the line break between these two nodes."""
    if not isinstance(before, TextNode) or not isinstance(after, TextNode):
        return False
    backwards = reversed(pieces[-_MOST_PIECES_BEFORE:])
    since_break = list(takewhile(lambda piece: isinstance(piece, str) or piece.role != "break", backwards))
    return sentence_goes_on(bare(since_break[::-1]), after)


def _is_declared_language(element: Element) -> bool:
    """On a whole page, `translate="yes"` only repeats the default."""
    return (
        element.name not in ("html", "body")
        and "translate" in element.opening
        and element.attributes.get("translate") == "yes"
    )


def _direction(language: str) -> str:
    return "rtl" if Language.of(language).is_right_to_left else "ltr"


def _root_language(file: Element) -> str:
    roots = file.elements()
    return _language_of(roots[0]) if len(roots) == 1 else ""


def _language_of(element: Element) -> str:
    attributes = element.attributes if "lang" in element.opening.lower() else {}
    return next((attributes[key] for key in _LANGUAGE_KEYS if key in attributes), "")


def _starts_anew(previous: Element, element: Element) -> bool:
    """Whether two touching elements are separate labels, which only a style sheet sets apart."""
    return previous.text[-1:].islower() and element.text[:1].isupper()
