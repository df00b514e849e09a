"""The time from a fresh clone to the results on the bundled sample. The clone installs itself, with uv if on PATH."""

import subprocess
import tempfile
from pathlib import Path
from statistics import median

from common import ROOT, measured, parser_for, print_table

REPEATS = 3


def times(clone: Path) -> dict[str, float]:
    """The seconds of each step."""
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
    parser_for(__doc__, data=False).parse_args()
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run(["git", "clone", "--quiet", ROOT, directory], check=True)
        seconds = times(Path(directory))
    print_table(["Step", "Time"], *([step, f"{value:.1f} s"] for step, value in seconds.items()))
