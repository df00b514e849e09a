"""A work directory's best system beside its exported file: size, BLEU and speed, as a command with its loading."""

import tempfile
from pathlib import Path

from common import NSST, measured, parser_for, print_table

from nsst.base.files.text import read_lines
from nsst.base.settings.layout import Layout
from nsst.evaluation.metrics import Scoring
from nsst.translation.choice import choose

if __name__ == "__main__":
    work = parser_for(__doc__, data=False, work_dir=True).parse_args().work_dir
    choice, layout, rows = choose(work), Layout(work), []
    with tempfile.TemporaryDirectory() as directory:
        file, output = Path(directory, "model.nsst"), Path(directory, "output")
        print(
            "exporting takes {:.0f} s and {:.0f} MB\n".format(
                *measured(*NSST, "export", "--model", work, "--output", file)
            )
        )
        for name, model, files in (
            ("work directory", work, [*choice.files.values(), layout.memory]),
            ("exported", file, [file]),
        ):
            scores = []
            for part in ("dev", "test"):
                source, reference = layout.split(part, "original"), list(read_lines(layout.split(part, "reference")))
                seconds, megabytes = measured(
                    *NSST, "translate", "--model", model, "--input", source, "--output", output
                )
                scoring = Scoring.of(choice.settings.target, choice.settings.pretokenized, reference)
                scores.append(f"{scoring.bleu(list(read_lines(output)), reference):.2f}")
            size = sum(path.stat().st_size for path in files) / 1e6
            rows.append([name, f"{size:.1f} MB", *scores, f"{len(reference) / seconds:.0f}", f"{megabytes:.0f} MB"])
    print_table(["Model", "Size", "Dev BLEU", "Test BLEU", "Sentences a second", "Memory"], *rows)
