"""This checkout beside another: time and memory from text to tuned model, speed as a command, and BLEU."""

import sys
from pathlib import Path

from common import ROOT, measured, parser_for, print_table, splits

from nsst.evaluation.metrics import Scoring
from nsst.files.text import read_lines

DATA = {"multi30k-from-en": ("en", "de"), "europarl-63k": ("de", "en")}
QUICK = "--set=rescorer.members=0", "--set=factored.beam=25", "--set=hmm.iterations=10"


def row(root, work, data, languages, flags):
    source, target = languages
    corpus = [*splits(data), "--source", source, "--target", target, "--pretokenized", "--systems", "factored"]
    seconds, megabytes = measured(
        root / "run_experiments.sh", "--work-dir", work, *corpus, *flags, "--to", "tune", "--force"
    )
    command = [sys.executable, root / "nsst/__main__.py", "translate", "--model", work]
    command += ["--input", data / f"test.{source}", "--output", output := work / "test.out"]
    fastest, reference = min(measured(*command)[0] for _ in range(2)), list(read_lines(data / f"test.{target}"))
    bleu = Scoring.of(target, True, reference).bleu(list(read_lines(output)), reference)
    return [f"{bleu:.2f}", f"{seconds:.0f} s", f"{megabytes:.0f} MB", f"{len(reference) / fastest:.0f}"]


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--release", type=Path, required=True, help="the other checkout; run each once, to compile")
    parser.add_argument("folders", nargs="*", default=list(DATA), help=f"of {', '.join(DATA)}")
    options, rows = parser.parse_args(), []
    for folder in options.folders:
        for name, root, flags in [("release", options.release, ()), ("default", ROOT, ()), ("quick", ROOT, QUICK)]:
            work = options.work_dir / f"{folder}.{name}"
            rows.append([folder, name, *row(root, work, options.data / folder, DATA[folder], flags)])
    print_table(["Data", "System", "BLEU", "Text to tuned model", "Memory", "Sentences a second"], *rows)
