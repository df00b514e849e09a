"""Translating text with markup in it: the markup is taken out, and put around the words that its content became."""

import re
from collections.abc import Callable, Sequence

from nsst.text.line_markup import written
from nsst.text.markup import Code, Piece, Segment, bare, with_segments_replaced
from nsst.text.offsets import Span, SpanLink, counterparts
from nsst.translation.placing import placed
from nsst.translation.results import Translation

_EMPTY_ELEMENT = re.compile(r"<([\w:.-]+)[^<>]*>\s*</\1>")

# Takes bare text, what its stand-ins stand for, and whether links are needed.
TranslateText = Callable[[str, Sequence[str], bool], Translation]


def translate_segment(segment: Segment, translate: TranslateText) -> tuple[Sequence[Piece], Translation]:
    """The translation with the markup in it, and the bare one. Without a run, the first is the segment itself."""
    codes = [piece for piece in segment if isinstance(piece, Code)]
    translation = translate(bare(segment), [code.text for code in codes if code.role == "word"], bool(codes))
    if not translation.hypotheses or translation.text == bare(segment):
        return segment, translation
    if not codes:
        return [translation.text], translation
    return placed(
        segment, translation.text, translation.links, lambda words: translate(words, (), False).text
    ), translation


def translate_pieces(
    pieces: Sequence[Piece], translate: TranslateText
) -> tuple[str, list[SpanLink], list[Translation]]:
    """For a line: its translation, the links between the two, and the translations of its bare segments."""
    parts: list[tuple[str, Translation]] = []

    def replace(segment: Segment) -> Sequence[Piece]:
        new, translation = translate_segment(segment, translate)
        parts.append((bare(segment), translation))
        return new

    result = with_segments_replaced(pieces, replace)
    sources = counterparts("".join(text for text, _ in parts), _blanked(pieces))
    targets = counterparts("".join(translation.text for _, translation in parts), _blanked(result))
    links = []
    source_start = 0
    target_start = 0
    for text, translation in parts:
        for link in translation.links:
            source = _moved(link.source.shifted(source_start), sources)
            target = _moved(link.target.shifted(target_start), targets)
            links += [SpanLink(source, target)] if source and target else []
        source_start = source_start + len(text)
        target_start = target_start + len(translation.text)
    return written(result), links, [translation for _, translation in parts]


def empty_elements(line: str) -> int:
    """How many elements of the line have nothing between their tags."""
    return len(_EMPTY_ELEMENT.findall(line))


def _blanked(pieces: Sequence[Piece]) -> str:
    return "".join(piece if isinstance(piece, str) else " " * len(piece.source) for piece in pieces)


def _moved(span: Span, offsets: dict[int, int]) -> Span | None:
    moved = [offsets[k] for k in range(*span) if k in offsets]
    return Span(moved[0], moved[-1] + 1) if moved else None
