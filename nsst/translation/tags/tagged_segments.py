"""Translating text with markup in it: the markup is taken out, and put around the words that its content became."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from nsst.text.markup import Code, Piece, Segment, bare, visible
from nsst.text.offsets import Span, SpanLink, counterparts
from nsst.text.syntaxes.message import Leftover, Message, SyntaxContext
from nsst.text.syntaxes.translating import TranslatedSegment, translate_message
from nsst.text.tagged import with_reviewed_markup
from nsst.translation.results import MACHINE, Translation
from nsst.translation.tags.projection import placed

_EMPTY_ELEMENT = re.compile(r"<([\w:.-]+)[^<>]*>\s*</\1>")
# What the formats and the syntaxes call a link.
_LINK = re.compile(r"(?:format )?(?:a|<a>|\[|\[url|link|hyperlink|u?link|xref|ref|reStructuredText)")

# Takes bare text, what its stand-ins stand for, and whether links are needed.
TranslateText = Callable[[str, Sequence[str], bool], Translation]


def translate_segment(segment: Segment, translate: TranslateText) -> tuple[Sequence[Piece], Translation]:
    """The translation with the markup in it, and the bare one. Without a run, the first is the segment itself."""
    codes = [piece for piece in segment if isinstance(piece, Code)]
    translation = translate(bare(segment), [code.text for code in codes if code.role == "word"], bool(codes))
    if translation.markup and (reviewed := with_reviewed_markup(segment, translation.markup)):
        return reviewed, translation
    if not translation.hypotheses or translation.text == bare(segment):
        return segment, translation
    if not codes:
        return [translation.text], translation
    pieces = placed(segment, translation.text, translation.links, lambda words: translate(words, (), False).text)
    if _has_emptied_link(pieces, segment):
        return _with_links_apart(segment, translate), translation._replace(origin=MACHINE)
    return pieces, translation


def _links(pieces: Sequence[Piece]) -> Iterator[slice]:
    """Where the outermost links stand, each with its two codes."""
    openings = []
    for position, piece in enumerate(pieces):
        if isinstance(piece, Code) and _LINK.fullmatch(piece.name):
            if piece.role == "open":
                openings.append(position)
            elif piece.role == "close" and openings:
                start = openings.pop()
                yield from [] if openings else [slice(start, position + 1)]


def _has_emptied_link(translation: Sequence[Piece], segment: Segment) -> bool:
    """Two links may have become one word, as `File` and `Name` do in German."""

    def count_with_text(pieces: Sequence[Piece]) -> int:
        return sum(bool(bare(pieces[link]).strip()) for link in _links(pieces))

    return count_with_text(translation) < count_with_text(segment)


def _with_links_apart(segment: Segment, translate: TranslateText) -> list[Piece]:
    """Each link is a word of the sentence, and its text is translated on its own."""
    outer = list(segment)
    translated_links = {}
    for link in reversed(list(_links(segment))):
        opening, *content, closing = segment[link]
        assert isinstance(opening, Code)
        outer[link] = [opening._replace(role="word", text=visible(content))]
        words = translate_segment(tuple(content), translate)[0]
        translated_links[opening.source] = [opening, *(words if bare(words).strip() else content), closing]
    pieces: list[Piece] = []
    for piece in translate_segment(tuple(outer), translate)[0]:
        pieces += translated_links.get(piece.source, [piece]) if isinstance(piece, Code) else [piece]
    return pieces


class MarkedTranslation(NamedTuple):
    """A message's translation with its markup, and the translations of its bare segments in their new order."""

    text: str
    links: list[SpanLink]  # from the message to `text`
    parts: list[Translation]
    failure: str  # why the message stays as it is, if it does
    lost: list[Span]  # in the message
    leftovers: Sequence[Leftover]


def translate_marked(
    message: Message, context: SyntaxContext, translator_for: Callable[[Segment], TranslateText]
) -> MarkedTranslation:
    """Translate a message segment by segment, as its syntaxes cut it."""
    parts: dict[Segment, Translation] = {}

    def translated(segment: Segment) -> Sequence[Piece] | None:
        pieces, parts[segment] = translate_segment(segment, translator_for(segment))
        return pieces if parts[segment].hypotheses else None

    text, segments, failure, leftovers = translate_message(message, context, translated)
    segments.sort(key=lambda segment: segment.target_spans[:1])
    links = [link for segment in segments for link in _in_message(segment, parts[segment.source])]
    links.sort(key=lambda link: link.target.start)
    lost = {
        Span(segment.source_spans[start].start, segment.source_spans[end - 1].end)
        for segment in segments
        for start, end in parts[segment.source].lost
    }
    return MarkedTranslation(
        text, links, [parts[segment.source] for segment in segments], failure, sorted(lost), leftovers
    )


def empty_elements(line: str) -> int:
    """How many elements of the line have nothing between their tags."""
    return len(_EMPTY_ELEMENT.findall(line))


def _in_message(segment: TranslatedSegment, translation: Translation) -> Iterator[SpanLink]:
    """The links of a bare segment, with offsets in the message and in its translation."""
    # Placing the markup may have added a space or dropped a stand-in.
    offsets = counterparts(translation.text, bare(segment.target)) if translation.links else {}
    for link in translation.links:
        sources = segment.source_spans[slice(*link.source)]
        targets = [segment.target_spans[offsets[offset]] for offset in range(*link.target) if offset in offsets]
        if sources and targets and targets[0].start < targets[-1].end:
            yield SpanLink(Span(sources[0].start, sources[-1].end), Span(targets[0].start, targets[-1].end))
