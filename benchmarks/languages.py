"""The factored system with its defaults on every language pair, from raw text to the score."""

from common import parser_for, print_table, results, run_pipeline, splits

from nsst.base.compute.workers import Workers
from nsst.text.loading import load_preparation

# The folder, the source, the target, and whether it is tokenised.
PAIRS = [
    ("europarl-63k", "de", "en", True),
    ("sorbian", "de", "hsb", False),
    ("europarl-raw", "de", "en", False),
    ("multi30k", "de", "en", True),
    ("multi30k-from-en", "en", "de", True),
    ("manual-de", "en", "de", False),
    ("manual-fi", "en", "fi", False),
    ("manual-ja", "en", "ja", False),
    ("manual-zh", "en", "zh", False),
    ("cherokee", "chr", "en", False),
    ("cherokee", "en", "chr", False),
    ("nahuatl", "es", "nah", False),
]


def row(options, pair):
    folder, source, target, is_tokenised = pair
    work, languages = options.work_dir / f"{folder}.{source}-{target}", ["--source", source, "--target", target]
    corpus = [*splits(options.data / folder), *languages, *["--pretokenized"] * is_tokenised]
    run_pipeline(work, *corpus, "--systems", "factored", "--to", "evaluate", "--jobs", 1)
    (result,), preparation = results(work).values(), load_preparation(work / "split/preparation.json")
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
