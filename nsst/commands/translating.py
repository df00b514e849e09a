"""What `nsst translate` does with the user's files, and what it says of them."""

import logging
import shutil
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from nsst.cli.invocation import command_line_settings
from nsst.documents.folders import Task
from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions, read_options
from nsst.errors import LineError, NsstError
from nsst.files.atomic import write_lines, writing
from nsst.files.openfst import symbol, symbol_table
from nsst.files.text import STANDARD_STREAM, display_name, read_blocks
from nsst.stages.context import Context, progress
from nsst.transducer.assignment import trace_lines
from nsst.translation.choice import Choice

if TYPE_CHECKING:
    from nsst.search.hypothesis import Hypothesis
    from nsst.translation.marked import Translation
    from nsst.translation.memory import Memory
    from nsst.translation.translator import DecodingOptions, Translator

log = logging.getLogger(__name__)


def translate_tasks(
    options: Namespace, context: Context, choice: Choice, tasks: list[Task], memory: "Memory | None", is_text: bool
) -> None:
    from nsst.compute.workers import single_threaded_blas
    from nsst.documents.terms import read_terms
    from nsst.translation.fixed import Glossary
    from nsst.translation.shipping import load_shippable
    from nsst.translation.translator import DecodingOptions

    translator = load_shippable(choice)
    # The encoding that a work directory remembers is that of its corpus, not of this text.
    encoding, text = command_line_settings(options).get("encoding"), translator.preparation
    glossary = options.glossary and Glossary(read_terms(options.glossary, encoding, *text.languages), text.scan)
    wants_run, wants_graph = bool(options.trace), bool(options.word_graph)
    asked = DecodingOptions(options.n_best or 1, options.distinct, wants_run, wants_graph, options.xml_input, glossary)
    asked = asked._replace(keeps_markup=bool(options.n_best) or wants_graph, memory=memory)
    reading, counts, problems = read_options(choice.settings, text.languages[0], encoding), Counter[str](), []
    with single_threaded_blas():
        for task in progress(tasks, unit=" files") if len(tasks) > 1 else tasks:
            try:
                if task.is_copied:
                    _copy(task)
                elif task.format:
                    counts += _translate_document(task, reading, translator, asked, context)
                else:
                    counts += _translate_lines(task, options, encoding, translator, asked, context)
            except NsstError as error:
                if len(tasks) == 1:
                    raise
                log.warning("%s", error)
                problems.append(error)
    if memory or not is_text:
        summary = ", ".join(f"{counts[key]:,} {key}" for key in ("translated", "from memory", "skipped"))
        copied = sum(task.is_copied for task in tasks)
        log.info("segments: %s%s", summary, f"; other files copied: {copied:,}" if copied else "")
    if problems:
        raise NsstError(f"{len(problems)} of {len(tasks)} files could not be translated; the first: {problems[0]}")


def _copy(task: Task) -> None:
    try:
        original = task.source.open("rb")
    except OSError as error:
        raise NsstError(f"cannot read {task.source}: {error.strerror}") from error
    with original, writing(task.output) as stream:
        shutil.copyfileobj(original, stream)


def _translate_document(
    task: Task, reading: ReadOptions, translator: "Translator", asked: "DecodingOptions", context: Context
) -> Counter[str]:
    from nsst.documents.translating import translate_document

    def shown(edits: Iterable[Any], total: int) -> Iterable[Any]:
        return progress(edits, total=total, desc=task.source.name, unit=" segments")

    document = open_document(task.source, reading, task.format)
    content, counts = translate_document(document, translator, asked, context.cluster, shown)
    with writing(task.output) as stream:
        stream.write(content)
    return counts


def _translate_lines(
    task: Task,
    options: Namespace,
    encoding: str | None,
    translator: "Translator",
    asked: "DecodingOptions",
    context: Context,
) -> Counter[str]:
    from nsst.search.n_best import n_best_line
    from nsst.translation.translator import translations

    source, output, text, counts = task.source, task.output, translator.preparation, Counter[str]()
    blocks = read_blocks(source, encoding=encoding, language=text.languages[0], verbatim=True)
    found = chain.from_iterable(translations(translator, block, asked, context.cluster) for block in blocks)
    number, without_run, bad_markup = 0, 0, None
    with writing(output) as stream, _trace_stream(options.trace) as trace:
        is_long_work = STANDARD_STREAM not in (source, output) and not options.trace
        for number, translation in enumerate(progress(found, unit=" lines") if is_long_work else found, 1):
            counts["from memory" if translation.is_remembered else "translated"] += bool(translation.text.strip())
            entries = (n_best_line(number - 1, entry, translator.features) for entry in translation.hypotheses)
            _send(stream, entries if options.n_best else [translation.text])
            if options.trace:
                _send(trace, _trace(translation, number))
            if translation.hypotheses:
                _report_search(translation.hypotheses[0], number, options.word_graph)
            else:
                without_run += 1
            if translation.problem and not bad_markup:
                bad_markup = LineError(display_name(source), number, translation.problem)
    if without_run:
        log.warning(
            "no run for %d of %d lines, which are left empty; nsst inspect --why tells why", without_run, number
        )
    if bad_markup:
        raise NsstError(f"{bad_markup} (lines with bad markup were translated as plain text)")
    return counts + Counter(skipped=without_run)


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
