"""BLEU, training time, memory and speed on one data set: of each preset, at other beams, and beside the Transformer.

Every preset is trained anew. Speed is that of a command over the test set, loading included. The commands take turns,
so that a busy moment of the machine does not fall on one alone.
"""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from common import NSST, DataSet, measured, parser_for, print_table, run_pipeline

from nsst.base.files.text import count_lines

REPEATS = 3
TRANSFORMER_BEAMS = (1, 5)
LENGTH_PENALTIES = (1.0, 1.5, 2.0)


class Contender(NamedTuple):
    """One row of the table."""

    name: str
    command: Sequence[object]  # which translates when it is given --input and --output
    training: str = ""
    memory: str = ""


def translate(command: Sequence[object], data: DataSet, part: str, output: Path) -> float:
    """The seconds that it takes."""
    return measured(*command, "--input", data.source_file(part), "--output", output)[0]


def nsst_contenders(data: DataSet, preset: str, options: Namespace) -> Iterator[Contender]:
    """The model of one preset, with its own beam and then with the others."""
    work = options.work_dir / f"{data.name}.{options.system}.{preset}"
    flags = [] if preset == "default" else ["--preset", preset]
    seconds, megabytes = run_pipeline(
        work, *data.options(), *flags, "--systems", options.system, "--to", "tune", "--force"
    )
    name = " ".join(["nsst", *flags])
    command = [*NSST, "translate", "--model", work]
    yield Contender(name, command, f"{seconds:.0f} s", f"{megabytes:.0f} MB")
    for beam in options.beams:
        yield Contender(f"{name}, beam {beam}", [*command, "--beam", beam])


def transformer_contender(data: DataSet, model: Path, beam: int, output: Path) -> Contender:
    """Its length penalty is chosen on dev."""
    script = Path(__file__).with_name("transformer_translate.py")
    command = [sys.executable, script, model, "--precision", "int8", "--beam", beam, "--length-penalty"]

    def dev_bleu(penalty: float) -> float:
        translate([*command, penalty], data, "dev", output)
        return data.bleu(output, "dev").value

    seconds = json.loads((model / "training.json").read_bytes())["seconds"]
    best_penalty = max(LENGTH_PENALTIES, key=dev_bleu)
    return Contender(f"Transformer, int8, beam {beam}", [*command, best_penalty], f"{seconds:.0f} s")


def rows(contenders: Sequence[Contender], data: DataSet, work_dir: Path) -> Iterator[list[str]]:
    """Each one's figures. p is against the first."""
    outputs = {contender.name: work_dir / f"{data.name}.{row}.test" for row, contender in enumerate(contenders)}
    seconds: dict[str, list[float]] = {name: [] for name in outputs}
    for _ in range(REPEATS):
        for name, command, _, _ in contenders:
            seconds[name].append(translate(command, data, "test", outputs[name]))
    first = data.bleu(outputs[contenders[0].name], "test")
    for row, (name, _, training, memory) in enumerate(contenders):
        score = data.bleu(outputs[name], "test")
        speed = count_lines(data.source_file("test")) / median(seconds[name])
        p_value = f"{score.p_value(first):.3f}" if row else ""
        yield [name, f"{score.value:.2f}", training, memory, f"{speed:.0f}", p_value]


def main() -> None:
    """Print the table."""
    parser = parser_for(__doc__, work_dir=True)
    DataSet.add_arguments(parser)
    parser.add_argument("--system", choices=["factored", "phrase"], default="factored")
    parser.add_argument("--presets", nargs="+", choices=["default", "quick", "best"], default=["default", "quick"])
    parser.add_argument("--beams", nargs="+", type=int, default=[], help="further beams to translate with")
    parser.add_argument("--transformer", type=Path, help="a model that transformer.py wrote, such as OUTPUT/final")
    options = parser.parse_args()
    data = DataSet.of(options)
    contenders = [contender for preset in options.presets for contender in nsst_contenders(data, preset, options)]
    if options.transformer:
        output = options.work_dir / f"{data.name}.dev"
        contenders += [transformer_contender(data, options.transformer, beam, output) for beam in TRANSFORMER_BEAMS]
    header = [options.folder, "BLEU", "Training", "Memory", "Sentences a second", "p"]
    print_table(header, *rows(contenders, data, options.work_dir))


if __name__ == "__main__":
    main()
