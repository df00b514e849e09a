"""Translating text with markup in it: the markup is taken out, and put around the words that its content became."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from nsst.text.markup import Code, Piece, Segment, bare
from nsst.text.offsets import Span, SpanLink, counterparts
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.translating import TranslatedSegment, translate_message
from nsst.text.tagged import with_reviewed_markup
from nsst.translation.results import Translation
from nsst.translation.tags.projection import placed

_EMPTY_ELEMENT = re.compile(r"<([\w:.-]+)[^<>]*>\s*</\1>")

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
    return pieces, translation


class MarkedTranslation(NamedTuple):
    """A message's translation with its markup, and the translations of its bare segments in their new order."""

    text: str
    links: list[SpanLink]  # from the message to `text`
    parts: list[Translation]
    failure: str  # why the message stays as it is, if it does
    lost: list[Span]  # in the message


def translate_marked(
    message: Message, context: SyntaxContext, translator_for: Callable[[Segment], TranslateText]
) -> MarkedTranslation:
    """Translate a message segment by segment, as its syntaxes cut it."""
    parts: dict[Segment, Translation] = {}

    def translated(segment: Segment) -> Sequence[Piece] | None:
        pieces, parts[segment] = translate_segment(segment, translator_for(segment))
        return pieces if parts[segment].hypotheses else None

    text, segments, failure = translate_message(message, context, translated)
    segments.sort(key=lambda segment: segment.target_spans[:1])
    links = [link for segment in segments for link in _in_message(segment, parts[segment.source])]
    links.sort(key=lambda link: link.target.start)
    lost = {
        Span(segment.source_spans[start].start, segment.source_spans[end - 1].end)
        for segment in segments
        for start, end in parts[segment.source].lost
    }
    return MarkedTranslation(text, links, [parts[segment.source] for segment in segments], failure, sorted(lost))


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
