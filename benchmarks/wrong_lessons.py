"""What wrong lessons cost, and what doubting them costs: each line of a stream is translated, and then learned."""

import random
import sys

from common import parser_for, print_table, run_pipeline, splits

from nsst.base.compute.workers import Workers
from nsst.base.files.text import read_lines
from nsst.engine import Engine
from nsst.evaluation.metrics import Scoring
from nsst.review.lessons.journal import Lesson
from nsst.review.lessons.learned import LessonLearner
from nsst.review.lessons.simulation import Simulation
from nsst.translation.line_translator import LineTranslator
from nsst.translation.parallel import Call

STREAMS = {
    "manual-de": ("de", "manual-de/test"),
    "sap-zh": ("zh", "streams/sap-zh"),
    "sap-ja": ("ja", "streams/sap-ja"),
}
RUNS = {
    "left-out": "BLEU, a tenth left out",
    "wrong": "A tenth wrong",
    "right": "All right",
    "undoubted": "All right, and none doubted",
}


class InsistingLearner(LessonLearner):
    """Doubts nothing."""

    def learn(self, lessons, ids=()):
        super().learn([lesson._replace(is_insisted=True) for lesson in lessons], ids)


def engine_of(language):
    """Trained on the manual, unless that has been done."""
    work = options.work_dir / f"manual-{language}"
    if not work.exists():
        corpus = [*splits(options.data / work.name), "--source", "en", "--target", language]
        run_pipeline(work, *corpus, "--systems", "factored", "--to", "tune")
    return Engine.open(work, learned=False)


def with_tenth(references, replacement):
    return [replacement() if number % 10 == 5 else line for number, line in enumerate(references)]


def share_doubted(learner, pairs):
    doubted = [bool(learner.doubts(Lesson(*pair))) for pair in pairs]
    return f"{sum(doubted) / len(doubted):.1%}"


def row_of(name):
    language, prefix = STREAMS[name]
    engine = engine_of(language)
    sides = (options.data / f"{prefix}.{end}" for end in ("en", language))
    sources, references = (list(read_lines(path, verbatim=True)) for path in sides)
    others = random.Random(1)
    wrong = with_tenth(references, lambda: others.choice(references))
    taught = {"left-out": with_tenth(references, str), "wrong": wrong, "right": references, "undoubted": references}
    learner = LessonLearner(engine.translator, engine.choice.settings)
    row = [
        name,
        share_doubted(learner, zip(sources, references, strict=True)),
        share_doubted(learner, zip(sources[5::10], wrong[5::10], strict=True)),
    ]
    for run in options.runs:
        learner_type = InsistingLearner if run == "undoubted" else LessonLearner
        simulation = Simulation(learner_type(engine.translator, engine.choice.settings), sources, taught[run])
        workers = Workers(options.jobs, may_fork=True)
        drafts = [
            draft.text for draft in simulation.map(Call(engine.translator), LineTranslator.line, sources, workers)
        ]
        row.append(f"{Scoring.of(language, False, references).bleu(drafts, references):.2f}")
        print(*row, file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--streams", nargs="+", choices=STREAMS, default=list(STREAMS))
    parser.add_argument("--runs", nargs="*", choices=RUNS, default=list(RUNS))
    options = parser.parse_args()
    header = ["Stream", "Right lessons doubted", "Wrong ones doubted", *map(RUNS.get, options.runs)]
    print_table(header, *map(row_of, options.streams))
