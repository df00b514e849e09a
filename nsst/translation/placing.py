"""Putting a segment's markup into the translation of its bare text: well nested, and each code once."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import regex

from nsst.text.markup import Code, Piece, Segment, bare
from nsst.text.offsets import Span, SpanLink
from nsst.text.protected import STAND_IN
from nsst.text.scripts import is_unspaced

_ELLIPSIS = regex.compile(r"…|\.\.\.")
_WORD = regex.compile(r"\w+")
_SEPARATORS = ",.;:!?，。、；：！？"
_ENCLOSERS = "\"'“”„‘’‚«»「」()（）[]"
_LONGEST_STEP = 4
_LONGEST_SMALL_WORD = 3
_STEM = 5
_NEIGHBOURS = 3


@dataclass
class _Element:
    """One with a single code is an anchor."""

    codes: list[Code]
    source: Span
    children: list["_Element"] = field(default_factory=list)
    target: Span | None = None


def placed(segment: Segment, text: str, links: Sequence[SpanLink], alone: Callable[[str], str]) -> list[Piece]:
    """`links` are in the order of `text`, the translation. `alone` translates a word out of context."""
    source = bare(segment)
    words = _words_by_place(segment, text, links)
    root = _tree(segment, {code.source for code in words.values()})
    root.target = Span(0, len(text))
    _Placer(source, text, links, alone).place_children(root)

    def pieces(start: int, end: int) -> Iterator[Piece]:
        for match in regex.finditer(f"{STAND_IN}|[^{STAND_IN}]+", text, pos=start, endpos=end):
            yield words.get(match.start(), match[0].replace(STAND_IN, ""))

    def written(element: _Element, span: Span) -> Iterator[Piece]:
        done = span.start
        yield from element.codes[:1]
        for target, k in sorted((child.target or span, k) for k, child in enumerate(element.children)):
            yield from pieces(done, target.start)
            yield from written(element.children[k], target)
            done = target.end
        yield from pieces(done, span.end)
        yield from element.codes[1:]

    return list(written(root, root.target))


def _words_by_place(segment: Segment, text: str, links: Sequence[SpanLink]) -> dict[int, Code]:
    """The code for each stand-in of the translation."""
    offsets = (k for k, character in enumerate(bare(segment)) if character == STAND_IN)
    left = dict(zip(offsets, (p for p in segment if isinstance(p, Code) and p.role == "word"), strict=False))
    words = {t.start: left.pop(s.start) for s, t in links if t.of(text) == STAND_IN and s.start in left}
    free = (k for k, character in enumerate(text) if character == STAND_IN and k not in words)
    return words | dict(zip(free, left.values(), strict=False))


def _tree(segment: Segment, have_places: set[int]) -> _Element:
    """A word whose stand-in the translation has lost becomes an anchor."""
    stack, offset = [_Element([], Span(0, len(bare(segment))))], 0
    for piece in segment:
        if isinstance(piece, Code) and piece.role == "close":
            element = stack.pop()
            element.codes, element.source = [*element.codes, piece], Span(element.source.start, offset)
        elif isinstance(piece, Code) and piece.source not in have_places:
            stack[-1].children.append(element := _Element([piece], Span(offset, offset)))
            stack += [element] * (piece.role == "open")
        offset += len(bare([piece]))
    return stack[0]


class _Placer:
    def __init__(self, source: str, text: str, links: Sequence[SpanLink], alone: Callable[[str], str]) -> None:
        self._source, self._text, self._links, self._alone = source, text, links, alone
        self._has_ellipsis, self._target_ends = bool(_ELLIPSIS.search(source)), [link.target.end for link in links]
        self._by_source = sorted(range(len(links)), key=links.__getitem__)
        self._starts = [links[k].source.start for k in self._by_source]
        self._ends = [links[k].source.end for k in self._by_source]

    def place_children(self, parent: _Element) -> None:
        """First those with words of their own; then those whose words went into a neighbour's; then the empty ones."""
        extent = _Extent(parent.target or Span(0, 0))
        content = _stripped(parent.source, self._source)
        filled = [child for child in parent.children if child.source.of(self._source).strip()]
        for child in filled:
            own = _stripped(child.source, self._source)
            child.target = extent.take(extent.span if own == content else self._words_of(own, extent))
        for child in filled:
            child.target = child.target or extent.take(self._neighbour_of(child.source, extent))
        earliest = extent.span.start  # anchors keep their order, since some mark the two ends of a range
        for child in parent.children:
            if not child.target:
                earliest = extent.outside(max(earliest, self._point(child.source.start, content, extent.span)))
                child.target = Span(earliest, earliest)
            self.place_children(child)

    def _words_of(self, own: Span, extent: "_Extent") -> Span | None:
        """The stretch in which the element's own words outnumber the others by most."""
        linked = self._by_source[bisect_right(self._ends, own.start) : bisect_left(self._starts, own.end)]
        best, best_score, start, score, previous = None, 0.0, 0, 0.0, -1
        for k in sorted(linked):
            if not extent.has(span := self._share(self._links[k], own)):
                continue
            if score > 0 and extent.has(Span(max(start, self._links[previous].target.start), span.end)):
                score -= sum(self._weight(link.target) for link in self._links[previous + 1 : k]) * 0.9
            else:
                score = 0
            start = start if score > 0 else span.start
            score, previous = max(score, 0) + self._weight(span), k
            if score > best_score:
                best, best_score = Span(start, span.end), score
        return best and self._with_ellipsis(self._tightened(best, own.of(self._source)), extent)

    def _weight(self, span: Span) -> float:
        word = span.of(self._text)
        return 10 if word == STAND_IN else 1 if _WORD.search(word) else 0.3

    def _share(self, link: SpanLink, own: Span) -> Span:
        """An element may hold a part of a word. If the word was copied, it holds that part again."""
        if link.source.of(self._source) != link.target.of(self._text):
            return link.target
        part = Span(max(link.source.start, own.start), min(link.source.end, own.end))
        return part.shifted(link.target.start - link.source.start)

    def _tightened(self, span: Span, content: str) -> Span:
        """A step also writes the small words and marks that no source word stands for, and these belong outside."""
        (start, end), marks = span, _SEPARATORS + _ENCLOSERS
        if content[0] not in marks:
            start = min(self._core(bisect_right(self._target_ends, start), span), default=span).start
        if content[-1] not in marks:
            end = max(self._core(bisect_left(self._target_ends, end), Span(start, end)), default=span).end
        while start + 1 < end and content[0] not in marks and self._is_stray(start, span):
            start += 1
        while start + 1 < end and content[-1] not in marks and self._is_stray(end - 1, span):
            end -= 1
        return Span(start, end)

    def _core(self, k: int, span: Span) -> list[Span]:
        """If the step of link `k` wrote several words in `span`, those that stand for its source word.

        They begin like that word or its translation on its own; failing that, they are the long ones.
        """
        source, near = self._links[k].source, self._links[max(k - _LONGEST_STEP, 0) : k + _LONGEST_STEP + 1]
        own = (link.target for link in near if link.source == source and span.start <= link.target.start < span.end)
        words = {target: target.of(self._text).casefold() for target in own if self._weight(target) == 1}
        if len(words) < 2 or " " in (original := source.of(self._source)):
            return []
        alone = f"{original} {self._alone(original)}".casefold()
        stems = {word[:_STEM] for word in _WORD.findall(alone)}
        like = [own for own, word in words.items() if word[:_STEM] in stems or (is_unspaced(word) and word in alone)]
        return like or [own for own, word in words.items() if len(word) > _LONGEST_SMALL_WORD or is_unspaced(word)]

    def _is_stray(self, offset: int, span: Span) -> bool:
        character, inside = self._text[offset], span.of(self._text)
        if character in _ENCLOSERS:
            return not any(other in _ENCLOSERS for other in inside[1:-1])
        return character.isspace() or (character in _SEPARATORS and not inside.endswith(".."))

    def _with_ellipsis(self, span: Span, extent: "_Extent") -> Span:
        """One that the source lacks is a part of the name before it, as in a menu's `Open…`."""
        match = None if self._has_ellipsis else _ELLIPSIS.match(self._text, span.end)
        return Span(span.start, match.end()) if match and extent.has(Span(*match.span())) else span

    def _neighbour_of(self, own: Span, extent: "_Extent") -> Span | None:
        """The nearest free word: in a compound, the last source word writes what those before it mean."""
        after, before = bisect_left(self._starts, own.end), bisect_right(self._ends, own.start)
        near = [
            *self._by_source[after : after + _NEIGHBOURS],
            *self._by_source[max(before - _NEIGHBOURS, 0) : before][::-1],
        ]
        spans = (self._links[k].target for k in near)
        return next((span for span in spans if extent.has(span) and self._weight(span) == 1), None)

    def _point(self, offset: int, content: Span, extent: Span) -> int:
        """After the word that it follows without a space, else before the next one."""
        if not content.start < offset < content.end:
            return extent.start if offset <= content.start else extent.end
        follows = not self._source[offset - 1].isspace()
        nearest = bisect_left(self._starts, offset) - follows
        if not 0 <= nearest < len(self._links):
            return extent.start if follows else extent.end
        link = self._links[self._by_source[nearest]]
        point = self._share(link, Span(0, offset)).end if follows else link.target.start
        return min(max(point, extent.start), extent.end)


class _Extent:
    """An element's part of the translation, and what its children have taken of it."""

    def __init__(self, span: Span) -> None:
        self.span = span
        self._ends: list[int] = [0] * (span.end - span.start + 1)  # for each taken character, where its taker ends

    def has(self, span: Span) -> bool:
        start, end = span.shifted(-self.span.start)
        return 0 <= start < end < len(self._ends) and not any(self._ends[start:end])

    def take(self, span: Span | None) -> Span | None:
        if span:
            start, end = span.shifted(-self.span.start)
            self._ends[start:end] = [span.end] * (end - start)
        return span

    def outside(self, point: int) -> int:
        """The point itself, or the end of the child that it lies within."""
        offset = point - self.span.start
        return self._ends[offset] if offset and self._ends[offset - 1] == self._ends[offset] > 0 else point


def _stripped(span: Span, text: str) -> Span:
    own = span.of(text)
    return Span(span.end - len(own.lstrip()), span.start + len(own.rstrip()))
