"""What the search's defaults contribute on dev, in three directions. Each row is extracted and tuned anew.

To keep it quick, there is no rescorer and no near match, and one round of tuning.
"""

import json

from common import NSST, measured, parser_for, print_table, run_pipeline, splits

SETS = {
    "manual-de": ("en", "de", []),
    "manual-fi": ("en", "fi", []),
    "europarl-63k": ("de", "en", ["--pretokenized"]),
}
QUICK = ["rescorer.members=0", "factored.examples=0", "factored.further_forms=0", "tune.rounds=1"]
USUAL = ["factored.gaps=true", "factored.cluster_order=4", "factored.outputs=64"]
VARIANTS = {
    "64 outputs": [],
    "The same without gaps": ["factored.gaps=false"],
    "The same without the cluster model": ["factored.cluster_order=0"],
    "24 outputs": ["factored.outputs=24"],
}


def dev_bleu(options, folder, changes):
    source, target, flags = SETS[folder]
    work = options.work_dir / folder
    corpus = [*splits(options.data / folder), "--source", source, "--target", target, *flags]
    settings = [f"--set={setting}" for setting in (*QUICK, *USUAL, *changes)]
    run_pipeline(work, *corpus, "--systems", "factored", *settings, "--to", "extract")
    # With its files named, tune weighs the search alone.
    dev = [work / f"split/dev.{language}" for language in (source, target)]
    measured(*NSST, "tune", "--work-dir", work, "--input", *dev, "--output", work / "weights.json")
    return json.loads((work / "weights.json").read_bytes())["runs"][0][-1]


if __name__ == "__main__":
    options = parser_for(__doc__, work_dir=True).parse_args()
    rows = [
        [name, *(f"{dev_bleu(options, folder, changes):.2f}" for folder in SETS)] for name, changes in VARIANTS.items()
    ]
    print_table(["Dev BLEU", *SETS], *rows)
