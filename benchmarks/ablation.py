"""What each part of the factored system contributes on europarl-63k. Each row is retrained and retuned."""

import shutil
from argparse import Namespace
from pathlib import Path

from common import parser_for, print_table, run_pipeline, splits

from nsst.base.compute.workers import Workers
from nsst.base.files.text import read_lines
from nsst.evaluation.bootstrap import Score, bootstrap
from nsst.evaluation.metrics import Scoring
from nsst.translation.choice import choose

# One state tells nothing, and so stands for no HMM.
VARIANTS = {
    "default: agreement links, 54 states, 5 registers": [],
    "fast-align links, one direction": ["align.method=fast-align"],
    "no HMM states": ["states=1"],
    "200 HMM states": ["states=200"],
    "no cluster model": ["factored.cluster_order=0"],
    "no step model": ["factored.step_order=0"],
    "with the state model": ["factored.state_order=5"],
    "no network": ["network.members=0"],
    "no rescorer": ["rescorer.members=0"],
    "1 register (monotone)": ["factored.registers=1"],
    "2 registers": ["factored.registers=2"],
    "3 registers": ["factored.registers=3"],
    "no compound splitting": ["compounds.split=never"],
}


def trained(options: Namespace, changes: list[str]) -> Path:
    work = options.work_dir / ("".join(changes) or "default")
    if changes and not work.exists():
        shutil.copytree(options.work_dir / "default", work)
    corpus = [*splits(options.data / "europarl-63k"), "--pretokenized"]
    run_pipeline(
        work, *corpus, "--systems", "factored", "--to", "translate", *(f"--set={change}" for change in changes)
    )
    return work


def bleu(work: Path, part: str) -> Score:
    scoring = Scoring("en", "none")
    output = work / f"translate/{choose(work).configuration.name}.{part}.en"
    ours, reference = (list(read_lines(path)) for path in (output, work / f"split/{part}.reference"))
    return bootstrap(scoring, scoring.statistics(ours, [reference], Workers(1), ["bleu"]), 1000, 1)["bleu"]


if __name__ == "__main__":
    options = parser_for(__doc__, work_dir=True).parse_args()
    baseline, rows = bleu(trained(options, []), "test"), []
    # Two at a time, so that one's serial stages leave no core idle.
    for name, work in zip(VARIANTS, Workers(2).map(trained, options, VARIANTS.values()), strict=True):
        score = bleu(work, "test")
        contrast = [f"{score.value - baseline.value:+.2f}", f"{score.p_value(baseline):.3f}"] if rows else ["", ""]
        rows.append([name, f"{bleu(work, 'dev').value:.2f}", f"{score.value:.2f}", *contrast])
    print_table(["System", "Dev BLEU", "Test BLEU", "Difference", "p"], *rows)
