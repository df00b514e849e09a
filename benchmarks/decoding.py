"""Speed and search error of the systems of a finished europarl-63k run, loading included."""

import tempfile
from pathlib import Path

import sacrebleu
from common import NSST, measured, parser_for, print_table

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines
from nsst.translation.choice import choose

if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--systems", default="factored,phrase")
    options = parser.parse_args()
    test, rows = options.data / "europarl-63k/test.de", []
    references = list(read_lines(test.with_suffix(".en")))
    with tempfile.TemporaryDirectory() as directory:
        first, output = Path(directory, "first"), Path(directory, "output")
        write_lines(first, [next(read_lines(test))])
        for system in options.systems.split(","):
            command = [*NSST, "translate", "--model", options.work_dir, "--system", system, "--output", output]
            start = min(measured(*command, "--input", first)[0] for _ in range(3))
            beam = choose(options.work_dir, [system]).settings.sections[system].beam
            for width in (beam, 10 * beam)[: 2 if system == "factored" else 1]:
                seconds, megabytes = measured(*command, "--input", test, "--beam", width)
                bleu = sacrebleu.corpus_bleu(list(read_lines(output)), [references], tokenize="none", force=True).score
                rows.append(
                    [
                        system,
                        width,
                        f"{bleu:.2f}",
                        f"{len(references) / seconds:.0f}",
                        f"{start:.1f} s",
                        f"{megabytes:.0f} MB",
                    ]
                )
    print_table(["System", "Beam", "BLEU", "Sentences a second", "First translation", "Memory"], *rows)
