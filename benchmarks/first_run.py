"""A fresh clone beside one of another checkout, on the bundled sample. Installation is left out."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from common import ROOT, measured, parser_for, print_table

REPEATS = 5


def times(clone):
    script, command = clone / "run_experiments.sh", [sys.executable, clone / "nsst/__main__.py"]
    work, line = ["--work-dir", clone / "output"], clone / "line"
    line.write_text("Er hat das Buch gelesen.\n")
    translate = [*command, "translate", "--model", clone / "output", "--input", line]

    def usual(*words):
        return median(measured(*words)[0] for _ in range(REPEATS))

    return {
        "Clone to results": measured(script, *work)[0],
        "The first translation after it": measured(*translate)[0],
        "An unchanged rerun": usual(script, *work),
        "`--help`": usual(script, "--help"),
    }


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--release", type=Path, required=True, help="the other checkout")
    found = []
    for root in (parser.parse_args().release, ROOT):
        with tempfile.TemporaryDirectory() as directory:
            subprocess.run(["git", "clone", "--quiet", root, directory], check=True)
            found.append(times(Path(directory)))
    release, this = found
    rows = (
        [name, f"{release[name]:.2f} s", f"{own:.2f} s", f"{own / release[name]:.2f}"] for name, own in this.items()
    )
    print_table(["Step", "Release", "This", "Ratio"], *rows)
