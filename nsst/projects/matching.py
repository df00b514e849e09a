"""Finding the same entries in two rows: a file's sources, its translations, or the lock's records of them."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from math import inf, log
from typing import NamedTuple

from rapidfuzz import fuzz, process
from rapidfuzz.distance import Indel

from nsst.documents.parts import list_of

EXCERPT_CHARACTERS = 100

_LEAST_SIMILAR = 60  # percent, for a source to count as a changed one and not as a new one
_SHORT_TEXT = 20  # characters, below which lengths tell little
_MOST_UNEVEN = 1.6
_COST_OF_NO_PARTNER = 0.7
_CLEAR_LEAD = 0.05  # in cost, of a partner over its neighbour
_COMPARED_CHARACTERS = 300
_MOST_COMPARISONS = 1_000_000  # in one gap; a larger one is searched only near its diagonal


class Item(NamedTuple):
    """What is known of an entry in one row."""

    key: str
    kind: str
    digest: str
    text: str = ""
    excerpt: str = ""  # of its translation, in a record


Row = Mapping[int, Item]  # by position, in order
Pairs = dict[int, int]  # from the positions of the left row to those of the right


class GapPairs(NamedTuple):
    """Entries without keys that stand in the same place, but have other text."""

    pairs: Pairs
    doubtful: set[int]  # those left ones whose partner may be another's, or only a part of theirs
    displaced: set[int]  # left ones without a partner, in whose place there is other text


def same_entries(left: Row, right: Row, moves: bool = True) -> Pairs:
    """Those with the same text, also if it `moves`, and then those with the same key."""
    pairs: Pairs = {}
    _pair_by(lambda item: item.key and (item.key, item.digest), left, right, pairs)
    pairs |= _in_common_order(*({k: item for k, item in row.items() if not item.key} for row in (left, right)))
    if moves:
        _pair_by(_identity_when_moved, left, right, pairs)
    _pair_by(lambda item: item.key, left, right, pairs)
    return pairs


def similar_entries(left: Row, right: Row) -> Pairs:
    """For each right one the most similar left one of its kind, if there is one that is similar enough."""
    texts = defaultdict[str, dict[int, str]](dict)
    for position, item in left.items():
        texts[item.kind][position] = item.text[:_COMPARED_CHARACTERS]
    scored = []
    for position, item in right.items():
        text = item.text[:_COMPARED_CHARACTERS]
        found = process.extract(text, texts[item.kind], scorer=fuzz.ratio, score_cutoff=_LEAST_SIMILAR, limit=3)
        scored += [(-score, other, position) for _, score, other in found]
    pairs: Pairs = {}
    taken = set()
    for _, other, position in sorted(scored):
        if other not in pairs and position not in taken:
            pairs[other] = position
            taken.add(position)
    return pairs


def same_places(left: Row, right: Row, known: Pairs, factor: float = 1.0) -> GapPairs:
    """Pair the further entries that follow the same known pair. `factor` is how much longer the right texts are."""
    result = GapPairs({}, set(), set())
    right_gaps = _gaps(right, set(known.values()))
    for anchor, lefts in _gaps(left, known).items():
        if not (rights := right_gaps.get(known.get(anchor, -1))):
            continue
        if [left[k].kind for k in lefts] == [right[k].kind for k in rights]:
            result.pairs.update(zip(lefts, rights, strict=True))
            continue
        for i, j, is_sure in _judged([left[k] for k in lefts], [right[k] for k in rights], factor):
            result.pairs[lefts[i]] = rights[j]
            if not is_sure:
                result.doubtful.add(lefts[i])
        result.displaced.update(position for position in lefts if position not in result.pairs)
    return result


def without(row: Row, positions: Collection[int]) -> Row:
    """The rest of a row."""
    taken = set(positions)
    return {position: item for position, item in row.items() if position not in taken}


def _identity_when_moved(item: Item) -> Hashable:
    if not item.key:
        return item.kind, item.digest
    parent = list_of(item.key)
    return parent and (parent, item.digest)


def _pair_by(identity: Callable[[Item], Hashable], left: Row, right: Row, pairs: Pairs) -> None:
    """Add pairs of those that have none yet, and the same identity. An empty identity is none."""
    waiting = defaultdict[Hashable, deque[int]](deque)
    for position, item in without(right, pairs.values()).items():
        if name := identity(item):
            waiting[name].append(position)
    for position, item in without(left, pairs).items() if waiting else ():
        if partners := waiting.get(identity(item)):
            pairs[position] = partners.popleft()


def _in_common_order(left: Row, right: Row) -> Pairs:
    """The longest common subsequence, so that of equal entries the one in the right place is taken."""
    numbers: dict[Hashable, int] = {}
    rows = [
        [numbers.setdefault((item.kind, item.digest), len(numbers)) for item in row.values()] for row in (left, right)
    ]
    lefts = list(left)
    rights = list(right)
    blocks = Indel.editops(*rows).as_matching_blocks()
    return {lefts[block.a + k]: rights[block.b + k] for block in blocks for k in range(block.size)}


def _gaps(row: Row, paired: Collection[int]) -> dict[int, list[int]]:
    """The entries with neither key nor partner, by the last paired one before them. -1 is the start."""
    gaps = defaultdict(list)
    anchor = -1
    for position, item in row.items():
        if item.key:
            continue
        if position in paired:
            anchor = position
        else:
            gaps[anchor].append(position)
    return gaps


def _judged(left: Sequence[Item], right: Sequence[Item], factor: float) -> Iterator[tuple[int, int, bool]]:
    """Each pair, and whether it is sure: of even length, and clearly better than with a neighbour that is left over.

    That neighbour may also be its other half, if a block has been split or two have been joined.
    """
    pairs = dict(_aligned(left, right, factor))
    taken = set(pairs.values())
    for i, j in pairs.items():
        rivals = [(rival, right[j]) for rival in _rivals(left, i, pairs)]
        rivals += [(left[i], rival) for rival in _rivals(right, j, taken)]
        limit = _cost(left[i], right[j], factor) + _CLEAR_LEAD
        is_clear = all(one.kind != other.kind or _cost(one, other, factor) > limit for one, other in rivals)
        yield i, j, is_clear and _unevenness(left[i], right[j], factor) <= log(_MOST_UNEVEN)


def _rivals(row: Sequence[Item], position: int, paired: Collection[int]) -> Iterator[Item]:
    """Each neighbour that has no partner, alone and joined with the entry."""
    for k in (position - 1, position + 1):
        if 0 <= k < len(row) and k not in paired:
            first = row[min(k, position)]
            second = row[max(k, position)]
            excerpt = f"{first.excerpt} {second.excerpt}".strip()[:EXCERPT_CHARACTERS]
            yield row[k]
            yield row[k]._replace(text=f"{first.text} {second.text}", excerpt=excerpt)


def _aligned(left: Sequence[Item], right: Sequence[Item], factor: float) -> Iterator[tuple[int, int]]:
    """The cheapest pairing that keeps both orders."""
    width = max(_MOST_COMPARISONS // (2 * len(left)), len(right) // len(left) + 1)
    best: dict[tuple[int, int], tuple[float, int, int]] = {(0, 0): (0.0, 0, 0)}
    for i in range(len(left) + 1):
        middle = i * len(right) // len(left)
        for j in range(max(middle - width, int(not i)), min(middle + width, len(right)) + 1):
            steps = [(_COST_OF_NO_PARTNER, i - 1, j), (_COST_OF_NO_PARTNER, i, j - 1)]
            if i and j and left[i - 1].kind == right[j - 1].kind:
                steps.append((_cost(left[i - 1], right[j - 1], factor), i - 1, j - 1))
            best[i, j] = min((best.get((a, b), (inf,))[0] + cost, a, b) for cost, a, b in steps)
    place = len(left), len(right)
    while place != (0, 0):
        before = best[place][1:]
        if before == (place[0] - 1, place[1] - 1):
            yield before
        place = before


def _cost(left: Item, right: Item, factor: float) -> float:
    """An edit resembles the earlier translation. Names, numbers and code make any look a little like its source."""
    texts = (left.excerpt, right.text[:EXCERPT_CHARACTERS]) if left.excerpt else (left.text, right.text)
    likeness = fuzz.ratio(*(text[:_COMPARED_CHARACTERS] for text in texts)) / 100
    return min(_unevenness(left, right, factor), 0.6) + 0.7 * (1 - likeness)


def _unevenness(left: Item, right: Item, factor: float) -> float:
    return abs(log((len(left.text) * factor + _SHORT_TEXT) / (len(right.text) + _SHORT_TEXT)))
