"""Time and memory of every job on the first N pairs of a corpus from make_corpus.py."""

import json
from pathlib import Path

from common import parser_for, print_table, run_pipeline

# The same at every size. Tuning and translating cost the same for any corpus, so one round shows their memory.
SETTINGS = ["hmm.iterations=5", "network.epochs=1", "network.min_updates=0", "rescorer.epochs=1", "tune.rounds=1"]

if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--corpus", type=Path, required=True)
    parser.add_argument("--sizes", default="63000,630000,1900000")
    options, costs = parser.parse_args(), {}
    for size in map(int, options.sizes.split(",")):
        work, dev = options.work_dir / str(size), options.data / "europarl-63k/dev"
        corpus = ["--train", options.corpus, "--dev", dev, "--test", dev, "--subset", size]
        run_pipeline(work, *corpus, "--systems", "basic,factored,phrase", *(f"--set={setting}" for setting in SETTINGS))
        costs[size] = json.loads((work / "timings.json").read_bytes())["jobs"]
    rows = (
        [job, *(f"{own[job]['seconds']:,.0f} s, {own[job]['peak_mb']:,} MB" for own in costs.values())]
        for job in costs[size]
    )
    print_table(["Job", *(f"{size:,} pairs" for size in costs)], *rows)
