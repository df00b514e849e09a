"""Each aligner's error on the gold pairs: saved without having seen them, and trained on them too."""

import tempfile
from pathlib import Path

from common import NSST, measured, parser_for, print_table

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines
from nsst.models.alignment.error_rate import read_gold, score_alignment
from nsst.models.alignment.links import read_links
from nsst.text.corpora.pairs import format_pair


def pairs_of(prefix: Path) -> list[str]:
    sides = ([line.lower().split() for line in read_lines(Path(f"{prefix}.{end}"))] for end in ("de", "en"))
    return list(map(format_pair, *sides))


if __name__ == "__main__":
    data, rows = parser_for(__doc__).parse_args().data, []
    gold = read_gold(data / "gold-alignments/europarl.links")
    corpus, new = pairs_of(data / "europarl-63k/train"), pairs_of(data / "gold-alignments/europarl")
    with tempfile.TemporaryDirectory() as directory:
        pairs, links, saved = (Path(directory, name) for name in ("pairs", "links", "aligner"))

        def align(lines: list[str], *options: object) -> str:
            write_lines(pairs, lines)
            measured(*NSST, "align", "--input", pairs, "--output", links, *options)
            return f"{score_alignment(list(read_links(links).each())[-len(gold) :], gold).error_rate:.1%}"

        for method in ("fast-align", "agreement"):
            align(corpus, "--method", method, "--save", saved)
            errors = align(new, "--load", saved), align(corpus + new, "--method", method)
            rows.append([method, *errors, f"{saved.stat().st_size / 1e6:.0f} MB"])
    print_table(["Aligner", "Saved", "Trained on them too", "File"], *rows)
