"""Both aligners beside sil-thot's fast_align and eflomal: time from file to links, and error on gold links.

All train with the gold pairs appended. Ours are also trained without them, saved, and then given the gold pairs.
"""

import tempfile
from pathlib import Path

import eflomal
from common import NSST, measured, parser_for, print_table, timed
from thot.alignment import FastAlignModel

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines
from nsst.main import run
from nsst.models.alignment.error_rate import read_gold, score_alignment
from nsst.models.alignment.links import Links, read_links
from nsst.models.alignment.symmetrise import symmetrise
from nsst.text.corpora.pairs import format_pair


def ours(pairs: Path, method: str) -> tuple[float, Links, float]:
    """Timed in this process, as the peers are; then the links, and the time as a command with Python's start."""
    command = ["align", "--input", str(pairs), "--output", str(pairs.with_name(method)), "--method", method]
    inside = min(timed(lambda: run(command))[0] for _ in range(2))
    return inside, read_links(pairs.with_name(method)), measured(*NSST, *command)[0]


def thot(pairs: Path) -> Links:
    sources, targets = zip(*([side.split() for side in line.split("|||")] for line in read_lines(pairs)), strict=True)
    model = FastAlignModel()
    model.fast_align_p0 = 0
    for source, target in zip(sources, targets, strict=True):
        model.add_sentence_pair(source, target)
    model.start_training()
    for _ in range(4):
        model.train()
    model.end_training()
    grids = (matrix.to_numpy() for _, matrix in model.get_best_alignments(sources, targets))
    return Links.from_lists([list(zip(*grid.nonzero(), strict=True)) for grid in grids])


def run_eflomal(pairs: Path) -> list[Links]:
    source, target = zip(*(line.split(" ||| ") for line in read_lines(pairs)), strict=True)
    files = [pairs.with_name(name) for name in ("forward", "reverse")]
    eflomal.Aligner().align(source, target, links_filename_fwd=str(files[0]), links_filename_rev=str(files[1]))
    return [read_links(file) for file in files]


def saved_links(corpus: Path, new_pairs: Path, method: str) -> Links:
    """The links of the new pairs, by an aligner that was trained on the corpus alone."""
    aligner = corpus.with_name("aligner")
    links = corpus.with_name("links")
    measured(*NSST, "align", "--input", corpus, "--output", links, "--method", method, "--save", aligner)
    measured(*NSST, "align", "--input", new_pairs, "--output", links, "--load", aligner)
    return read_links(links)


def pairs_of(prefix: Path) -> list[str]:
    """Its lines as `source ||| target`, in lower case."""
    sides = ([line.lower().split() for line in read_lines(Path(f"{prefix}.{end}"))] for end in ("de", "en"))
    return list(map(format_pair, *sides))


def main() -> None:
    data = parser_for(__doc__).parse_args().data
    gold = read_gold(data / "gold-alignments/europarl.links")
    corpus_lines = pairs_of(data / "europarl-63k/train")
    gold_lines = pairs_of(data / "gold-alignments/europarl")
    with tempfile.TemporaryDirectory() as directory:
        write_lines(corpus := Path(directory, "corpus"), corpus_lines)
        write_lines(gold_pairs := Path(directory, "gold"), gold_lines)
        write_lines(pairs := Path(directory, "pairs"), corpus_lines + gold_lines)
        saved = {method: saved_links(corpus, gold_pairs, method) for method in ("fast-align", "agreement")}
        runs = {"nsst fast-align": ours(pairs, "fast-align"), "sil-thot `FastAlignModel`": timed(lambda: thot(pairs))}
        runs["nsst agreement"] = ours(pairs, "agreement")
        seconds, directed = timed(lambda: run_eflomal(pairs))
        runs["eflomal, grow-diag-final-and"] = seconds, symmetrise(*directed, "grow-diag-final-and")
    links = {name: list(map(set, found.each())) for name, (_, found, *_) in runs.items()}
    errors = {name: score_alignment(found[-len(gold) :], gold).error_rate for name, found in links.items()}
    print_table(
        ["Aligner", "Time", "Error rate"], *([name, f"{runs[name][0]:.1f} s", f"{errors[name]:.1%}"] for name in runs)
    )
    print("as commands:", ", ".join(f"{name} {run[2]:.1f} s" for name, run in runs.items() if name.startswith("nsst")))
    for method, found in saved.items():
        error_rate = score_alignment(list(found.each()), gold).error_rate
        print(f"{method}, saved without the gold pairs: {error_rate:.1%}")
    own, peer = list(links.values())[:2]
    print(
        f"fast-align: {sum(map(len, map(set.intersection, own, peer))) / sum(map(len, peer)):.2%} of sil-thot's links"
    )


if __name__ == "__main__":
    main()
