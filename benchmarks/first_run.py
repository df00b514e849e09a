"""A fresh clone beside one of another checkout, on the bundled sample. Each installs itself, with uv if on PATH."""

import subprocess
import tempfile
from pathlib import Path
from statistics import median

from common import ROOT, measured, parser_for, print_table

REPEATS = 3


def times(clone):
    script = ["env", "-u", "NSST_PYTHON", "-u", "NUMBA_CACHE_DIR", "-u", "PYTHONPATH", clone / "run_experiments.sh"]
    work = ["--work-dir", clone / "output"]
    # The help installs, and does nothing else.
    installing = measured(*script, "--help")[0]
    running = measured(*script, *work)[0]
    return {
        "Clone to results": installing + running,
        "Of that, installing": installing,
        "An unchanged rerun": median(measured(*script, *work)[0] for _ in range(REPEATS)),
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
        [name, f"{release[name]:.1f} s", f"{own:.1f} s", f"{own / release[name]:.2f}"] for name, own in this.items()
    )
    print_table(["Step", "Release", "This", "Ratio"], *rows)
