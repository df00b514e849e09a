"""The factored system with its defaults on every language pair, from raw text to the score."""

from common import DataSet, parser_for, print_table, results, run_pipeline

from nsst.base.compute.workers import Workers
from nsst.text.loading import load_preparation

# The folder, the source and the target.
PAIRS = [
    ("europarl-63k", "de", "en"),
    ("sorbian", "de", "hsb"),
    ("europarl-raw", "de", "en"),
    ("multi30k", "de", "en"),
    ("multi30k-from-en", "en", "de"),
    ("manual-de", "en", "de"),
    ("manual-fi", "en", "fi"),
    ("manual-ja", "en", "ja"),
    ("manual-zh", "en", "zh"),
    ("cherokee", "chr", "en"),
    ("cherokee", "en", "chr"),
    ("nahuatl", "es", "nah"),
]


def row(options, pair):
    folder, source, target = pair
    data = DataSet(options.data / folder, source, target)
    work = options.work_dir / data.name
    run_pipeline(work, *data.options(), "--systems", "factored", "--to", "evaluate", "--jobs", 1)
    (result,) = results(work).values()
    preparation = load_preparation(work / "split/preparation.json")
    units = (side.units for side in (preparation.source, preparation.target))
    kinds = " to ".join("pieces" if own.pieces else "parts" if own.parts else "words" for own in units)
    tokeniser = dict(field.split(":") for field in result["signature"].split("|"))["tok"]
    scores = (f"{result[key]:.2f}" for key in ("dev_bleu", "bleu", "chrf"))
    return [folder, f"{source} to {target}", kinds, f"`{tokeniser}`", *scores]


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--without", nargs="+", default=[], metavar="FOLDER")
    options = parser.parse_args()
    # A pair on each core, so that serial stages leave none idle.
    rows = Workers().map(row, options, [pair for pair in PAIRS if pair[0] not in options.without])
    print_table(["Data", "Languages", "Units", "Tokeniser", "Dev BLEU", "Test BLEU", "Test chrF"], *rows)
