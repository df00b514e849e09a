"""One set of links from those of two directions (Koehn, Och and Marcu 2003)."""

from nsst.models.alignment.links import Links

_Link = tuple[int, int]
_PAIRS_PER_BLOCK = 10_000
_NEIGHBOURS = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]


def symmetrise(forward: Links, reverse: Links, heuristic: str) -> Links:
    """Combine two sets of source-target links by one of these heuristics:

    intersection           the links of both directions
    union                  the links of either
    grow-diag              the intersection, grown by neighbouring links of the union that link an unlinked word
    grow-diag-final-and    those, and then any link of the union between two words that are still unlinked
    """
    parts = []
    for first in range(0, len(forward.offsets) - 1, _PAIRS_PER_BLOCK):
        last = first + _PAIRS_PER_BLOCK
        block = zip(forward.between(first, last).each(), reverse.between(first, last).each(), strict=True)
        parts.append(Links.from_lists([_combine(set(one), set(other), heuristic) for one, other in block]))
    return Links.join(parts)


def _combine(forward: set[_Link], reverse: set[_Link], heuristic: str) -> set[_Link]:
    if heuristic == "union":
        return forward | reverse
    links = forward & reverse
    if heuristic == "intersection":
        return links
    sources = {i for i, _ in links}
    targets = {j for _, j in links}

    def add(i: int, j: int) -> None:
        links.add((i, j))
        sources.add(i)
        targets.add(j)

    candidates = sorted(forward ^ reverse)
    size = -1
    while size < len(links):
        size = len(links)
        for i, j in candidates:
            if (i not in sources or j not in targets) and any((i + di, j + dj) in links for di, dj in _NEIGHBOURS):
                add(i, j)
    if heuristic == "grow-diag-final-and":
        for i, j in [*sorted(forward), *sorted(reverse)]:
            if i not in sources and j not in targets:
                add(i, j)
    return links
