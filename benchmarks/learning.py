"""Learning from corrections: the gain on streams, beside Thot; new words; and with very many."""

import random
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from time import perf_counter, process_time

from common import NSST, measured, parser_for, print_table, run_pipeline, splits, timed
from thot_files import COMPLETED_LINES, TUNING_LINES, Thot

import nsst
from nsst.base.compute.workers import Workers
from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines
from nsst.engine import Engine
from nsst.evaluation.metrics import Scoring
from nsst.translation.parallel import Call

STREAMS = {
    "sap-zh": ("zh", "streams/sap-zh"),
    "sap-ja": ("ja", "streams/sap-ja"),
    "manual-de": ("de", "manual-de/test"),
}
WORD = re.compile(r"[^\W\d_]{3,}")


def model_of(language):
    """Trained on the manual, unless that has been done."""
    work = options.work_dir / f"manual-{language}"
    if not work.exists():
        corpus = [*splits(options.data / work.name), "--source", "en", "--target", language]
        run_pipeline(work, *corpus, "--systems", "factored", "--to", "tune")
    return work


def sides(prefix, language):
    return [list(read_lines(options.data / f"{prefix}.{end}", verbatim=True)) for end in ("en", language)]


def simulated(work, sources, references, output):
    files = [options.work_dir / name for name in ("stream.source", "stream.reference", output)]
    write_lines(files[0], sources)
    write_lines(files[1], references)
    flags = [f"--{flag}={file}" for flag, file in zip(("input", "reference", "output"), files, strict=True)]
    subprocess.run([*NSST, "simulate", "--model", work, *flags], check=True, stdout=subprocess.DEVNULL)
    return list(read_lines(files[2], verbatim=True))


def milliseconds_to_translate_and_learn(work, pairs):
    """For each line, by the clock, so that the wait for the disk counts."""
    journal = options.work_dir / "timed" / "lessons.jsonl"
    shutil.rmtree(journal.parent, ignore_errors=True)
    model = nsst.load(work, learned=journal, jobs=1)
    seconds = [
        (timed(lambda: model.translate(pair[:1]))[0], timed(lambda: model.learn([pair]))[0])  # noqa: B023
        for pair in pairs[: options.timed_lines]
    ]
    return [1000 * sum(column[1:]) / len(column[1:]) for column in zip(*seconds, strict=True)]


def new_words_written(training_targets, references, translations):
    """Of the references' words that the training text lacks and exactly one earlier reference had."""
    known = set(WORD.findall(" ".join(training_targets)))
    earlier = Counter()
    written = []
    for reference, translation in zip(references, translations, strict=True):
        new = set(WORD.findall(reference)) - known
        written += [word in WORD.findall(translation) for word in new if earlier[word] == 1]
        earlier.update(new)
    return f"{sum(written)} of {len(written)} ({sum(written) / len(written):.0%})"


def gains():
    rows = []
    for name, (language, prefix) in STREAMS.items():
        work = model_of(language)
        engine = Engine.open(work, learned=False)
        sources, references = sides(prefix, language)
        workers = Workers(may_fork=True)
        without_matches = Call(replace(engine.translator, sources=())).translations(sources, workers)
        outputs = [
            [translation.text for translation in without_matches],
            plain := engine.translate(sources, engine.guidance(), workers),
            learning := simulated(work, sources, references, f"{name}.learning"),
        ]
        scoring = Scoring.of(language, False, references)
        rows.append([name, *(f"{scoring.bleu(output, references):.2f}" for output in outputs)])
        print(*rows[-1], file=sys.stderr)
        if name == "manual-de":
            known = sides("manual-de/train", "de")[1]
            print(
                "New words without and with lessons:",
                *(new_words_written(known, references, x) for x in (plain, learning)),
            )
    print_table(["BLEU", "No near matches", "No lessons", "Learning"], *rows)


def beside_thot():
    """After `gains`, whose translations it scores."""
    rows = []
    for name, (language, prefix) in STREAMS.items():
        work = model_of(language)
        sources, references = sides(prefix, language)
        thot = Thot(Engine.open(work, learned=False), options.work_dir / f"thot-{name}", options.peer_python)
        result = thot.run(sources, references, COMPLETED_LINES * (name == "manual-de"))
        ours = read_lines(options.work_dir / f"{name}.learning", verbatim=True)
        scoring = Scoring.of(language, False, references)
        scores = [
            scoring.bleu([line.lower() for line in output], [line.lower() for line in references])
            for output in (ours, map(thot.text_of, result["translations"]))
        ]
        times = milliseconds_to_translate_and_learn(work, list(zip(sources, references, strict=True)))
        times += [1000 * seconds / len(sources) for seconds in result["seconds"].values()]
        rows.append([name, *(f"{score:.2f}" for score in scores), *(f"{value:.1f}" for value in times)])
        print(*rows[-1], file=sys.stderr)
    print(f"Thot was tuned on {TUNING_LINES} lines of dev.")
    header = ["Lowercased BLEU", "nsst", "Thot", "ms to translate", "ms to learn", "Thot's ms to translate", "to learn"]
    print_table(header, *rows)


def many_lessons():
    """The lessons are the German manual's and Europarl's training pairs, repeated under new numbers as needed."""
    work = model_of("de")
    pairs = [pair for name in ("manual-de", "europarl-63k") for pair in zip(*sides(f"{name}/train", "de"), strict=True)]
    random.Random(1).shuffle(pairs)
    pairs += [(f"{source} ({k})", f"{target} ({k})") for k, (source, target) in enumerate(pairs)]
    lines = sides("manual-de/test", "de")[0][: options.timed_lines]
    write_lines(one_line := options.work_dir / "one-line", lines[:1])
    rows = []
    for size in (0, 10_000, 100_000):
        journal = options.work_dir / "many" / f"{size}.jsonl"
        if not journal.exists():
            nsst.load(work, learned=journal).learn(pair for pair in pairs[:size] if all(map(str.strip, pair)))
        command = [*NSST, "translate", "--model", work, "--learned", journal, "--input", one_line]
        seconds, megabytes = min(measured(*command) for _ in range(2))
        model = nsst.load(work, learned=journal, jobs=1)
        model.translate(lines[:5])
        started = process_time()
        model.translate(lines)
        speed = len(lines) / (process_time() - started)
        model.forget(model.learn(pairs[-1:]))
        started = perf_counter()
        ids = [key for pair in pairs[-21:-1] for key in model.learn([pair])]
        rows.append(
            [
                f"{size:,}",
                f"{seconds:.1f}",
                f"{megabytes:.0f}",
                f"{speed:.0f}",
                f"{50 * (perf_counter() - started):.1f}",
            ]
        )
        model.forget(ids)
    print_table(["Lessons", "Seconds to the first line", "MB", "Lines a second on one core", "ms to learn"], *rows)


PARTS = {"gains": gains, "thot": beside_thot, "many": many_lessons}

if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--peer-python", default=sys.executable, help="one that has sil-machine[thot]")
    parser.add_argument("--timed-lines", type=int, default=300)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=f"of {', '.join(PARTS)}")
    options = parser.parse_args()
    for part in options.parts:
        PARTS[part]()
