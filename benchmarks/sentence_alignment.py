"""Strict F1 on the Text+Berg article beside NLTK's Gale-Church, and time and memory as the text grows."""

import json
import random
import tempfile
from pathlib import Path

from common import NSST, measured, parser_for, print_table, timed
from nltk.translate.gale_church import align_blocks

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines


def read_groups(path: Path) -> set:
    groups = (tuple(tuple(json.loads(side)) for side in line.split(":")) for line in read_lines(path))
    return {group for group in groups if all(group)}


def f1(found: set, gold: set) -> str:
    return f"{2 * len(found & gold) / (len(found) + len(gold)):.3f}"


def gale_church(texts: list[Path]) -> set:
    groups: list[tuple[set, set]] = []
    for i, j in align_blocks(*([len(line) for line in read_lines(path)] for path in texts)):
        if not groups or (i not in groups[-1][0] and j not in groups[-1][1]):
            groups.append((set(), set()))
        groups[-1][0].add(i)
        groups[-1][1].add(j)
    return {(tuple(sorted(a)), tuple(sorted(b))) for a, b in groups}


def disturbed(data: Path, size: int, directory: Path) -> tuple[list[Path], set]:
    """Europarl pairs in random order, one in twenty merged on one side and one in a hundred left out of it."""
    dice = random.Random(1)
    pairs = list(zip(*(read_lines(data / f"europarl-63k/train.{end}") for end in ("de", "en")), strict=True))
    source, target, gold = [], [], set()
    while len(source) < size:
        chosen = dice.sample(pairs, 2 if dice.random() < 0.05 else 1)
        if dice.random() > 0.01:
            gold.add((tuple(range(len(source), len(source) + len(chosen))), (len(target),)))
            target.append(" ".join(english for _, english in chosen))
        source += [german for german, _ in chosen]
    write_lines(directory / "de", source)
    write_lines(directory / "en", target)
    return [directory / "de", directory / "en"], gold


if __name__ == "__main__":
    data = parser_for(__doc__).parse_args().data
    article = [data / f"documents/textberg.{end}" for end in ("de", "fr")]
    gold = read_groups(data / "documents/textberg.gold")
    with tempfile.TemporaryDirectory() as name:
        links = Path(name, "links")

        def row(label: str, texts: list[Path], gold: set) -> list[str]:
            seconds, megabytes = measured(*NSST, "align-sentences", *texts, "--links", links)
            return [label, f1(read_groups(links), gold), f"{seconds:.1f} s", f"{megabytes:.0f} MB"]

        row("to compile", article, gold)
        seconds, peer = timed(lambda: gale_church(article))
        print_table(
            ["Aligner and text", "Strict F1", "Time", "Memory"],
            ["Gale-Church (NLTK), Text+Berg", f1(peer, gold), f"{seconds:.1f} s", ""],
            row("nsst, Text+Berg", article, gold),
            *(
                row(f"nsst, {size:,} disturbed Europarl lines", *disturbed(data, size, Path(name)))
                for size in (20_000, 200_000)
            ),
        )
