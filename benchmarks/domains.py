"""A translation memory alone, Europarl alone, and both combinations, all tuned and scored on the memory."""

import subprocess
from pathlib import Path

from common import NSST, parser_for, print_table, results, run_pipeline

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines

SYSTEMS = ["--systems", "factored,phrase", "--to", "evaluate"]


def held_out(work: Path, part: str) -> Path:
    """The prefix of the raw pairs that the first run took for `part`."""
    files = "clean/corpus.de", "import/corpus.de"
    raw = {cleaned.lower(): text for cleaned, text in zip(*(read_lines(work / name) for name in files), strict=True)}
    references = list(read_lines(work / f"split/{part}.reference"))
    write_lines(work.parent / f"{part}.de", (raw[line.lower()] for line in read_lines(work / f"split/{part}.de")))
    write_lines(work.parent / f"{part}.en", references)
    return work.parent / part


if __name__ == "__main__":
    options = parser_for(__doc__, work_dir=True).parse_args()
    memory = ["--documents", options.data / "documents/omegat-en-de.tmx"]
    europarl = options.data / "europarl-raw/train"
    runs = {name: options.work_dir / name for name in ("in-domain", "europarl", "interpolate", "counts")}
    run_pipeline(runs["in-domain"], *memory, *SYSTEMS)
    dev, test = (held_out(runs["in-domain"], part) for part in ("dev", "test"))
    run_pipeline(runs["europarl"], "--train", europarl, "--dev", dev, "--test", test, *SYSTEMS)
    for method in ("interpolate", "counts"):
        run_pipeline(runs[method], *memory, "--extra", europarl, f"--set=corpus.combine={method}", *SYSTEMS)
    for system in results(runs["in-domain"]):
        outputs = [work / results(work)[system]["hypothesis"] for work in runs.values()]
        scores = options.work_dir / "results.json"
        subprocess.run(
            [*NSST, "evaluate", "--quiet", "--output", scores, "--reference", f"{test}.en", *outputs], check=True
        )
        rows = []
        for (name, work), row in zip(runs.items(), results(options.work_dir).values(), strict=True):
            p_value = row["p_values"].get(str(outputs[0]))
            dev_bleu = results(work)[system]["dev_bleu"]
            rows.append(
                [
                    name,
                    f"{dev_bleu:.2f}",
                    f"{row['bleu']:.2f}",
                    f"{row['chrf']:.2f}",
                    f"{p_value:.3f}" if p_value else "",
                ]
            )
        print_table([system, "Dev BLEU", "Test BLEU", "chrF", "p against in-domain"], *rows)
