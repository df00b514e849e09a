"""How often exact search certifies a short test sentence, and how often beam search misses the optimum."""

import statistics

from common import parser_for, print_table, timed

from nsst.base.compute.workers import Workers
from nsst.base.files.text import read_lines
from nsst.systems.phrase.exact_search import TOLERANCE
from nsst.translation.choice import choose
from nsst.translation.guidance import SearchOptions
from nsst.translation.loading import load_translator
from nsst.translation.parallel import Call

if __name__ == "__main__":
    parser = parser_for(__doc__, data=False, work_dir=True)
    parser.add_argument("--words", type=int, default=20)
    parser.add_argument("--split", default="test")
    options = parser.parse_args()
    lines = [
        line
        for line in read_lines(options.work_dir / f"split/{options.split}.de")
        if 0 < len(line.split()) <= options.words
    ]

    def search(**settings: object) -> tuple[float, list]:
        given = {f"phrase.{key}": value for key, value in settings.items()}
        translator = load_translator(choose(options.work_dir, ["phrase"], overrides=given))
        batch = Call(translator, options=SearchOptions(is_prepared=True))
        return timed(lambda: [found.hypotheses[0] for found in batch.translations(lines, Workers())])

    seconds, exact = search(search="exact")
    certified = [k for k, best in enumerate(exact) if best.gap == 0]
    print(f"{len(certified)} of {len(lines)} certified ({len(certified) / len(lines):.1%}) in {seconds:.0f} s\n")
    rows = []
    for beam in (10, 50, 200, 1000):
        seconds, found = search(beam=beam)
        losses = [loss for k in certified if (loss := exact[k].score - found[k].score) > TOLERANCE]
        rows.append(
            [beam, f"{len(losses) / len(certified):.1%}", f"{statistics.fmean(losses or [0]):.2f}", f"{seconds:.1f} s"]
        )
    print_table(["Beam", "Misses the optimum", "Mean loss when it does", "Time"], *rows)
