"""Translating text with markup in it: the markup is taken out, and put around the words that its content became."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from nsst.search.hypothesis import Hypothesis
from nsst.text.line_markup import written
from nsst.text.markup import Code, Piece, Segment, bare, with_segments_replaced
from nsst.text.offsets import Span, SpanLink, counterparts
from nsst.translation.placing import placed


class Translation(NamedTuple):
    text: str
    hypotheses: list[Hypothesis]  # best first; none if the system finds no run
    problem: str = ""  # with the line's fixed translations, which were then read as text
    links: Sequence[SpanLink] = ()  # if they were asked for: offsets in the line and in `text`, in the order of `text`
    is_remembered: bool = False  # all of it is from the memory


# Takes bare text, what its stand-ins stand for, and whether links are needed.
TranslateText = Callable[[str, Sequence[str], bool], Translation]


def translate_segment(segment: Segment, translate: TranslateText) -> tuple[Sequence[Piece], Translation]:
    """The translation with the markup in it, and the bare one. Without a run, the first is the segment itself."""
    codes = [piece for piece in segment if isinstance(piece, Code)]
    found = translate(bare(segment), [code.text for code in codes if code.role == "word"], bool(codes))
    if not found.hypotheses or found.text == bare(segment):
        return segment, found
    if not codes:
        return [found.text], found
    return placed(segment, found.text, found.links, lambda words: translate(words, (), False).text), found


def translate_pieces(
    pieces: Sequence[Piece], translate: TranslateText
) -> tuple[str, list[SpanLink], list[Translation]]:
    """For a line: its translation, the links between the two, and the translations of its bare segments."""
    parts: list[tuple[str, Translation]] = []

    def replace(segment: Segment) -> Sequence[Piece]:
        new, found = translate_segment(segment, translate)
        parts.append((bare(segment), found))
        return new

    result = with_segments_replaced(pieces, replace)
    sources = counterparts("".join(text for text, _ in parts), _blanked(pieces))
    targets = counterparts("".join(found.text for _, found in parts), _blanked(result))
    links, source_start, target_start = [], 0, 0
    for text, found in parts:
        for link in found.links:
            source = _moved(link.source.shifted(source_start), sources)
            target = _moved(link.target.shifted(target_start), targets)
            links += [SpanLink(source, target)] if source and target else []
        source_start, target_start = source_start + len(text), target_start + len(found.text)
    return written(result), links, [found for _, found in parts]


def _blanked(pieces: Sequence[Piece]) -> str:
    return "".join(piece if isinstance(piece, str) else " " * len(piece.source) for piece in pieces)


def _moved(span: Span, offsets: dict[int, int]) -> Span | None:
    own = [offsets[k] for k in range(*span) if k in offsets]
    return Span(own[0], own[-1] + 1) if own else None
