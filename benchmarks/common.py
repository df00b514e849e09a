"""What the benchmarks share."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
NSST = [sys.executable, str(ROOT / "nsst" / "__main__.py")]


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
