"""This checkout beside another: time and memory from text to tuned model, speed as a command, and BLEU.

The commands take turns at translating, so that a busy moment of the machine does not fall on one alone.
"""

import sys
from pathlib import Path
from statistics import median

from common import ROOT, measured, parser_for, print_table, splits

from nsst.base.files.text import read_lines
from nsst.evaluation.metrics import Scoring

# The source, the target, and whether the text is tokenised.
DATA = {"europarl-63k": ("de", "en", True), "manual-de": ("en", "de", False)}
REPEATS = 3


def training(root, work, data, flags):
    source, target, is_tokenised = DATA[data.name]
    corpus = [*splits(data), "--source", source, "--target", target, *["--pretokenized"] * is_tokenised]
    options = [*corpus, *flags, "--systems", "factored", "--to", "tune", "--force"]
    return measured(root / "run_experiments.sh", "--work-dir", work, *options)


def translating(root, work, data):
    files = ["--input", data / f"test.{DATA[data.name][0]}", "--output", work / "test.out"]
    return measured(sys.executable, root / "nsst/__main__.py", "translate", "--model", work, *files)[0]


def rows(data, systems, work_dir):
    _, target, is_tokenised = DATA[data.name]
    reference = list(read_lines(data / f"test.{target}", verbatim=True))
    works = [work_dir / f"{data.name}.{name}" for name, _, _ in systems]
    costs = [training(root, work, data, flags) for (_, root, flags), work in zip(systems, works, strict=True)]
    turns = [
        [translating(root, work, data) for (_, root, _), work in zip(systems, works, strict=True)]
        for _ in range(REPEATS)
    ]
    for (name, _, _), work, (seconds, megabytes), *times in zip(systems, works, costs, *turns, strict=True):
        texts = list(read_lines(work / "test.out", verbatim=True))
        bleu = Scoring.of(target, is_tokenised, reference).bleu(texts, reference)
        yield [name, f"{bleu:.2f}", f"{seconds:.0f} s", f"{megabytes:.0f} MB", f"{len(reference) / median(times):.0f}"]


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--release", type=Path, required=True, help="the other checkout; run each once, to compile")
    parser.add_argument("folders", nargs="*", default=list(DATA), help=f"of {', '.join(DATA)}")
    options = parser.parse_args()
    systems = [("release", options.release, []), ("default", ROOT, []), ("quick", ROOT, ["--preset", "quick"])]
    for folder in options.folders:
        header = [folder, "BLEU", "Training", "Memory", "Sentences a second"]
        print_table(header, *rows(options.data / folder, systems, options.work_dir))
