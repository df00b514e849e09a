"""Putting a segment's markup into the translation of its bare text: well nested, and each code once.

The segment's codes become a tree of elements. From the root down, each element takes the stretch of the translation
that its words became, as the links tell, and its children share out that stretch in turn.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field

import regex

from nsst.text.markup import Code, Piece, Segment, bare
from nsst.text.offsets import Span, SpanLink
from nsst.text.protected import STAND_IN
from nsst.text.scripts import is_unspaced

_ELLIPSIS = regex.compile(r"…|\.\.\.")
_WORD = regex.compile(r"\w+")
_STAND_IN_OR_TEXT = regex.compile(f"{STAND_IN}|[^{STAND_IN}]+")
_SEPARATORS = ",.;:!?，。、；：！？"
_ENCLOSERS = "\"'“”„‘’‚«»「」()（）[]"
_LONGEST_STEP = 4  # words that one source word may write
_LONGEST_SMALL_WORD = 3  # letters
_STEM = 5  # letters that two forms of a word share
_NEIGHBOURS = 3  # words on each side, among which an element that has lost its words finds another

# What a token of the translation counts for when an element looks for its stretch.
_STAND_IN_WEIGHT = 10.0
_WORD_WEIGHT = 1.0
_MARK_WEIGHT = 0.3
# Another's token inside the stretch costs a little less than one of the element's brings.
_INTRUDER_COST = 0.9


@dataclass
class _TagPair:
    """An opening and a closing code around some text, or a single code that only has a place: an anchor."""

    codes: list[Code]
    source: Span
    children: list["_TagPair"] = field(default_factory=list)
    target: Span | None = None


def placed(
    segment: Segment, translation: str, links: Sequence[SpanLink], translate_alone: Callable[[str], str]
) -> list[Piece]:
    """The translation of `bare(segment)` with the segment's codes in it.

    `links` are in the order of the translation. `translate_alone` translates a word out of context.
    """
    source = bare(segment)
    word_codes = _word_codes_by_offset(segment, translation, links)
    root = _tree(segment, {code.source for code in word_codes.values()})
    root.target = Span(0, len(translation))
    _Placer(source, translation, links, translate_alone).place_children(root)
    return list(_PieceWriter(source, translation, word_codes).element(root, root.target))


def _word_codes_by_offset(segment: Segment, translation: str, links: Sequence[SpanLink]) -> dict[int, Code]:
    """The code for each stand-in of the translation: by its link, or else in the source's order."""
    codes = (piece for piece in segment if isinstance(piece, Code) and piece.role == "word")
    unplaced = dict(zip(_stand_in_offsets(bare(segment)), codes, strict=False))
    linked = {}
    for link in links:
        if link.target.of(translation) == STAND_IN and link.source.start in unplaced:
            linked[link.target.start] = unplaced.pop(link.source.start)
    unlinked = (offset for offset in _stand_in_offsets(translation) if offset not in linked)
    return linked | dict(zip(unlinked, unplaced.values(), strict=False))


def _stand_in_offsets(text: str) -> list[int]:
    return [offset for offset, character in enumerate(text) if character == STAND_IN]


def _tree(segment: Segment, placed_words: Set[int]) -> _TagPair:
    """The segment's elements. A word whose stand-in the translation has lost becomes an anchor."""
    open_elements = [_TagPair([], Span(0, len(bare(segment))))]
    offset = 0
    for piece in segment:
        if isinstance(piece, Code) and piece.role == "close":
            element = open_elements.pop()
            element.codes.append(piece)
            element.source = Span(element.source.start, offset)
        elif isinstance(piece, Code) and piece.source not in placed_words:
            element = _TagPair([piece], Span(offset, offset))
            open_elements[-1].children.append(element)
            if piece.role == "open":
                open_elements.append(element)
        offset += len(bare([piece]))
    return open_elements[0]


@dataclass
class _PieceWriter:
    """Turns placed elements into a row of pieces."""

    source: str
    translation: str
    word_codes: Mapping[int, Code]

    def element(self, element: _TagPair, span: Span) -> Iterator[Piece]:
        yield from element.codes[:1]
        done = span.start
        for child in sorted(element.children, key=lambda child: child.target or span):
            target = child.target or span
            yield from self._text(done, target.start)
            yield from self.element(child, target)
            if self._needs_space_after(child, target):
                yield " "
            done = target.end
        yield from self._text(done, span.end)
        yield from element.codes[1:]

    def _text(self, start: int, end: int) -> Iterator[Piece]:
        for match in _STAND_IN_OR_TEXT.finditer(self.translation, pos=start, endpos=end):
            yield self.word_codes.get(match.start(), match[0].replace(STAND_IN, ""))

    def _needs_space_after(self, element: _TagPair, target: Span) -> bool:
        """An anchor that has a space on each side in the source gets both again."""
        offset = element.source.start
        is_set_off = len(element.codes) == 1 and offset > 0 and self.source[offset - 1 : offset + 1] == "  "
        return is_set_off and target.start > 0 and self.translation[target.start - 1] == " "


class _Extent:
    """An element's part of the translation, and what its children have taken of it."""

    def __init__(self, span: Span) -> None:
        self.span = span
        self._ends = [0] * (span.end - span.start + 1)  # for each taken character, where its taker ends

    def is_free(self, span: Span) -> bool:
        """Whether the span lies inside, and nothing of it is taken."""
        start, end = span.shifted(-self.span.start)
        return 0 <= start < end < len(self._ends) and not any(self._ends[start:end])

    def take(self, span: Span | None) -> Span | None:
        """Reserve the span, if there is one, and return it."""
        if span:
            start, end = span.shifted(-self.span.start)
            self._ends[start:end] = [span.end] * (end - start)
        return span

    def outside(self, point: int) -> int:
        """The point itself, or the end of the child that it lies within."""
        offset = point - self.span.start
        return self._ends[offset] if offset and self._ends[offset - 1] == self._ends[offset] > 0 else point


class _Placer:
    """Gives each element its `target`."""

    def __init__(
        self, source: str, translation: str, links: Sequence[SpanLink], translate_alone: Callable[[str], str]
    ) -> None:
        self._source = source
        self._translation = translation
        self._links = links
        self._translate_alone = translate_alone
        self._has_ellipsis = bool(_ELLIPSIS.search(source))
        self._target_ends = [link.target.end for link in links]
        # The numbers of the links in the order of the source, and the bounds of their source words.
        self._in_source_order = sorted(range(len(links)), key=links.__getitem__)
        self._source_starts = [links[number].source.start for number in self._in_source_order]
        self._source_ends = [links[number].source.end for number in self._in_source_order]

    def place_children(self, parent: _TagPair) -> None:
        """First the children whose words were translated, then those whose words vanished, then the empty ones."""
        extent = _Extent(parent.target or Span(0, 0))
        parent_content = _stripped(parent.source, self._source)
        with_text = [child for child in parent.children if child.source.of(self._source).strip()]
        for child in with_text:
            content = _stripped(child.source, self._source)
            child.target = extent.take(extent.span if content == parent_content else self._stretch_of(content, extent))
        for child in with_text:
            child.target = child.target or extent.take(self._neighbour_of(child.source, extent))
        earliest = extent.span.start  # anchors keep their order, since some mark the two ends of a range
        for child in parent.children:
            if not child.target:
                point = self._point_for(child.source.start, parent_content, extent.span)
                earliest = extent.outside(max(earliest, point))
                child.target = Span(earliest, earliest)
            self.place_children(child)

    def _stretch_of(self, content: Span, extent: _Extent) -> Span | None:
        """The free stretch of the translation in which the words of `content` outweigh the others by most."""
        first = bisect_right(self._source_ends, content.start)
        last = bisect_left(self._source_starts, content.end)
        best = None
        best_score = 0.0
        # The stretch that is growing: where it starts, its score, and its last link.
        start = 0
        score = 0.0
        previous = -1
        for number in sorted(self._in_source_order[first:last]):
            span = self._share(self._links[number], content)
            if not extent.is_free(span):
                continue
            if score > 0 and extent.is_free(Span(max(start, self._links[previous].target.start), span.end)):
                intruders = self._links[previous + 1 : number]
                score -= sum(self._weight(link.target) for link in intruders) * _INTRUDER_COST
            else:
                score = 0
            if score <= 0:
                start = span.start
            score = max(score, 0) + self._weight(span)
            previous = number
            if score > best_score:
                best = Span(start, span.end)
                best_score = score
        return best and self._with_ellipsis(self._tightened(best, content.of(self._source)), extent)

    def _weight(self, span: Span) -> float:
        token = span.of(self._translation)
        if token == STAND_IN:
            return _STAND_IN_WEIGHT
        return _WORD_WEIGHT if _WORD.search(token) else _MARK_WEIGHT

    def _is_word(self, span: Span) -> bool:
        return self._weight(span) == _WORD_WEIGHT

    def _share(self, link: SpanLink, content: Span) -> Span:
        """The link's target. If `content` holds only a part of a word that was copied, just that part."""
        if link.source.of(self._source) != link.target.of(self._translation):
            return link.target
        part = Span(max(link.source.start, content.start), min(link.source.end, content.end))
        return part.shifted(link.target.start - link.source.start)

    def _tightened(self, span: Span, content: str) -> Span:
        """Without the small words and marks at its edges that no source word stands for."""
        start, end = span
        trims_start = content[0] not in _SEPARATORS + _ENCLOSERS
        trims_end = content[-1] not in _SEPARATORS + _ENCLOSERS
        if trims_start:
            start = min(self._core_words(bisect_right(self._target_ends, start), span), default=span).start
        if trims_end:
            end = max(self._core_words(bisect_left(self._target_ends, end), Span(start, end)), default=span).end
        while trims_start and start + 1 < end and self._is_stray(start, span):
            start += 1
        while trims_end and start + 1 < end and self._is_stray(end - 1, span):
            end -= 1
        return Span(start, end)

    def _core_words(self, number: int, span: Span) -> list[Span]:
        """If the source word of link `number` wrote several words in `span`, those that translate it.

        They begin like that word or like its translation out of context; failing that, they are the long ones.
        """
        source = self._links[number].source
        near = self._links[max(number - _LONGEST_STEP, 0) : number + _LONGEST_STEP + 1]
        targets = (link.target for link in near if link.source == source and span.start <= link.target.start < span.end)
        words = {target: target.of(self._translation).casefold() for target in targets if self._is_word(target)}
        original = source.of(self._source)
        if len(words) < 2 or " " in original:
            return []
        alone = f"{original} {self._translate_alone(original)}".casefold()
        stems = {word[:_STEM] for word in _WORD.findall(alone)}
        alike = [
            target for target, word in words.items() if word[:_STEM] in stems or (is_unspaced(word) and word in alone)
        ]
        long = [target for target, word in words.items() if len(word) > _LONGEST_SMALL_WORD or is_unspaced(word)]
        return alike or long

    def _is_stray(self, offset: int, span: Span) -> bool:
        """Whether the character is a space, a separator, or a quote or bracket whose partner is outside the span."""
        character = self._translation[offset]
        inside = span.of(self._translation)
        if character in _ENCLOSERS:
            return not any(other in _ENCLOSERS for other in inside[1:-1])
        return character.isspace() or (character in _SEPARATORS and not inside.endswith(".."))

    def _with_ellipsis(self, span: Span, extent: _Extent) -> Span:
        """An ellipsis that the source lacks is a part of the name before it, as in a menu's `Open…`."""
        match = None if self._has_ellipsis else _ELLIPSIS.match(self._translation, span.end)
        return Span(span.start, match.end()) if match and extent.is_free(Span(*match.span())) else span

    def _neighbour_of(self, content: Span, extent: _Extent) -> Span | None:
        """The nearest free word, later ones first: in a compound, the last source word writes the whole."""
        after = bisect_left(self._source_starts, content.end)
        before = bisect_right(self._source_ends, content.start)
        later = self._in_source_order[after : after + _NEIGHBOURS]
        earlier = self._in_source_order[max(before - _NEIGHBOURS, 0) : before]
        spans = (self._links[number].target for number in (*later, *reversed(earlier)))
        return next((span for span in spans if extent.is_free(span) and self._is_word(span)), None)

    def _point_for(self, offset: int, parent_content: Span, extent: Span) -> int:
        """Where an anchor goes: after the word that it follows without a space, else before the next one."""
        if not parent_content.start < offset < parent_content.end:
            return extent.start if offset <= parent_content.start else extent.end
        follows_word = not self._source[offset - 1].isspace()
        nearest = bisect_left(self._source_starts, offset) - follows_word
        if not 0 <= nearest < len(self._links):
            return extent.start if follows_word else extent.end
        link = self._links[self._in_source_order[nearest]]
        point = self._share(link, Span(0, offset)).end if follows_word else link.target.start
        return min(max(point, extent.start), extent.end)


def _stripped(span: Span, text: str) -> Span:
    """Without the white space at its edges."""
    content = span.of(text)
    return Span(span.end - len(content.lstrip()), span.start + len(content.rstrip()))
