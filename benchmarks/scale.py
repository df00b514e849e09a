"""Time and memory of every job on the first N pairs of a corpus from make_corpus.py.

Dev and test grow with the corpus, and so does the number of lessons that are learned at the end.
"""

import json
from itertools import islice
from pathlib import Path

from common import NSST, measured, parser_for, print_table, run_pipeline

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines

# The same at every size.
SETTINGS = ["hmm.iterations=5", "network.epochs=1", "network.min_updates=0", "tune.rounds=1"]
SETTINGS += ["rescorer.epochs=1", "rescorer.min_words=0"]
MOST_DEV_LINES = 1000
PAIRS_PER_LESSON = 10


def first_pairs(prefix, size):
    return [list(islice(read_lines(Path(f"{prefix}.{language}")), size)) for language in ("de", "en")]


def costs_of(options, size, dev_lines):
    work = options.work_dir / str(size)
    dev = options.work_dir / f"dev-{size}"
    for language, lines in zip(("de", "en"), first_pairs(options.data / "europarl-63k/dev", dev_lines), strict=True):
        write_lines(dev.with_suffix(f".{language}"), lines)
    corpus = ["--train", options.corpus, "--dev", dev, "--test", dev, "--subset", size]
    run_pipeline(work, *corpus, "--systems", options.systems, *(f"--set={setting}" for setting in SETTINGS))
    jobs = json.loads((work / "timings.json").read_bytes())["jobs"]
    pairs = zip(*first_pairs(options.corpus, size // PAIRS_PER_LESSON), strict=True)
    write_lines(lessons := options.work_dir / f"lessons-{size}.tsv", map("\t".join, pairs))
    learning = measured(*NSST, "learn", "--model", work, lessons)
    (work / "line").write_text("das ist ein satz .\n")
    first_use = measured(*NSST, "translate", "--model", work, "--input", work / "line")
    costs = {job: (own["seconds"], own["peak_mb"]) for job, own in jobs.items()}
    return costs | {"learn lessons": learning, "translate a line with them": first_use}


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--corpus", type=Path, required=True)
    parser.add_argument("--sizes", default="20000,200000")
    parser.add_argument("--systems", default="basic,factored,phrase")
    options = parser.parse_args()
    sizes = list(map(int, options.sizes.split(",")))
    costs = [costs_of(options, size, MOST_DEV_LINES * size // max(sizes)) for size in sizes]
    rows = ([job, *("{:,.2f} s, {:,.0f} MB".format(*own[job]) for own in costs)] for job in costs[-1])
    print_table(["Job", *(f"{size:,} pairs" for size in sizes)], *rows)
