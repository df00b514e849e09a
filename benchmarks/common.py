"""What the benchmarks share."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from nsst.base.compute.workers import Workers
from nsst.base.files.text import read_lines
from nsst.evaluation.bootstrap import Score, bootstrap
from nsst.evaluation.metrics import Scoring

ROOT = Path(__file__).resolve().parent.parent
NSST = [sys.executable, str(ROOT / "nsst" / "__main__.py")]
TOKENISED_FOLDERS = ("europarl-63k", "multi30k", "multi30k-from-en")


class DataSet(NamedTuple):
    """A folder with train, dev and test, and the direction in which it is translated."""

    folder: Path
    source: str
    target: str

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        """Those that `of` reads."""
        parser.add_argument("folder", help="in --data, such as manual-de")
        parser.add_argument("source")
        parser.add_argument("target")

    @classmethod
    def of(cls, options: argparse.Namespace) -> "DataSet":
        """The one that the command line names."""
        return cls(options.data / options.folder, options.source, options.target)

    @property
    def name(self) -> str:
        return f"{self.folder.name}.{self.source}-{self.target}"

    @property
    def is_tokenised(self) -> bool:
        return self.folder.name in TOKENISED_FOLDERS

    def source_file(self, part: str) -> Path:
        return self.folder / f"{part}.{self.source}"

    def options(self) -> list[object]:
        """What names it to run_experiments.sh."""
        flags = ["--pretokenized"] if self.is_tokenised else []
        return [*splits(self.folder), "--source", self.source, "--target", self.target, *flags]

    def bleu(self, translation: Path, part: str) -> Score:
        """Of a translation of dev or test, with the bootstrap samples that a p-value needs."""
        lines = list(read_lines(translation, verbatim=True))
        reference = list(read_lines(self.folder / f"{part}.{self.target}", verbatim=True))
        scoring = Scoring.of(self.target, self.is_tokenised, reference)
        return bootstrap(scoring, scoring.statistics(lines, [reference], Workers(1), ["bleu"]), 1000, 1)["bleu"]


def parser_for(description: str | None, data: bool = True, work_dir: bool = False) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    if data:
        parser.add_argument("--data", type=Path, required=True, help="the data sets; see docs/reference/benchmarks.md")
    if work_dir:
        parser.add_argument("--work-dir", type=Path, required=True)
    return parser


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = perf_counter()
    result = work()
    return perf_counter() - started, result


def measured(*command: object) -> tuple[float, float]:
    """A command's seconds, and the peak megabytes of its largest process."""
    started = perf_counter()
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, env=os.environ | {"NSST_PYTHON": sys.executable}
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def run_pipeline(work_dir: Path, *options: object) -> tuple[float, float]:
    return measured(ROOT / "run_experiments.sh", "--work-dir", work_dir, *options)


def splits(directory: Path) -> list[object]:
    return [part for name in ("train", "dev", "test") for part in (f"--{name}", directory / name)]


def results(work_dir: Path) -> dict[str, Any]:
    return {row["name"]: row for row in json.loads((work_dir / "results.json").read_bytes())["systems"]}


def print_table(*rows: Sequence[object]) -> None:
    """In Markdown; the first row is the header."""
    for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
