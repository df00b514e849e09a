"""What each part of the factored system contributes on europarl-63k. Each row is retrained and retuned."""

import shutil

from common import parser_for, print_table, results, run_pipeline, splits

from nsst.compute.workers import Workers
from nsst.evaluation.bootstrap import bootstrap
from nsst.evaluation.metrics import Scoring
from nsst.files.text import read_lines

# One state tells nothing, and so stands for no HMM.
VARIANTS = {
    "default: agreement links, 54 states, 5 registers": [],
    "fast-align links, one direction": ["align.method=fast-align"],
    "no HMM states": ["states=1"],
    "200 HMM states": ["states=200"],
    "no language model beyond unigrams": ["lm.order=1"],
    "no cluster model": ["factored.cluster_order=0"],
    "no step model": ["factored.step_order=0"],
    "no state model": ["factored.state_order=0"],
    "no network": ["network.members=0"],
    "1 register (monotone)": ["factored.registers=1"],
    "2 registers": ["factored.registers=2"],
    "3 registers": ["factored.registers=3"],
    "no compound splitting": ["compounds.split=never"],
}

if __name__ == "__main__":
    options = parser_for(__doc__, work_dir=True).parse_args()
    data, scoring, rows, baseline = options.data / "europarl-63k", Scoring("en", False), [], None
    references = list(read_lines(data / "test.en"))
    for name, changes in VARIANTS.items():
        work = options.work_dir / ("".join(changes) or "default")
        if changes and not work.exists():
            shutil.copytree(options.work_dir / "default", work)
        settings = (f"--set={change}" for change in changes)
        run_pipeline(work, *splits(data), "--pretokenized", "--systems", "factored", "--to", "evaluate", *settings)
        (row,) = results(work).values()
        statistics = scoring.statistics(list(read_lines(work / row["hypothesis"])), references, Workers(1), ["bleu"])
        score = bootstrap(scoring, statistics, 1000, 1)["bleu"]
        baseline = baseline or score
        contrast = [f"{score.value - baseline.value:+.2f}", f"{score.p_value(baseline):.3f}"] if changes else ["", ""]
        rows.append([name, f"{row['dev_bleu']:.2f}", f"{score.value:.2f}", *contrast])
    print_table(["System", "Dev BLEU", "Test BLEU", "Difference", "p"], *rows)
