"""Alignment error rate against gold links (Och and Ney 2003)."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.text import read_lines
from nsst.errors import LineError, NsstError

_GOLD_LINK = re.compile(r"([0-9]{1,6})([-?p])([0-9]{1,6})")


class Gold(NamedTuple):
    """The links that a person gave one sentence pair, as (source, target)."""

    sure: set[tuple[int, int]]
    possible: set[tuple[int, int]]  # the sure ones too


class AlignmentScores(NamedTuple):
    """Shares from 0 to 1. Precision is against the possible links, and recall against the sure ones."""

    precision: float
    recall: float
    error_rate: float


def read_gold(path: Path, encoding: str | None = None) -> list[Gold]:
    """Read one line for each pair, with `i-j` for a sure link, and `i?j` or `ipj` for a possible one.

    Blank lines at the end are dropped: gold links belong to the last pairs, and would all be shifted.
    """
    pairs = []
    for number, line in enumerate(read_lines(path, encoding=encoding), 1):
        gold = Gold(set(), set())
        for field in line.split():
            if not (match := _GOLD_LINK.fullmatch(field)):
                raise LineError(path, number, f"expected `i-j` (sure) or `i?j` (possible), found {field[:40]!r}")
            link = (int(match[1]), int(match[3]))
            gold.possible.add(link)
            if match[2] == "-":
                gold.sure.add(link)
        pairs.append(gold)
    if not any(gold.sure for gold in pairs):
        raise NsstError(f"{path} holds no sure link to score against")
    while not pairs[-1].possible:
        pairs.pop()
    return pairs


def score_alignment(links: Iterable[Iterable[tuple[int, int]]], gold: Sequence[Gold]) -> AlignmentScores:
    """Score the links A against the sure links S and the possible links P, over all pairs.

    The error rate is 1 − (|A ∩ S| + |A ∩ P|) / (|A| + |S|).
    """
    found = [set(pair) for pair in links]
    in_sure = sum(len(ours & theirs.sure) for ours, theirs in zip(found, gold, strict=True))
    in_possible = sum(len(ours & theirs.possible) for ours, theirs in zip(found, gold, strict=True))
    proposed = sum(map(len, found))
    sure = sum(len(pair.sure) for pair in gold)
    error_rate = 1 - (in_sure + in_possible) / (proposed + sure)
    return AlignmentScores(in_possible / max(proposed, 1), in_sure / sure, error_rate)
