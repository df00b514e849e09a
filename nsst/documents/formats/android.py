"""Android's string resources. Text is unescaped before it is translated, and escaped again after."""

import re
from collections.abc import Iterator, Sequence

import regex

from nsst.documents.document import KEPT_BY_COMMENT, MARKED_AS_KEPT, Document, Editor, with_texts_joined
from nsst.documents.formats.plural_forms import flags_of_form, target_forms
from nsst.documents.lines import element_lines
from nsst.documents.parts import CutFile, FilePart, member_key, spelled_out
from nsst.documents.parts.elements import keyed_elements
from nsst.documents.safe_xml import decoded_xml
from nsst.documents.source import Source
from nsst.documents.tree import Element, Node, Other, TextNode, escaped, parse_xml, parse_xml_content, with_attribute
from nsst.errors import NsstError
from nsst.text.guard.overrides import kept_by_comments, marks_region
from nsst.text.language_codes import is_same_language
from nsst.text.markup import Code, Piece, bare, visible
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS
from nsst.text.syntaxes.plurals import everyday_categories

_LISTS = ("string-array", "plurals")
_REFERENCE = re.compile(r"\s*[@?]")
_TOKEN = re.compile(
    r'\\u(?P<unit>[0-9A-Fa-f]{4})|\\(?P<escaped>.?)|(?P<quote>")|(?P<space>[ \t\r\n]+)|[^\\" \t\r\n]+', re.S
)
_SPACES = " \t\r\n"
_CONTROLS = {"n": "\n", "t": "\t"}
_ESCAPES = {"\n": r"\n", "\t": r"\t", "\\": r"\\", "'": r"\'", '"': r"\"", "@": r"\@", "?": r"\?"}
_NEEDS_ESCAPE = re.compile(r"""[\\'"\x00-\x1f\x7f-\xa0\u2000-\u200f\u2028-\u202f\u205f\u3000\ufffe\uffff]|(?<= ) """)
_ARGUMENT = regex.compile(r"%(?:\d++\$)?[-#+0,(]*+\d*+(?:\.\d+)?[bcdefgosxS]")
_STYLE_TAG = re.compile(r"<\w+[\s/>]")
_BLOCKS = ("br", "div", "li", "p", "ul")


class Resources(Document):
    """Strings, their arrays and plurals. References and `<xliff:g>` stay as they are.

    A resource with `translatable="false"` is left out, since it belongs to the default language's file alone.
    """

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = decoded_xml(source)
        self._file = parse_xml(self._decoded.text, source.name)
        root = self._file.first("resources")
        if not root:
            raise NsstError(f"{source.name}: the root element is not <resources>; check the file, or name its --format")
        self._root = root

    def rewritten(self, editor: Editor) -> bytes:
        contents: dict[Element, str] = {}
        comments = dict(_comments(self._root))
        kept = _kept_in_regions(self._root)
        singulars = dict(self._singulars(editor.target))
        further = {other: dict.fromkeys(names, "") for other, names in self._lacking_forms(editor.target)}
        for key, element, is_translatable in self._strings():
            pieces = _pieces(singulars.get(element, element))
            text = bare(pieces)
            if _REFERENCE.match(element.text) or not ANY_LETTER.search(text):
                continue
            place = f"{self.source.name}, string {key}"
            if not is_translatable or element in kept:
                editor.skip(pieces, KEPT_BY_COMMENT if is_translatable else MARKED_AS_KEPT, key, place)
                continue
            comment = comments.get(element, "")
            if content := self._translated(key, element, pieces, editor, comment):
                contents[element] = content
            for name in further.get(element, ()):
                form_key = key.removesuffix("[other]") + f"[{name}]"
                further[element][name] = self._translated(form_key, element, pieces, editor, comment) or content or ""
        return self._decoded.encoded(self._written(self._file, contents, further, editor), "xmlcharrefreplace")

    def messages(self) -> dict[str, Sequence[Piece] | str]:
        strings = ((key, element) for key, element, is_translatable in self._strings() if is_translatable)
        return {key: _message(_pieces(element)) for key, element in strings if not _REFERENCE.match(element.text)}

    def message_lines(self) -> dict[str, int]:
        lines = element_lines(self._file)
        return {key: lines[element] for key, element, _ in self._strings()}

    def outline(self) -> list[object]:
        return [element.opening for element in self._root.elements() if _is_translatable(element)]

    def cut(self) -> CutFile:
        positions = {item: k for resource in self._root.elements() for k, item in enumerate(resource.elements())}

        def part_of(element: Element, parent: str) -> FilePart:
            if element is self._root:
                return FilePart(children=[])
            attributes = element.attributes
            name = " ".join([element.name, *(attributes[key] for key in ("name", "product") if key in attributes)])
            key = member_key(parent, attributes.get("quantity", positions[element]) if parent else name)
            if element.name in _LISTS and not parent:
                return FilePart(key, children=[])
            pieces = _pieces(element)
            return FilePart(key, text=spelled_out(pieces), contents=[_message(pieces)])

        return keyed_elements(self._decoded, self._file, part_of)

    def _singulars(self, language: str) -> Iterator[tuple[Element, Element]]:
        """The form `one` of each plural, with the content that the target's form `one` is translated from."""
        for plurals in self._root.elements("plurals"):
            items = {item.attributes.get("quantity", ""): item for item in plurals.elements("item")}
            forms = target_forms({name: item.raw_content.strip() for name, item in items.items()}, language)
            if "one" in items and forms["one"] != items["one"].raw_content.strip():
                yield items["one"], parse_xml_content(forms["one"])

    def _lacking_forms(self, language: str) -> Iterator[tuple[Element, list[str]]]:
        """The form `other` of each plural, with the target's further forms. They are translated from it."""
        for plurals in self._root.elements("plurals"):
            items = {item.attributes.get("quantity", ""): item for item in plurals.elements("item")}
            if "other" in items:
                yield items["other"], [name for name in everyday_categories(language) if name not in items]

    def _strings(self) -> Iterator[tuple[str, Element, bool]]:
        """Each with its key, and whether it may be translated."""
        for resource in self._root.elements():
            attributes = resource.attributes
            key = "/".join(attributes[name] for name in ("name", "product") if name in attributes)
            is_translatable = _is_translatable(resource)
            if resource.name == "string" or (resource.name == "item" and attributes.get("type") == "string"):
                yield key, resource, is_translatable
            for k, item in enumerate(resource.elements("item") if resource.name in _LISTS else ()):
                yield f"{key}[{item.attributes.get('quantity', k)}]", item, is_translatable and _is_translatable(item)

    def _translated(self, key: str, element: Element, pieces: list[Piece], editor: Editor, comment: str) -> str | None:
        """The element's new content, or None if it stays."""
        is_formatted = element.attributes.get("formatted") != "false" and _ARGUMENT.search(bare(pieces))
        flags = [NO_ACCELERATORS, "java-printf-format"] if is_formatted else [NO_ACCELERATORS]
        flags += flags_of_form(key.rpartition("[")[2].removesuffix("]")) if key.endswith("]") else ()
        counts = editor.counts.copy()
        edit = editor.unit(pieces, flags, key, f"{self.source.name}, string {key}", comment)
        translation = edit.pieces if edit else pieces
        arguments = _unnumbered_arguments(pieces)
        if any(xml for _, xml in arguments) and _unnumbered_arguments(translation) != arguments:
            editor.reject(visible(pieces), "arguments without numbers would change places", counts)
            return None
        is_cdata = "<![CDATA[" in element.raw_content and self._decoded.can_encode(bare(translation))
        content = _content(translation, is_cdata)
        return None if content == _content(pieces, is_cdata) else content

    def _written(
        self, element: Element, contents: dict[Element, str], further: dict[Element, dict[str, str]], editor: Editor
    ) -> str:
        if element in contents:
            return element.opening + contents[element] + element.closing
        parts = [element.opening]
        locale = element.attributes.get("tools:locale") if element is self._root and contents else None
        if locale and is_same_language(locale, editor.source):
            parts = [with_attribute(element.opening, "tools:locale", editor.target)]
        for child in element.children:
            if element is self._root and contents and isinstance(child, Element) and not _is_translatable(child):
                while parts[-1].isspace():
                    parts.pop()
                continue
            if isinstance(child, Element) and child in further and child in contents:
                parts += _further_forms(child, further[child], parts[-1])
            parts.append(self._written(child, contents, further, editor) if isinstance(child, Element) else child.raw)
        return "".join([*parts, element.closing])


def _comment_text(node: Node) -> str | None:
    return node.raw[4:-3].strip() if isinstance(node, Other) and node.raw.startswith("<!--") else None


def _comments(parent: Element, inherited: str = "") -> Iterator[tuple[Element, str]]:
    """Each resource and item, with the comments right above it, after it in its line, and on its list."""
    notes: dict[Element, list[str]] = {}
    above: list[str] = []
    in_line = None  # the element that ends in the current line
    for child in parent.children:
        if isinstance(child, Element):
            notes[child] = above
            above = []
            in_line = child
        elif (comment := _comment_text(child)) is not None:
            (notes[in_line] if in_line else above).append(comment)
        elif "\n" in child.raw:
            in_line = None
            above = above if child.raw.count("\n") == 1 else []
    for element, comments in notes.items():
        comment = "\n".join(filter(None, [inherited, *comments]))
        yield element, comment
        yield from _comments(element, comment) if element.name in _LISTS else ()


def _kept_in_regions(root: Element) -> set[Element]:
    """The resources and their items between comments such as `translate:off` and `translate:on`."""
    nodes = [node for node in root.children if isinstance(node, Element) or marks_region(_comment_text(node) or "")]
    kept = (nodes[position] for position in kept_by_comments(list(map(_comment_text, nodes))))
    return {element for node in kept if isinstance(node, Element) for element in (node, *node.elements("item"))}


def _is_translatable(element: Element) -> bool:
    return element.attributes.get("translatable", "").lower() != "false"


def _is_styled(pieces: Sequence[Piece]) -> bool:
    """Whether a string has any element but `<xliff:g>`. aapt2 then keeps the spaces at its edges."""
    return any(isinstance(piece, Code) and _STYLE_TAG.match(piece.source) for piece in pieces)


def _further_forms(other: Element, contents: dict[str, str], before: str) -> Iterator[str]:
    """The items of the forms that the target language has beyond the source's. `before` precedes the item `other`."""
    spacing = before if before.isspace() else ""
    for category, content in contents.items():
        yield with_attribute(other.opening, "quantity", category) + content + other.closing + spacing


def _unnumbered_arguments(pieces: Sequence[Piece]) -> list[tuple[str, str]]:
    """They are filled in their order, also where each stands in an `<xliff:g>` that moves as a word."""
    tagged = ((piece, "") if isinstance(piece, str) else (piece.text, piece.source) for piece in pieces)
    return [(argument, xml) for text, xml in tagged for argument in _ARGUMENT.findall(text) if "$" not in argument]


def _message(pieces: list[Piece]) -> Sequence[Piece] | str:
    """A string without elements is a message, which may have markup written in its text."""
    return pieces[0] if len(pieces) == 1 and isinstance(pieces[0], str) else pieces


def _pieces(string: Element) -> list[Piece]:
    """What a string says, as aapt2 reads it. The source of each code is its XML."""
    written = with_texts_joined(_flattened(string))
    pieces: list[Piece] = []
    is_quoted = False
    edge_spaces = "" if _is_styled(written) else _SPACES
    for k, piece in enumerate(written):
        if isinstance(piece, Code):
            pieces.append(piece)
            # Quotes reach across <xliff:g>, but not across a style.
            is_quoted &= piece.role not in ("open", "close")
            continue
        piece = piece.lstrip(edge_spaces) if k == 0 else piece
        piece = piece.rstrip(edge_spaces) if k == len(written) - 1 else piece
        text, is_quoted = _unescaped(piece, is_quoted)
        pieces += [text] if text else []
    return pieces


def _flattened(parent: Element) -> Iterator[Piece]:
    for child in parent.children:
        if isinstance(child, TextNode):
            yield child
        elif not isinstance(child, Element):
            yield Code("word" if child.text else "anchor", child.raw, text=child.text)
        elif child.name == "g" or not child.children:
            yield Code("break" if child.name in _BLOCKS else "word", child.raw, text=child.text)
        else:
            is_block = child.name in _BLOCKS
            yield Code("break" if is_block else "open", child.opening, child.name)
            yield from _flattened(child)
            yield Code("break" if is_block else "close", child.closing, child.name)


def _unescaped(text: str, is_quoted: bool) -> tuple[str, bool]:
    """What the text means, and whether a quotation is open at its end. Only there do spaces count one by one."""
    parts = []
    for token in _TOKEN.finditer(text):
        if token["quote"]:
            is_quoted = not is_quoted
        elif token["unit"]:
            parts.append(chr(int(token["unit"], 16)))
        elif token["escaped"] is not None:
            parts.append(_CONTROLS.get(token["escaped"], token["escaped"]))
        else:
            parts.append(" " if token["space"] and not is_quoted else token[0])
    # A character beyond U+FFFF may be written as two escapes.
    return "".join(parts).encode("utf-16", "surrogatepass").decode("utf-16", "replace"), is_quoted


def _content(pieces: Sequence[Piece], is_cdata: bool) -> str:
    """The XML of a string. Spaces at its edges would be dropped, and a leading @ or ? would make it a reference."""
    parts = []
    for piece in with_texts_joined(pieces):
        if isinstance(piece, Code):
            parts.append(piece.source)
            continue
        text = _NEEDS_ESCAPE.sub(_escape, piece)
        text = text if parts else re.sub(r"^[ @?]", _escape, text)
        parts.append(f"<![CDATA[{text.replace(']]>', ']]]]><![CDATA[>')}]]>" if is_cdata else escaped(text))
    return re.sub(r" (?=(?:\]\]>)?\Z)", _escape, "".join(parts))


def _escape(character: re.Match[str]) -> str:
    return _ESCAPES.get(character[0]) or f"\\u{ord(character[0]):04x}"
