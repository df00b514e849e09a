"""Which characters of a sentence became which characters of its translation."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate, groupby, islice

import regex

from nsst.search.hypothesis import Fixed, Hypothesis
from nsst.text.offsets import Span, SpanLink, locate
from nsst.text.protected import STAND_IN
from nsst.text.scripts import SPACED, is_unspaced
from nsst.text.units import JOINER
from nsst.transducer.assignment import writers

_WORD = regex.compile(rf"[{SPACED}\d_%]+|\S\p{{M}}*", regex.V1)


def origins(hypothesis: Hypothesis, units: Sequence[str]) -> list[int]:
    """For each word, the unit that wrote it. A run says so exactly.

    Within a phrase, a word comes from its like, or else from the unit at the same distance from the end.
    """
    if hypothesis.run:
        return writers(hypothesis.run)
    found = []
    for (start, end), group in groupby(zip(hypothesis.origins, hypothesis.words, strict=False), lambda pair: pair[0]):
        words, own = [word for _, word in group], list(units[start:end])
        for left, word in zip(range(len(words), 0, -1), words, strict=True):
            found.append(start + own.index(word) if own.count(word) == 1 else max(end - left, start))
    return found


def unit_spans(
    line: str, tokens: Sequence[Span | None], parts: Sequence[Sequence[str]], terms: Sequence[Fixed]
) -> list[Span | None]:
    """From the spans of a sentence's tokens and the units of each. A fixed term counts as one word."""
    tokens, spans = list(tokens), list[Span | None]()
    for term in terms:
        if term.mode != "inclusive" and (own := list(filter(None, tokens[term.start : term.end]))):
            tokens[term.start : term.end] = [Span(own[0].start, own[-1].end)] * (term.end - term.start)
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


def copied(text: str, spans: Iterator[Span | None]) -> tuple[str, list[SpanLink]]:
    """Text outside the sentences, such as a list's numbers. It takes a span for each of its words."""
    sources = list(islice(spans, len(text.split())))
    return text, links_of(sources, text.split(), text) if sources else []


def in_a_row(parts: Sequence[tuple[str, Sequence[SpanLink]]]) -> tuple[str, list[SpanLink]]:
    starts = accumulate((len(text) for text, _ in parts), initial=0)
    links = (SpanLink(a, b.shifted(start)) for (_, own), start in zip(parts, starts, strict=False) for a, b in own)
    return "".join(text for text, _ in parts), list(links)


def carried_over(links: Sequence[SpanLink], line: str, ours: str, theirs: str) -> list[SpanLink]:
    """Links for a person's translation of `line`, by what that shares with our own."""
    source_at = {k: link.source for link in links for k in range(*link.target)}
    a, b = ([Span(*match.span()) for match in _WORD.finditer(text)] for text in (ours, theirs))
    pairs = _paired([span.of(ours).casefold() for span in a], [span.of(theirs).casefold() for span in b])
    found = [SpanLink(source_at[a[i].start], b[j]) for i, j in pairs if a[i].start in source_at]
    found = [link for link in found if STAND_IN not in (link.source.of(line), link.target.of(theirs))]
    stand_ins = ([Span(k, k + 1) for k, char in enumerate(text) if char == STAND_IN] for text in (line, theirs))
    return sorted([*found, *map(SpanLink, *stand_ins)], key=lambda link: link.target)


def _paired(ours: Sequence[str], theirs: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Words that agree, in the same order or moved; then those that stand in each other's place."""
    blocks = SequenceMatcher(None, ours, theirs).get_opcodes()
    pairs = {j + k: i + k for kind, i, end, j, _ in blocks if kind == "equal" for k in range(end - i)}
    spare = defaultdict[str, deque[int]](deque)
    for i in sorted(set(range(len(ours))) - set(pairs.values())):
        spare[ours[i]].append(i)
    pairs |= {j: spare[word].popleft() for j, word in enumerate(theirs) if j not in pairs and spare[word]}
    used = set(pairs.values())
    for _, a_start, a_end, b_start, b_end in blocks:
        a = [i for i in range(a_start, a_end) if i not in used]
        b = [j for j in range(b_start, b_end) if j not in pairs]
        pairs |= {j: a[k * len(a) // len(b)] for k, j in enumerate(b) if a}
    return ((i, j) for j, i in pairs.items())
