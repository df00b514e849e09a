"""On 2,000 pairs: what a dictionary, monolingual text and picked sentences add, and what a second direction costs.

Further options go to every run of run_experiments.sh.
"""

import random
import resource
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from common import NSST, parser_for, print_table, results, run_pipeline, splits
from small_data import Pair, draw, read, write

import nsst
from nsst.evaluation.baselines import chrf

SETS = {"sorbian": ("de", "hsb"), "manual-fi": ("en", "fi")}
PARTS = ("dictionary", "monolingual", "picks", "directions")
PICKS = 200
RANDOM_DRAWS = 2


class Runs(NamedTuple):
    """The runs on one data set, each in a folder of its name."""

    data_set: Path
    languages: Pair
    directory: Path
    options: Sequence[str]

    def train(self, name: str, *options: object) -> tuple[float, float]:
        """Its seconds on the clock and on the processors."""
        languages = ["--source", self.languages[0], "--target", self.languages[1]]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        seconds, _ = run_pipeline(self.directory / name, *splits(self.directory), *languages, *self.options, *options)
        return seconds, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    def chrf(self, name: str) -> float:
        return next(row["chrf"] for row in results(self.directory / name).values() if row["system"] == "factored")


def gains_of_learning(runs: Runs) -> tuple[float, float]:
    """The chrF that the picked sentences gain, and random ones of as many words, on the lines that neither has."""
    pairs = list(zip(*(read(runs.directory / f"test.{language}") for language in runs.languages), strict=True))
    text = write(runs.directory / "text.txt", (source for source, _ in pairs))
    command = [*NSST, "coverage", "--model", runs.directory / "base", "--input", text, "--pick", PICKS, "--output", "-"]
    picks = set(subprocess.check_output(list(map(str, command)), encoding="utf-8").splitlines())
    picked = {line for line, (source, _) in enumerate(pairs) if " ".join(source.split()) in picks}
    words = sum(len(pairs[line][0].split()) for line in picked)
    without, after_picked = (_translated_after(runs, pairs, lines) for lines in (set(), picked))
    gains = []
    for seed in range(RANDOM_DRAWS):
        drawn = set(_random_lines(pairs, words, seed))
        rest = sorted(set(range(len(pairs))) - picked - drawn)
        before, *after = (
            chrf([translations[line] for line in rest], [pairs[line][1] for line in rest])
            for translations in (without, after_picked, _translated_after(runs, pairs, drawn))
        )
        gains.append([score - before for score in after])
    return mean(gain[0] for gain in gains), mean(gain[1] for gain in gains)


def _random_lines(pairs: Sequence[Pair], words: int, seed: int) -> Iterator[int]:
    for line in random.Random(seed).sample(range(len(pairs)), len(pairs)):
        if words > 0:
            yield line
        words -= len(pairs[line][0].split())


def _translated_after(runs: Runs, pairs: Sequence[Pair], lines: set[int]) -> list[str]:
    journal = runs.directory / "lessons.jsonl"
    journal.unlink(missing_ok=True)
    model = nsst.load(runs.directory / "base", learned=journal)
    model.learn([pairs[line] for line in sorted(lines)])
    return model.translate(source for source, _ in pairs)


def measure(runs: Runs, parts: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each figure with its name."""
    if not (runs.directory / "dictionary.tsv").exists():
        draw(runs.data_set, runs.languages, runs.directory)
    is_timed = "directions" in parts
    one_direction = runs.train("base", *["--force"] * is_timed)
    yield "chrF", f"{runs.chrf('base'):.1f}"
    for part, file in (("dictionary", "dictionary.tsv"), ("monolingual", "monolingual.txt")):
        if part in parts:
            runs.train(part, f"--{part}", runs.directory / file)
            yield f"gain of --{part}", f"{runs.chrf(part) - runs.chrf('base'):+.1f}"
    if "picks" in parts:
        yield "gain of picked; random sentences", "{:+.1f}; {:+.1f}".format(*gains_of_learning(runs))
    if is_timed:
        both = runs.train("both", "--both-directions", "--force")
        for name, one, two in zip(("seconds", "processor seconds"), one_direction, both, strict=True):
            yield f"{name}: one direction; both", f"{one:.0f}; {two:.0f} ({two / one:.2f} times)"


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.allow_abbrev = False  # or --set, which is for the runs, would be taken for --sets
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    options, further = parser.parse_known_args()
    columns = [
        dict(measure(Runs(options.data / name, SETS[name], options.work_dir / name, further), options.parts))
        for name in options.sets
    ]
    print_table(["", *options.sets], *([figure, *(column[figure] for column in columns)] for figure in columns[0]))
