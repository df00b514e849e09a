"""The prose of one Markdown block, as strings and codes, and written again so that it parses as it was meant."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from markdown_it.token import Token

from nsst.documents.document import Editor
from nsst.documents.formats.markdown.parser import parse_blocks, parse_inline
from nsst.documents.formats.markdown.site_blocks import LETTERED_ITEM
from nsst.documents.splicing import Splice, spliced
from nsst.documents.tree import TextNode
from nsst.text.guard.values import has_language
from nsst.text.markup import Code, Piece, visible
from nsst.text.notes import is_note_mark
from nsst.text.offsets import Span
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.attributes import shown_values, without_shown_values
from nsst.text.syntaxes.html import HTML_BLOCKS, NOT_TO_TRANSLATE

_EMPHASIS_TAGS = {"em": "em", "strong": "strong", "s": "del"}
_HTML_CODE = ("code", "kbd", "samp", "script", "style", "tt", "var")
_TAG_NAME = re.compile(r"<(/?)([A-Za-z][\w-]*)")
_HARD_BREAK = re.compile(r"((?<! ) {2,}\n[ \t]*)")
_SPECIAL = re.compile(r"[\\`*\[\]<~$]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|!\Z|\A[(:]|#\Z")
_BLOCK_MARK = re.compile(r"^( *\d*)((?<=\d)[.)](?= |$)|(?<!\d)(?:[-+#>=]))", re.M)
# A line that starts with a letter, perhaps after such marks, cannot start a block.
_WRAPPING_PLACE = re.compile(rf" (?!{LETTERED_ITEM})(?=[\[(\"„“«*_`]{{0,2}}[^\W\d_])")
_NARROWEST = 40
_MAX_IMAGE_NESTING = 4
_HAS_ATTRIBUTES = re.compile(r"\s*(?:<\w[^<]*\Z|\{(?:%|\{[<%]|[:#. ]|[\w-]+=))")
_LINK_TITLE = re.compile(r"""\]\(\S+\s+"([^"]+)"\s*\)\Z""")
_CLASSES = re.compile(r'\b(?:class|className|style)="[^"]*"')
_IN_PLACE_OF = {'"': "”", "'": "’"}


class _ShortcutEnd(NamedTuple):
    """The end of a link whose text is also the name of its definition."""

    label: str
    ending: str


class Prose:
    """The source of each code is its Markdown; for an image it is the token, and for `[name]` a `_ShortcutEnd`."""

    def __init__(
        self,
        content: str,
        definitions: dict[str, Any],
        starts_line: bool = True,
        is_wrapped: bool = True,
        is_cell: bool = False,
    ) -> None:
        self._content = content
        self._definitions = definitions
        self._starts_line = starts_line
        self._is_wrapped = is_wrapped and "\n" in content
        self._is_cell = is_cell

    def translated(self, editor: Editor) -> str:
        """The plainest spelling of the translation that has the same markup; else the source."""
        if not ANY_LETTER.search(self._content):
            return self._content
        if _image_nesting(self._content) > _MAX_IMAGE_NESTING:
            editor.skip(self._content, f"its images are nested over {_MAX_IMAGE_NESTING} deep")
            return self._content
        pieces = self._pieces(self._content)
        for code in (piece for piece in pieces if isinstance(piece, Code)):
            if title := _LINK_TITLE.search(_source(code)):
                editor.skip(title[1], "it is the title of an address")
        counts = editor.counts.copy()
        translation = [self._with_description(piece, editor) for piece in editor.flow(pieces)]
        if _meaning(translation) == _meaning(pieces):
            return self._content
        translation = list(_with_named_links(translation))
        spellings = _spellings(pieces)
        for candidate, is_careful in ((translation, False), (translation, True), (_with_tags(translation), True)):
            text = self._written(candidate, spellings, is_careful)
            if self._is_one_block(text) and _meaning(self._pieces(text)) == _meaning(candidate):
                return re.sub(r"(?<!\\)\|", r"\\|", text) if self._is_cell else text
        editor.reject(self._content, "its Markdown would change", counts)
        return self._content

    def _pieces(self, text: str) -> list[Piece]:
        return _with_elements(list(_pieces(parse_inline(text, self._definitions))))

    def _with_description(self, piece: Piece, editor: Editor) -> Piece:
        """An image with its description translated, and a tag with the attributes that people read."""
        if isinstance(piece, Code) and isinstance(piece.source, str) and _HAS_ATTRIBUTES.match(piece.source):
            return piece._replace(source=with_attributes_translated(piece.source, editor))
        if isinstance(piece, str) or not isinstance(piece.source, Token):
            return piece
        label = piece.source.content
        ending = piece.source.meta["source"][len(label) + 2 :]
        new = Prose(label, self._definitions, starts_line=False, is_wrapped=False).translated(editor)
        is_named = ending in ("]", "][]") and new != label
        return piece._replace(source=f"![{new}][{label}]" if is_named else f"![{new}{ending}")

    def _written(self, pieces: Sequence[Piece], spellings: dict[int, str], is_careful: bool) -> str:
        parts = [
            _source(piece) if isinstance(piece, Code) else _escaped(piece, spellings, is_careful) for piece in pieces
        ]
        text = self._wrapped(pieces, parts) if self._is_wrapped else "".join(parts)
        return _BLOCK_MARK.sub(r"\1\\\2", text) if is_careful and self._starts_line else text

    def _wrapped(self, pieces: Sequence[Piece], parts: Sequence[str]) -> str:
        """To the width of the source's lines. Lines end only between words of the text."""
        lines = self._content.split("\n")
        width = max(_NARROWEST, *map(len, lines))
        indent = lines[-1][: len(lines[-1]) - len(lines[-1].lstrip(" "))]
        in_text = "".join(
            ("t" if isinstance(p, str) else "c") * len(part) for p, part in zip(pieces, parts, strict=True)
        )
        text = "".join(parts)
        places = [match.start() for match in _WRAPPING_PLACE.finditer(text) if in_text[match.start()] == "t"]
        words = [text[start + 1 : end] for start, end in zip([-1, *places], [*places, len(text)], strict=True)]
        result = [words[0]]
        column = len(words[0].rpartition("\n")[2])
        for word in words[1:]:
            is_full = column + 1 + len(word.partition("\n")[0]) > width and result[-1][-1:] not in " \\\n"
            result += ["\n" + indent if is_full else " ", word]
            column = len(indent) if is_full else column + 1
            column = len(word.rpartition("\n")[2]) + (0 if "\n" in word else column)
        return "".join(result)

    def _is_one_block(self, text: str) -> bool:
        tokens = parse_blocks(text if self._starts_line else f"# {text}".replace("\n", " "), {})
        return len(tokens) == 3 and tokens[1].content.split() == text.split()


def with_attributes_translated(tag: str, editor: Editor) -> str:
    """A tag, a shortcode or a list of attributes, with the values that people read translated."""
    spans = [] if NOT_TO_TRANSLATE.search(tag) else shown_values(tag)
    if has_language(_CLASSES.sub("", without_shown_values(tag))):
        editor.skip(tag, "it stands inside a tag or a marker")
    return spliced(tag, [Splice(*span, inside_quotes(editor.text(span.of(tag)), span, tag)) for span in spans])


def inside_quotes(translation: str, span: Span, text: str) -> str:
    """The translation of a span of the text, without any new quote of the kind that ends the span."""
    quote = text[span.end : span.end + 1]
    is_harmless = quote not in _IN_PLACE_OF or quote in span.of(text)
    return translation if is_harmless else translation.replace(quote, _IN_PLACE_OF[quote])


def _image_nesting(text: str) -> int:
    """Each level is parsed again with all those inside it."""
    open_images = [0]
    deepest = 0
    for bracket in re.findall(r"!?\[|\]", text) if "![" in text else ():
        if bracket != "]":
            open_images.append(open_images[-1] + (bracket == "!["))
        elif len(open_images) > 1:
            deepest = max(deepest, open_images.pop())
    return max(deepest, open_images[-1])


def _pieces(tokens: Sequence[Token]) -> Iterator[Piece]:
    is_address = False
    for token in tokens:
        source = token.meta.get("source", "")
        if token.markup == "autolink":
            is_address = token.nesting == 1
            yield from [] if is_address else [Code("word", source, text=source[1:-1])]
        elif token.type == "text":
            parts = [] if is_address else _HARD_BREAK.split(token.content)
            yield from (
                Code("break", part) if k % 2 else TextNode.of(part, part) for k, part in enumerate(parts) if part
            )
        elif token.type == "text_special" and token.content.replace("\xa0", " ").isprintable():
            yield TextNode.of(token.content, source)
        else:
            yield _code(token, source)


def _code(token: Token, source: str) -> Code:
    if token.tag in _EMPHASIS_TAGS:
        return Code("open" if token.nesting == 1 else "close", token.markup, token.tag)
    if token.type == "link_open":
        return Code("open", "[", "link")
    if token.type == "link_close":
        label = token.meta["label"]
        ending = source[len(label) + 1 :]
        return Code("close", _ShortcutEnd(label, ending) if ending in ("]", "][]") else ending, "link")
    if token.type == "image":
        return Code("word", token)
    if token.type == "html_inline":
        tag = _TAG_NAME.match(source)
        return Code("word", source, f"<{tag[1]}{tag[2].lower()}", source) if tag else Code("anchor", source)
    if token.type == "code_inline":
        return Code("word", source, text=token.content)
    if token.type == "hardbreak":
        return Code("break", source)
    role = token.meta.get("role", "word")
    return Code(role, source, token.meta.get("name", ""), source if role == "word" else "")


def _with_elements(pieces: list[Piece]) -> list[Piece]:
    """HTML's tags go around words if they have partners. A tag without one, such as `<file>`, is a word."""
    waiting = defaultdict[str, list[int]](list)
    result: list[Piece] = []
    for piece in pieces:
        result.append(piece)
        if isinstance(piece, str) or not piece.name.startswith("<"):
            continue
        name = piece.name.lstrip("</")
        if name in HTML_BLOCKS:
            result[-1] = Code("break", piece.source)
        elif not piece.name.startswith("</"):
            waiting[name].append(len(result) - 1)
        elif waiting[name] and (_is_kept(result[waiting[name][-1]], name) or _ends_note_mark(result, name)):
            start = waiting[name][-1]
            whole = "".join(_source(inner) if isinstance(inner, Code) else _raw(inner) for inner in result[start:])
            result[start:] = [
                Code("anchor", whole) if name == "sup" else Code("word", whole, text=visible(result[start + 1 : -1]))
            ]
            for starts in waiting.values():
                while starts and starts[-1] >= start:
                    starts.pop()
        elif waiting[name]:
            start = waiting[name].pop()
            result[start] = Code("open", _source(result[start]), f"<{name}>")
            result[-1] = Code("close", piece.source, f"<{name}>")
    return result


def _is_kept(opening: Piece, name: str) -> bool:
    return name in _HTML_CODE or NOT_TO_TRANSLATE.search(_source(opening)) is not None


def _ends_note_mark(pieces: Sequence[Piece], name: str) -> bool:
    """Whether the last three pieces are such as `<sup>2</sup>` after a word."""
    if name != "sup" or len(pieces) < 4 or not isinstance(pieces[-2], str):
        return False
    return _source(pieces[-3]) == "<sup>" and is_note_mark(visible(pieces[-6:-3]), pieces[-2])


def _with_named_links(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """`[guide]` becomes `[Anleitung][guide]`."""
    start = 0
    for k, piece in enumerate(pieces):
        if isinstance(piece, Code) and piece.role == "open" and piece.name == "link":
            start = k + 1
        if isinstance(piece, Code) and isinstance(piece.source, _ShortcutEnd):
            label = piece.source.label
            is_same = "".join(map(_source, pieces[start:k])) == label
            yield piece._replace(source=piece.source.ending if is_same else f"][{label}]")
        else:
            yield piece


def _with_tags(pieces: Sequence[Piece]) -> list[Piece]:
    """Stars mean emphasis only beside the right kinds of character. HTML's tags do so anywhere."""
    return [
        piece._replace(source=f"<{'/' * (piece.role == 'close')}{_EMPHASIS_TAGS[piece.name]}>")
        if isinstance(piece, Code) and piece.name in _EMPHASIS_TAGS
        else piece
        for piece in pieces
    ]


def _spellings(pieces: Sequence[Piece]) -> dict[int, str]:
    """How the source writes those characters that it never leaves bare, as `&lt;` or `\\*`."""
    texts = [piece for piece in pieces if isinstance(piece, TextNode)]
    bare = Counter("".join(text for text in texts if text.raw == text))
    return {ord(text): text.raw for text in texts if len(text) == 1 and not bare[text] and not text.isalnum()}


def _escaped(text: str, spellings: dict[int, str], is_careful: bool) -> str:
    if isinstance(text, TextNode):
        return text.raw
    if not is_careful:
        return text.translate(spellings)
    return _SPECIAL.sub(r"\\\g<0>", text)


def _raw(text: str) -> str:
    return text.raw if isinstance(text, TextNode) else text


def _source(piece: Piece) -> str:
    if isinstance(piece, str):
        return piece
    if isinstance(piece.source, Token):
        return piece.source.meta["source"]
    return piece.source.ending if isinstance(piece.source, _ShortcutEnd) else piece.source


def _meaning(pieces: Sequence[Piece]) -> list[str]:
    """The text and the codes, whatever the wrapping."""
    return "".join(piece if isinstance(piece, str) else f"\0{_source(piece)}\0" for piece in pieces).split()
