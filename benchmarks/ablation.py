"""What each part of the factored system contributes on one data set. Each row is trained and tuned anew."""

import shutil
from argparse import Namespace
from pathlib import Path

from common import DataSet, parser_for, print_table, run_pipeline

from nsst.base.compute.workers import Workers
from nsst.evaluation.bootstrap import Score
from nsst.translation.choice import choose

VARIANTS = {
    "fast-align links, one direction": "align.method=fast-align",
    "no HMM states": "states=1",  # one state tells nothing
    "200 HMM states": "states=200",
    "no cluster model": "factored.cluster_order=0",
    "no step model": "factored.step_order=0",
    "with the state model": "factored.state_order=5",
    "no network": "network.members=0",
    "no rescorer": "rescorer.members=0",
    "no near matches": "factored.examples=0",
    "no further forms": "factored.further_forms=0",
    "no gaps": "factored.gaps=false",
    "64 outputs for a word": "factored.outputs=64",
    "1 register (monotone)": "factored.registers=1",
    "2 registers": "factored.registers=2",
    "3 registers": "factored.registers=3",
    "no compound splitting": "compounds.split=never",
}


def trained(options: Namespace, change: str | None) -> Path:
    """A variant starts from the default's files, so only the jobs that its setting concerns run again."""
    data = DataSet.of(options)
    default = options.work_dir / data.name / "default"
    work = default.with_name(change) if change else default
    if change and not work.exists():
        shutil.copytree(default, work)
    settings = ["--set", change] if change else []
    run_pipeline(work, *data.options(), "--systems", "factored", "--to", "translate", *settings)
    return work


def bleu(data: DataSet, work: Path, part: str) -> Score:
    """Of the work directory's translation of dev or test."""
    return data.bleu(work / f"translate/{choose(work).configuration.name}.{part}.{data.target}", part)


def main() -> None:
    """Print a row for the default, and one for each variant."""
    parser = parser_for(__doc__, work_dir=True)
    DataSet.add_arguments(parser)
    parser.add_argument("--only", nargs="+", choices=VARIANTS.values(), metavar="KEY=VALUE", help="of the variants")
    options = parser.parse_args()
    data = DataSet.of(options)
    variants = {name: change for name, change in VARIANTS.items() if not options.only or change in options.only}
    default = trained(options, None)
    baseline = bleu(data, default, "test")
    rows = [["default", f"{bleu(data, default, 'dev').value:.2f}", f"{baseline.value:.2f}", "", ""]]
    # Two at a time, so that one's serial stages leave no core idle.
    for name, work in zip(variants, Workers(2).map(trained, options, variants.values()), strict=True):
        score = bleu(data, work, "test")
        contrast = [f"{score.value - baseline.value:+.2f}", f"{score.p_value(baseline):.3f}"]
        rows.append([name, f"{bleu(data, work, 'dev').value:.2f}", f"{score.value:.2f}", *contrast])
    print_table(["System", "Dev BLEU", "Test BLEU", "Difference", "p"], *rows)


if __name__ == "__main__":
    main()
