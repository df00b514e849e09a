"""How well confidence tells right words from wrong, and how often a completion has the next word, beside Thot."""

import re
import sys
from time import process_time

import numpy as np
from common import parser_for, print_table, run_pipeline, splits
from sacrebleu import sentence_chrf
from scipy.stats import spearmanr
from thot_files import COMPLETED_LINES, Thot, prefixes_of

import nsst
from nsst.base.files.text import read_lines
from nsst.engine import Engine
from nsst.review.confidence.measures import are_right, area_under_curve, calibration, calibration_error

SETS = {"manual-de": ("en", "de"), "manual-fi": ("en", "fi"), "manual-zh": ("en", "zh"), "europarl-raw": ("de", "en")}


def model_of(name):
    """Trained, unless that has been done."""
    work = options.work_dir / name
    if not work.exists():
        corpus = [*splits(options.data / name), "--source", SETS[name][0], "--target", SETS[name][1]]
        run_pipeline(work, *corpus, "--systems", "factored", "--to", "tune")
    return nsst.load(work, learned=False, jobs=1)


def test_set(name):
    return [list(read_lines(options.data / name / f"{options.split}.{end}", verbatim=True)) for end in SETS[name]]


def in_turns(items, *calls):
    """The results and the processor seconds of each call. They take turns, so that a busy machine slows them alike."""
    results = [[] for _ in calls]
    seconds = np.zeros(len(calls))
    for number, item in enumerate(items):
        for which in np.roll(range(len(calls)), number):
            started = process_time()
            results[which].append(calls[which](item))
            seconds[which] += (process_time() - started) * (number > 0)
    return results, seconds


def confidence_row(name, model, sources, references):
    blocks = [sources[start : start + 20] for start in range(0, len(sources), 20)]
    calls = [model.review, model.translate] if name == "manual-de" else [model.review]
    (reviews, *_), seconds = in_turns(blocks, *calls)
    pairs = list(zip((review for block in reviews for review in block), references, strict=True))
    words = [[review.text[start:end] for start, end, _ in review.words] for review, _ in pairs]
    is_right = np.array(
        [right for line, (_, reference) in zip(words, pairs, strict=True) for right in are_right(line, reference)]
    )
    confidence = np.array([word.confidence for review, _ in pairs for word in review.words])
    chrf = [sentence_chrf(review.text, [reference]).score for review, reference in pairs]
    correlation = spearmanr([review.confidence for review, _ in pairs], chrf).statistic
    figures = area_under_curve(confidence, is_right), correlation, calibration_error(calibration(confidence, is_right))
    return [name, *(f"{figure:.3f}" for figure in figures), f"{seconds[0] / seconds[1]:.2f}" if len(calls) > 1 else ""]


def first_word(text):
    return re.match(r"\s*(\S*)", text)[1]


def completion_cases(sources, references):
    """A source, a prefix of its reference, and the word that follows."""
    lines = zip(sources[:COMPLETED_LINES], references, strict=False)
    return [(source, prefix, word) for source, reference in lines for prefix, word in prefixes_of(reference)]


def completion_rows():
    model = model_of("manual-de")
    sources, references = test_set("manual-de")
    cases = completion_cases(sources, references)
    right = [first_word(model.complete(source, prefix)[len(prefix) :]) == word for source, prefix, word in cases]
    _, seconds = in_turns(cases[::10], lambda case: model.complete(*case[:2]), lambda case: model.translate(case[:1]))
    yield ["nsst", f"{np.mean(right):.1%}", f"{seconds[0] / seconds[1]:.2f}"]
    if options.split == "test":
        engine = Engine.open(options.work_dir / "manual-de", learned=False)
        thot = Thot(engine, options.work_dir / "thot-manual-de", options.peer_python)
        rests = map(thot.text_of, thot.run(sources, references, COMPLETED_LINES)["completions"])
        right = [first_word(rest).lower() == case[2].lower() for rest, case in zip(rests, cases, strict=True)]
        yield ["Thot, in any casing", f"{np.mean(right):.1%}", ""]


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--peer-python", default=sys.executable, help="one that has sil-machine[thot]")
    parser.add_argument("--split", choices=["dev", "test"], default="test")
    parser.add_argument("parts", nargs="*", default=[*SETS, "completion"], help=f"of {', '.join(SETS)}, completion")
    options = parser.parse_args()
    if rows := [confidence_row(name, model_of(name), *test_set(name)) for name in options.parts if name in SETS]:
        print_table(["Test set", "Area under ROC", "Correlation", "Calibration error", "Time over translating"], *rows)
    if "completion" in options.parts:
        print_table(["manual-de", "Next word right", "Time over translating"], *completion_rows())
