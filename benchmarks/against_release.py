"""The default pipeline beside that of another checkout: time and memory from text to report, speed, and BLEU."""

import os
import sys
from pathlib import Path

from common import ROOT, measured, parser_for, print_table, results, splits

from nsst.files.text import count_lines

DATA = {"multi30k-from-en": ("en", "de"), "europarl-63k": ("de", "en")}

if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--release", type=Path, required=True, help="the other checkout; run each once, to compile")
    options, rows = parser.parse_args(), []
    for folder, (source, target) in DATA.items():
        for name, root in (("release", options.release), ("this", ROOT)):
            work, test = options.work_dir / f"{folder}.{name}", options.data / folder / f"test.{source}"
            corpus = [*splits(options.data / folder), "--source", source, "--target", target, "--pretokenized"]
            seconds, megabytes = measured(root / "run_experiments.sh", "--work-dir", work, *corpus, "--force")
            command = [sys.executable, root / "nsst/__main__.py", "translate", "--model", work, "--input", test]
            speed = count_lines(test) / min(measured(*command, "--output", os.devnull)[0] for _ in range(2))
            bleu = results(work)["factored-54"]["bleu"]
            rows.append([folder, name, f"{bleu:.2f}", f"{seconds:.0f} s", f"{megabytes:.0f} MB", f"{speed:.0f}"])
    print_table(["Data", "Checkout", "BLEU", "Text to report", "Memory", "Sentences a second"], *rows)
