"""`nsst translate` on the user's own text, as a stream."""

import logging
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from pathlib import Path
from typing import IO

from nsst.compute.workers import single_threaded_blas
from nsst.corpus.preparation import Preparation
from nsst.errors import LineError, NsstError
from nsst.files.atomic import write_lines, writing
from nsst.files.openfst import symbol, symbol_table
from nsst.files.text import STANDARD_STREAM, display_name, read_blocks
from nsst.search.hypothesis import Hypothesis
from nsst.search.n_best import n_best_line
from nsst.stages.choosing import chosen_system
from nsst.stages.context import Context
from nsst.stages.jobs import require_distinct
from nsst.transducer.assignment import trace_lines
from nsst.translation.fixed import Glossary
from nsst.translation.shipping import load_shippable
from nsst.translation.translator import Translation, Translator, Wishes, translations

log = logging.getLogger(__name__)

_LONGEST_N_BEST = 10_000


def translate_text(context: Context) -> None:
    options = context.options
    source, output = options.input or STANDARD_STREAM, options.output or STANDARD_STREAM
    choice = chosen_system(context)
    _check_request(context, choice.configuration.system, source, output)
    if options.dry_run:
        print(f"would translate with {choice.configuration.name}")
        return
    translator = load_shippable(choice)
    # The encoding that a work directory remembers is that of its corpus, not of this text.
    encoding = context.stated.get("encoding")
    wishes = _wishes(options, translator.preparation, encoding)
    blocks = read_blocks(source, encoding=encoding, language=translator.preparation.source)
    found = chain.from_iterable(translations(translator, block, wishes, context.cluster) for block in blocks)
    number, without_run, bad_markup = 0, 0, None
    with single_threaded_blas(), writing(output) as stream, _trace_stream(options.trace) as trace:
        for number, translation in enumerate(found, 1):
            _send(stream, _answer(translator, translation, number - 1, options.n_best))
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


def _wishes(options: Namespace, preparation: Preparation, encoding: str | None) -> Wishes:
    glossary = None
    if options.glossary:
        glossary = Glossary(options.glossary, preparation.tokens, encoding, preparation.source, preparation.target)
    wants_run, wants_graph = bool(options.trace), bool(options.word_graph)
    return Wishes(options.n_best or 1, options.distinct, wants_run, wants_graph, options.xml_input, glossary)


def _trace_stream(path: Path | None) -> AbstractContextManager[IO[bytes]]:
    return writing(path) if path and path != Path("/dev/stderr") else nullcontext(sys.stderr.buffer)


def _send(stream: IO[bytes], lines: Iterable[str]) -> None:
    stream.writelines(f"{line}\n".encode() for line in lines)
    stream.flush()


def _check_request(context: Context, system: str, source: Path, output: Path) -> None:
    options = context.options
    if system == "basic" and (options.glossary or options.xml_input):
        raise NsstError("the basic system takes no fixed translations; use --system factored or phrase")
    if system == "phrase" and options.trace:
        raise NsstError("--trace shows a transducer's run, and the phrase system has none; use --system factored")
    wants_exact = context.stated.get("phrase.search") == "exact"
    if system != "phrase" and (options.word_graph or wants_exact):
        raise NsstError("--word-graph and --search exact belong to the phrase system; use --system phrase")
    if wants_exact and (options.n_best or 1) > 1:
        raise NsstError("exact search finds one translation; leave out --n-best")
    if (options.n_best or 0) > _LONGEST_N_BEST:
        raise NsstError(f"--n-best is limited to {_LONGEST_N_BEST}")
    require_distinct(filter(None, [source, options.glossary, options.rules]), [output, options.trace or output])


def _answer(translator: Translator, translation: Translation, number: int, n_best: int | None) -> list[str]:
    if not n_best:
        return [translation.text]
    return [n_best_line(number, hypothesis, translator.decoder.feature_names) for hypothesis in translation.hypotheses]


def _report_search(best: Hypothesis, number: int, graphs: Path | None) -> None:
    if best.gap is not None:
        verdict = f"the optimum is at most {best.gap:.3f} better" if best.gap else "certified optimal"
        log.info("line %d: score %.3f, %s", number, best.score, verdict)
    if graphs and best.graph:
        write_lines(graphs / f"{number}.fst.txt", best.graph.openfst_lines())
        write_lines(
            graphs / f"{number}.syms", symbol_table(symbol(word) for words in best.graph.words for word in words)
        )
    elif graphs and best.words:
        log.warning("line %d was translated in pieces, so it has no word graph", number)


def _trace(translation: Translation, number: int) -> Iterator[str]:
    yield f"# line {number}" + ("" if translation.hypotheses else ": no run")
    if translation.hypotheses:
        yield from trace_lines(translation.hypotheses[0].run)
