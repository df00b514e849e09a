"""Translate text, a document or a folder of them. Text gets one line out for each line in.

  nsst translate --model DIR      with a work directory's system, by default the best on dev
  nsst translate --rules FILE     with a rule file of the basic kind, on text that is already tokens
  nsst translate --model DIR --input manual.html --output manual.de.html
  nsst translate --model DIR --input docs/ --output docs-de/

With neither, and no --input, this is the stage that translates a work directory's dev and test splits.
"""

import logging
import shutil
import sys
from argparse import BooleanOptionalAction, Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from nsst.cli.choosing import chosen_system
from nsst.cli.invocation import command_line_settings, context_of, refuse
from nsst.cli.options import Parser, positive
from nsst.commands.stages import run_stage
from nsst.documents.folders import FORMAT_NAMES, Task, tasks_of
from nsst.documents.formats import open_document
from nsst.documents.source import Reading, reading_of
from nsst.errors import LineError, NsstError
from nsst.files.atomic import write_lines, writing
from nsst.files.openfst import symbol, symbol_table
from nsst.files.text import STANDARD_STREAM, display_name, read_blocks
from nsst.registry import SYSTEMS
from nsst.stages.context import Context, progress
from nsst.stages.jobs import require_distinct
from nsst.transducer.assignment import trace_lines
from nsst.translation.choice import Choice

if TYPE_CHECKING:
    from nsst.search.hypothesis import Hypothesis
    from nsst.translation.marked import Translation
    from nsst.translation.memory import Memory
    from nsst.translation.translator import DecodingOptions, Translator

log = logging.getLogger(__name__)

_LONGEST_N_BEST = 10_000
# What a flag asks the system to offer.
_ASKS_FOR = {
    "--beam": "beam",
    "--trace": "runs",
    "--glossary": "fixed",
    "--xml-input": "fixed",
    "--word-graph": "graph",
}
_FOR_OWN_TEXT = {*_ASKS_FOR, *"--model --rules --input --output --system --n-best --distinct".split()}
_FOR_OWN_TEXT |= {"--match-registers", "--no-match-registers", "--format", "--memory", "--no-memory"}
_FOR_SEARCHES = "--n-best --trace --word-graph"


def add_options(parser: Parser) -> None:
    parser.add_system_choice()
    parser.add_path("--input", "text, a document or a folder to translate (default: stdin)")
    parser.add_path("--output", "where the translation goes (default: stdout)")
    parser.add_argument("--format", choices=FORMAT_NAMES, help="default: by the ending, else lines; text is wrapped")
    help = "take a segment's translation from the training text, if it stands there (default: for documents)"
    parser.add_argument("--memory", action=BooleanOptionalAction, help=help)
    parser.add_model_files()
    parser.add_path("--weights", "feature weights, as tune wrote them")
    beams = " ".join(f"{name}.beam" for name, system in SYSTEMS.items() if "beam" in system.offers)
    parser.add_setting("--beam", beams, "N", "wider is slower and a little better")
    parser.add_argument("--n-best", type=positive, metavar="N", help="write N-best lists in Moses' format instead")
    parser.add_argument("--distinct", action="store_true", help="list no translation twice")
    help = "print each run to stderr, or to FILE: state, word, assignment, next state, registers"
    parser.add_path("--trace", help, nargs="?", const=Path("/dev/stderr"))
    help = 'obey <n translation="…">…</n>: as the only choice, as one more, or as a part of any choice'
    parser.add_argument("--xml-input", choices=["exclusive", "inclusive", "constraint"], help=help)
    parser.add_path("--glossary", "terms and their translations, separated by a tab; exclusive unless --xml-input says")
    parser.add_setting("--search", "phrase.search", "HOW", "phrase system: beam (default), or exact with a certificate")
    parser.add_setting("--time-limit", "phrase.time_limit", "SECONDS", "of exact search, for each sentence")
    parser.add_path("--word-graph", "phrase system: write each line's search graph here, in OpenFst text", "DIR")
    parser.add_stage_options()


def run(options: Namespace) -> None:
    context = context_of(options)
    if not options.flags & _FOR_OWN_TEXT:
        run_stage(options, context)
        return
    tasks = tasks_of(options.input or STANDARD_STREAM, options.output, options.format, context.settings.source)
    is_text = [task.source for task in tasks if not task.format] == [options.input or STANDARD_STREAM]
    choice = _checked_choice(options, context, is_text)
    require_distinct(
        filter(None, [options.glossary, *choice.files.values(), context.layout.memory]), [task.output for task in tasks]
    )
    memory = _memory(options, context, choice, is_text)
    if options.dry_run:
        print(f"would translate with {choice.configuration.name}")
    else:
        _translate(options, context, choice, tasks, memory, is_text)


def _checked_choice(options: Namespace, context: Context, is_text: bool) -> Choice:
    if not is_text:
        refuse(options, f"{_FOR_SEARCHES} --xml-input", "on documents, unless you add --format lines")
    elif options.memory:
        refuse(options, _FOR_SEARCHES, "with --memory")
    wanted = {offer: flag for flag, offer in _ASKS_FOR.items() if flag in options.flags}
    if options.search or options.time_limit or command_line_settings(options).get("phrase.search") == "exact":
        wanted["exact"] = "--search"
    choice = chosen_system(
        options, context, wanted, () if is_text else ("documents.inline", "documents.untranslatable")
    )
    if "exact" not in choice.system.offers or context.reads("phrase.search") != {"phrase.search": "exact"}:
        refuse(options, "--time-limit", "without --search exact")
    elif (options.n_best or 1) > 1:
        raise NsstError("exact search finds one translation; leave out --n-best")
    if not options.n_best:
        refuse(options, "--distinct", "without --n-best")
    elif options.n_best > _LONGEST_N_BEST:
        raise NsstError(f"--n-best is limited to {_LONGEST_N_BEST}")
    outputs = list(filter(None, [options.output, options.trace]))
    require_distinct(filter(None, [options.input, options.glossary, *choice.files.values()]), outputs)
    return choice


def _memory(options: Namespace, context: Context, choice: Choice, is_text: bool) -> "Memory | None":
    from nsst.translation.memory import Memory

    if options.memory is False or (is_text and not options.memory):
        return None
    has_directory = "preparation" in choice.files
    if has_directory and context.layout.memory.exists():
        return Memory.open(context.layout.memory)
    problem = f"{context.layout.memory} is missing; run run_experiments.sh on this work directory"
    if options.memory:
        raise NsstError(problem if has_directory else "--memory needs a work directory; name it with --model")
    if has_directory:
        log.warning("translating without a memory, since %s", problem)
    return None


def _translate(
    options: Namespace, context: Context, choice: Choice, tasks: list[Task], memory: "Memory | None", is_text: bool
) -> None:
    from nsst.compute.workers import single_threaded_blas
    from nsst.translation.fixed import Glossary
    from nsst.translation.shipping import load_shippable
    from nsst.translation.translator import DecodingOptions

    translator = load_shippable(choice)
    # The encoding that a work directory remembers is that of its corpus, not of this text.
    encoding, text = command_line_settings(options).get("encoding"), translator.preparation
    glossary = options.glossary and Glossary(options.glossary, text.scan, encoding, *text.languages)
    wants_run, wants_graph = bool(options.trace), bool(options.word_graph)
    asked = DecodingOptions(options.n_best or 1, options.distinct, wants_run, wants_graph, options.xml_input, glossary)
    asked = asked._replace(keeps_markup=bool(options.n_best) or wants_graph, memory=memory)
    reading, counts, problems = reading_of(choice.settings, text.languages[0], encoding), Counter[str](), []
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
    task: Task, reading: Reading, translator: "Translator", asked: "DecodingOptions", context: Context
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
