"""Compare finished work directories in one table. The first is the baseline.

A folder with the work directories seed-1, seed-2 and so on counts as one variant with these seeds.
All must have the same test set.
"""

import logging
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from nsst.base.files.atomic import require_writable
from nsst.base.settings.layers import Layer, selected
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.pipeline.experiments.grid import MAX_RUNS, Variant, work_directories_in
from nsst.systems.registry import remembered, schema

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    """Declare the directories, and where the files go."""
    parser.add_argument("directories", type=Path, nargs="+", metavar="DIR", help="a work directory, or a variant's")
    help = "also write experiment.html, .json, .csv and .tex into this directory"
    parser.add_argument("--output", type=Path, metavar="DIR", help=help)
    parser.add_running_options()


def run(options: Namespace) -> None:
    """Print the table. The compared directories are only read."""
    from nsst.pipeline.experiments.comparison import compare
    from nsst.pipeline.experiments.table import as_text
    from nsst.pipeline.experiments.writing import NAME, write_comparison

    require_writable(options.output and options.output / f"{NAME}.json")
    comparison = compare(_variants(options.directories), options.jobs)
    if options.output:
        log.info("%s has plots, and the sentences that differ most", write_comparison(comparison, options.output, {}))
    print(as_text(comparison))


def _variants(directories: Sequence[Path]) -> list[Variant]:
    """Each is named as it was typed, and has the settings in which any two differ."""
    if len(set(directories)) < len(directories):
        raise NsstError("a directory is named twice; name each once")
    runs = [_runs_in(directory) for directory in directories]
    if sum(map(len, runs)) > MAX_RUNS:
        raise NsstError(f"at most {MAX_RUNS:,} runs are compared at once; name fewer directories")
    settings = [selected(first.settings, *schema().kinds) for first, *_ in runs]
    differing = [key for key, value in settings[0].items() if any(other[key] != value for other in settings)]

    def own(layer: Layer) -> Layer:
        return {key: layer[key] for key in differing}

    return list(map(Variant, map(str, directories), map(own, settings), runs))


def _runs_in(directory: Path) -> list[Context]:
    layouts = work_directories_in(directory)
    for layout in layouts:
        if not layout.settings.is_file():
            raise NsstError(f"{layout.root} is no work directory; name the --work-dir of a finished run")
    return [Context(layout, remembered(layout)) for layout in layouts]
