"""What `nsst translate` does with the user's files, and what it says of them."""

import logging
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from nsst.base.files.atomic import write_lines, writing
from nsst.base.files.openfst import symbol, symbol_table
from nsst.base.files.text import STANDARD_STREAM, display_name
from nsst.cli.invocation import named_encoding
from nsst.documents.document import DOUBTFUL
from nsst.documents.folders import Task, named_files
from nsst.documents.left_untranslated import excerpt
from nsst.errors import LineError, NsstError
from nsst.evaluation.verdict import runs_missed
from nsst.pipeline.context import Context, progress
from nsst.search.assignment import trace_lines
from nsst.search.n_best import n_best_line
from nsst.text.syntaxes.message import Leftover
from nsst.translation.choice import Choice

if TYPE_CHECKING:
    from nsst.engine.files import FileTranslator
    from nsst.search.hypothesis import Hypothesis
    from nsst.translation.results import Translation

log = logging.getLogger(__name__)


def translate_tasks(options: Namespace, context: Context, choice: Choice, tasks: list[Task], is_text: bool) -> None:
    """Do every task. In a folder, a file that fails is reported and the others go on."""
    translator = _file_translator(options, context, choice, is_text)
    counts = Counter[str]()
    problems = []
    existing = {task for task in tasks if task.has_output}
    kept = existing if options.keep_existing else set()
    done = []
    with writing(options.review) if options.review else nullcontext() as reviews:
        for task in progress(tasks, unit=" files") if len(tasks) > 1 else tasks:
            if task in kept:
                continue
            try:
                counts += _do(task, options, translator, reviews)
                done.append(task)
            except Exception as error:
                if len(tasks) == 1 or (options.debug and not isinstance(error, NsstError | OSError)):
                    raise
                problems.append(_problem(task, error))
                log.warning("%s", problems[-1])
    if options.memory or kept or not is_text or counts["skipped"]:
        log.info("%s", "; ".join(_summary(counts, done, existing, kept)))
    if problems:
        raise NsstError(f"{len(problems)} of {len(tasks)} files could not be translated; the first: {problems[0]}")


def _file_translator(options: Namespace, context: Context, choice: Choice, is_text: bool) -> "FileTranslator":
    from nsst.engine import Engine
    from nsst.engine.files import FileTranslator

    memory = bool(options.memory) if is_text else options.memory
    # A review names the nearest matches of the memory even where the memory does not answer.
    reads_memory = (options.memory if options.review else memory) is not False
    engine = Engine(choice, context.layout, options.learned, named_encoding(options), reads_memory)
    guidance = engine.guidance(options.glossary, memory, options.xml_input, options.inflect)
    if options.n_best or options.trace or options.word_graph:
        guidance = guidance._replace(memories=())  # these show a search, which an exact match has not had
    return FileTranslator(
        engine, guidance, context.cluster, bool(options.review), options.min_confidence, redrafts=options.redraft
    )


def _do(task: Task, options: Namespace, translator: "FileTranslator", reviews: IO[bytes] | None) -> Counter[str]:
    """Write the task's output and the reviews of its segments, and count those by outcome."""
    from nsst.cli.review_lines import segment_record
    from nsst.engine.files import copy_file

    if task.is_copied:
        copy_file(task)
        return Counter()
    if not task.format:
        return _translate_lines(task, options, translator, reviews)
    counts, outcomes = translator.document(task, partial(_shown, task))
    if reviews:
        name = display_name(task.source)
        _send(reviews, (segment_record(name, number, outcome) for number, outcome in enumerate(outcomes, 1)))
    return counts


def _problem(task: Task, error: Exception) -> str:
    if isinstance(error, OSError):
        return f"cannot write {task.output}: {error.strerror}"
    if isinstance(error, NsstError):
        return str(error)
    return f"{task.source} met a fault of nsst, which --debug shows: {error!r}"


def _summary(counts: Counter[str], done: list[Task], existing: set[Task], kept: set[Task]) -> Iterator[str]:
    yield "segments: " + ", ".join(f"{counts[key]:,} {key}" for key in ("translated", "from memory", "skipped"))
    if doubtful := counts[DOUBTFUL]:
        yield f"left empty by --min-confidence: {doubtful:,}"
    if copied := [task.source for task in done if task.is_copied]:
        yield f"other files copied: {named_files(copied)}"
    if replaced := existing.intersection(done):
        yield f"existing outputs replaced: {len(replaced):,} (--keep-existing keeps them)"
    if kept:
        yield f"existing outputs kept: {len(kept):,}"


def _shown(task: Task, edits: Iterable[Any], total: int) -> Iterable[Any]:
    return progress(edits, total=total, desc=task.source.name, unit=" segments")


def _translate_lines(
    task: Task, options: Namespace, translator: "FileTranslator", reviews: IO[bytes] | None
) -> Counter[str]:
    """Write each line's translation or its n-best list, and whatever else the options ask of its search."""
    from nsst.cli.review_lines import line_record
    from nsst.translation.guidance import SearchOptions
    from nsst.translation.without_run import loses_registers, was_pruned

    search = SearchOptions(
        n_best=options.n_best or 1,
        distinct=options.distinct,
        wants_run=bool(options.trace),
        wants_graph=bool(options.word_graph),
        keeps_markup=bool(options.n_best or options.word_graph),
    )
    translations = translator.lines(task.source, search)
    if STANDARD_STREAM not in (task.source, task.output) and not options.trace:
        translations = progress(translations, unit=" lines")
    features = translator.engine.translator.feature_names(translator.guidance)
    counts = Counter[str]()
    number = 0
    failures = 0
    pruned = 0
    lossy = 0
    bad_markup = None
    name = display_name(task.source)
    with writing(task.output) as stream, _trace_stream(options.trace) as trace:
        for number, (line, translation, review) in enumerate(translations, 1):
            left = [Leftover(line, translation.failure)] if translation.failure else translation.leftovers
            for text, reason in left:
                log.warning("%s, line %d: left untranslated, since %s: %s", name, number, reason, excerpt(text))
            failures += len(left)
            if not left or translation.text != line:
                counts["from memory" if translation.is_remembered else "translated"] += bool(translation.text.strip())
            entries = (n_best_line(number - 1, entry, features) for entry in translation.hypotheses)
            _send(stream, entries if options.n_best else [translation.text])
            if reviews and review:
                _send(reviews, [line_record(name, number, line, translation, review)])
            if options.trace:
                _send(trace, _trace(translation, number))
            if translation.hypotheses:
                _report_search(translation.hypotheses[0], number, options.word_graph)
            else:
                counts["skipped"] += 1
                pruned += was_pruned(translator.engine.translator, line, search)
            lossy += loses_registers(translation)
            if translation.problem and not bad_markup:
                bad_markup = LineError(name, number, translation.problem)
    if without_run := counts["skipped"]:
        log.warning(
            "%s; they are left empty, and nsst inspect --why tells more", runs_missed(without_run, pruned, number)
        )
    if lossy:
        message = (
            "the runs of %d of %d lines end with words in x2 or a later register, which are lost: the output is x1"
        )
        log.warning(message, lossy, number)
    if bad_markup:
        raise NsstError(f"{bad_markup} (lines with bad markup were translated as plain text)")
    counts["skipped"] += failures
    return counts


def _trace_stream(path: Path | None) -> AbstractContextManager[IO[bytes]]:
    return writing(path) if path and path != Path("/dev/stderr") else nullcontext(sys.stderr.buffer)


def _send(stream: IO[bytes], lines: Iterable[str]) -> None:
    stream.writelines(f"{line}\n".encode() for line in lines)
    stream.flush()


def _report_search(best: "Hypothesis", number: int, graphs: Path | None) -> None:
    if best.gap is not None:
        verdict = f"the optimum is at most {best.gap:.3f} better" if best.gap else "certified optimal"
        log.info("line %d: score %.3f, %s", number, best.score, verdict)
    if graphs and best.graph:
        write_lines(graphs / f"{number}.fst.txt", best.graph.openfst_lines())
        write_lines(
            graphs / f"{number}.syms", symbol_table(symbol(word) for words in best.graph.words for word in words)
        )
    elif graphs and best.words:
        log.warning("line %d was translated in parts, so it has no word graph", number)


def _trace(translation: "Translation", number: int) -> Iterator[str]:
    yield f"# line {number}" + ("" if translation.hypotheses else ": no run")
    if translation.hypotheses:
        yield from trace_lines(translation.hypotheses[0].run)
