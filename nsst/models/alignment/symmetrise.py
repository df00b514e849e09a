"""One set of links from those of two directions (Koehn, Och and Marcu 2003)."""

from nsst.models.alignment.links import Links

_Link = tuple[int, int]
_NEIGHBOURS = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]


def symmetrise(forward: Links, reverse: Links, heuristic: str) -> Links:
    """Both inputs are source-target."""
    parts = []
    for first in range(0, len(forward.offsets) - 1, 10_000):
        blocks = (links.between(first, first + 10_000).each() for links in (forward, reverse))
        parts.append(Links.from_lists([_combine(set(a), set(b), heuristic) for a, b in zip(*blocks, strict=True)]))
    return Links.join(parts)


def _combine(forward: set[_Link], reverse: set[_Link], heuristic: str) -> set[_Link]:
    if heuristic == "union":
        return forward | reverse
    links = forward & reverse
    if heuristic == "intersection":
        return links
    sources, targets = {i for i, _ in links}, {j for _, j in links}

    def add(i: int, j: int) -> None:
        links.add((i, j))
        sources.add(i)
        targets.add(j)

    candidates, size = sorted(forward ^ reverse), -1
    while size < len(links):
        size = len(links)
        for i, j in candidates:
            if (i not in sources or j not in targets) and any((i + a, j + b) in links for a, b in _NEIGHBOURS):
                add(i, j)
    if heuristic == "grow-diag-final-and":
        for i, j in [*sorted(forward), *sorted(reverse)]:
            if i not in sources and j not in targets:
                add(i, j)
    return links
