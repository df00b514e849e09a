"""Translate text: one line out for each line in, from stdin to stdout by default.

  nsst translate --model DIR      with a work directory's system, by default the best on dev
  nsst translate --rules FILE     with a rule file of the basic kind, on text that is already tokens

With neither, and no --input, this is the stage that translates a work directory's dev and test splits.
"""

import logging
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING

from nsst.cli.choosing import chosen_system
from nsst.cli.invocation import command_line_settings, context_of, refuse
from nsst.cli.options import Parser, positive
from nsst.commands.stages import run_stage
from nsst.errors import LineError, NsstError
from nsst.files.atomic import write_lines, writing
from nsst.files.openfst import symbol, symbol_table
from nsst.files.text import STANDARD_STREAM, display_name, read_blocks
from nsst.registry import SYSTEMS
from nsst.stages.context import Context
from nsst.stages.jobs import require_distinct
from nsst.transducer.assignment import trace_lines
from nsst.translation.choice import Choice

if TYPE_CHECKING:
    from nsst.search.hypothesis import Hypothesis
    from nsst.translation.translator import Translation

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
_FOR_OWN_TEXT |= {"--match-registers", "--no-match-registers"}


def add_options(parser: Parser) -> None:
    parser.add_system_choice()
    parser.add_path("--input", "text to translate (default: stdin)")
    parser.add_path("--output", "where the translation goes (default: stdout)")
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
    choice = _checked_choice(options, context)
    if options.dry_run:
        print(f"would translate with {choice.configuration.name}")
    else:
        _translate_text(options, context, choice)


def _checked_choice(options: Namespace, context: Context) -> Choice:
    wanted = {offer: flag for flag, offer in _ASKS_FOR.items() if flag in options.flags}
    if options.search or options.time_limit or command_line_settings(options).get("phrase.search") == "exact":
        wanted["exact"] = "--search"
    choice = chosen_system(options, context, wanted)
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


def _translate_text(options: Namespace, context: Context, choice: Choice) -> None:
    from nsst.compute.workers import single_threaded_blas
    from nsst.search.n_best import n_best_line
    from nsst.translation.fixed import Glossary
    from nsst.translation.shipping import load_shippable
    from nsst.translation.translator import DecodingOptions, translations

    source, output = options.input or STANDARD_STREAM, options.output or STANDARD_STREAM
    translator = load_shippable(choice)
    # The encoding that a work directory remembers is that of its corpus, not of this text.
    encoding, text = command_line_settings(options).get("encoding"), translator.preparation
    glossary = options.glossary and Glossary(options.glossary, text.scan, encoding, *text.languages)
    wants_run, wants_graph = bool(options.trace), bool(options.word_graph)
    asked = DecodingOptions(options.n_best or 1, options.distinct, wants_run, wants_graph, options.xml_input, glossary)
    blocks = read_blocks(source, encoding=encoding, language=text.languages[0], verbatim=True)
    found = chain.from_iterable(translations(translator, block, asked, context.cluster) for block in blocks)
    number, without_run, bad_markup = 0, 0, None
    with single_threaded_blas(), writing(output) as stream, _trace_stream(options.trace) as trace:
        for number, translation in enumerate(found, 1):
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
