"""Which characters of a sentence became which characters of its translation."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate, groupby

from nsst.search.assignment import writers
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed
from nsst.text.offsets import Span, SpanLink, locate
from nsst.text.protected import STAND_IN
from nsst.text.scripts import READERS_WORD, is_unspaced
from nsst.text.units import JOINER


def origins(hypothesis: Hypothesis, units: Sequence[str]) -> list[int]:
    """For each word, the unit that wrote it. A run says so exactly.

    Within a phrase, a word comes from its like, or else from the unit at the same distance from the end.
    """
    if hypothesis.run:
        return writers(hypothesis.run)
    positions = []
    for (start, end), group in groupby(zip(hypothesis.origins, hypothesis.words, strict=False), lambda pair: pair[0]):
        words = [word for _, word in group]
        phrase = list(units[start:end])
        for left, word in zip(range(len(words), 0, -1), words, strict=True):
            positions.append(start + phrase.index(word) if phrase.count(word) == 1 else max(end - left, start))
    return positions


def unit_spans(
    line: str, tokens: Sequence[Span | None], parts: Sequence[Sequence[str]], terms: Sequence[Fixed]
) -> list[Span | None]:
    """From the spans of a sentence's tokens and the units of each. A fixed term counts as one word."""
    tokens = list(tokens)
    spans = list[Span | None]()
    for term in terms:
        if term.mode != "inclusive" and (covered := list(filter(None, tokens[term.start : term.end]))):
            tokens[term.start : term.end] = [Span(covered[0].start, covered[-1].end)] * (term.end - term.start)
    for token, units in zip(tokens, parts, strict=True):
        if token and is_unspaced(units[0]) and token.of(line) == "".join(units):
            spans += [span and span.shifted(token.start) for span in locate(units, token.of(line))]
        else:
            spans += [token] * len(units)
    return spans


def links_of(sources: Sequence[Span | None], words: Sequence[str], text: str) -> list[SpanLink]:
    """`sources` has a span for each of the `words` that `text` was written from."""
    targets = locate([word.removeprefix(JOINER) or word for word in words], text)
    links: list[SpanLink] = []
    for source, target, word in zip(sources, targets, words, strict=False):
        if target and word[0] == JOINER and links and links[-1].target.end == target.start:
            links[-1] = links[-1]._replace(target=Span(links[-1].target.start, target.end))
        elif source and target:
            links.append(SpanLink(source, target))
    return links


def in_a_row(parts: Sequence[tuple[str, Sequence[SpanLink]]]) -> tuple[str, list[SpanLink]]:
    """Texts joined, with their links' targets moved along."""
    starts = accumulate((len(text) for text, _ in parts), initial=0)
    moved = [
        SpanLink(link.source, link.target.shifted(start))
        for (_, links), start in zip(parts, starts, strict=False)
        for link in links
    ]
    return "".join(text for text, _ in parts), moved


def word_spans(text: str) -> list[Span]:
    """Where the words of a text stand, as a reader counts them."""
    return [Span(*match.span()) for match in READERS_WORD.finditer(text)]


def carried_over(links: Sequence[SpanLink], line: str, ours: str, theirs: str) -> list[SpanLink]:
    """Links for a person's translation of `line`, by what that shares with our own."""
    source_at = {offset: link.source for link in links for offset in range(*link.target)}
    our_words = word_spans(ours)
    their_words = word_spans(theirs)
    pairs = _paired(
        [span.of(ours).casefold() for span in our_words], [span.of(theirs).casefold() for span in their_words]
    )
    shared = [
        SpanLink(source_at[our_words[i].start], their_words[j]) for i, j in pairs if our_words[i].start in source_at
    ]
    shared = [link for link in shared if STAND_IN not in (link.source.of(line), link.target.of(theirs))]
    return sorted([*shared, *map(SpanLink, _stand_ins(line), _stand_ins(theirs))], key=lambda link: link.target)


def _stand_ins(text: str) -> list[Span]:
    return [Span(offset, offset + 1) for offset, character in enumerate(text) if character == STAND_IN]


def _paired(ours: Sequence[str], theirs: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Words that agree, in the same order or moved; then those that stand in each other's place."""
    blocks = SequenceMatcher(None, ours, theirs).get_opcodes()
    pairs = {j + k: i + k for kind, i, end, j, _ in blocks if kind == "equal" for k in range(end - i)}
    spare = defaultdict[str, deque[int]](deque)
    for i in sorted(set(range(len(ours))) - set(pairs.values())):
        spare[ours[i]].append(i)
    pairs |= {j: spare[word].popleft() for j, word in enumerate(theirs) if j not in pairs and spare[word]}
    used = set(pairs.values())
    for _, our_start, our_end, their_start, their_end in blocks:
        our_rest = [i for i in range(our_start, our_end) if i not in used]
        their_rest = [j for j in range(their_start, their_end) if j not in pairs]
        pairs |= {j: our_rest[k * len(our_rest) // len(their_rest)] for k, j in enumerate(their_rest) if our_rest}
    return ((i, j) for j, i in pairs.items())
