"""The time of an experiment that varies a setting of the search, beside that of one separate run for each of its runs.

It also checks that both ways give the same translations.
"""

import json
import sys

from common import DataSet, parser_for, print_table, results, run_pipeline

SETTING = "factored.beam"
VALUES = (50, 20, 5)
SEEDS = (1, 2, 3)


def main() -> None:
    parser = parser_for(__doc__, work_dir=True)
    DataSet.add_arguments(parser)
    parser.add_argument("--train-size", type=int, help="train on so many of the pairs")
    options = parser.parse_args()
    if options.work_dir.exists():
        sys.exit(f"{options.work_dir} exists, so nothing would have to run")
    shared = [*DataSet.of(options).options(), "--systems", "factored", "--set", "split.seed=1"]
    if options.train_size:
        shared += ["--set", f"split.train_size={options.train_size}"]

    together = options.work_dir / "experiment"
    varied = f"{SETTING}={','.join(map(str, VALUES))}"
    experiment_seconds, _ = run_pipeline(together, *shared, "--vary", varied, "--seeds", len(SEEDS))
    variants = json.loads((together / "experiment.json").read_bytes())["variants"]

    separate_seconds = 0.0
    same = 0
    for value, variant in zip(VALUES, variants, strict=True):
        for seed, hypothesis in zip(SEEDS, variant["hypotheses"], strict=True):
            alone = options.work_dir / f"{value}-{seed}"
            settings = ["--set", f"{SETTING}={value}", "--set", f"seed={seed}"]
            separate_seconds += run_pipeline(alone, *shared, *settings, "--to", "evaluate")[0]
            (result,) = results(alone).values()
            same += (alone / result["hypothesis"]).read_bytes() == (together / hypothesis).read_bytes()

    ratio = experiment_seconds / separate_seconds
    runs = len(VALUES) * len(SEEDS)
    print_table(
        ["The experiment", "Separate runs", "Ratio", "Runs with the same translations"],
        [f"{experiment_seconds:.0f} s", f"{separate_seconds:.0f} s", f"{ratio:.2f}", f"{same} of {runs}"],
    )


if __name__ == "__main__":
    main()
