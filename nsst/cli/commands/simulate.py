"""Show what learning gains on your own text: translate each line, then learn its reference, as a reviewer would.

It starts from the journal's lessons, unless you add --no-learned, and stores nothing.
"""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import require_writable, write_lines
from nsst.base.files.text import STANDARD_STREAM, read_lines, require_same_length
from nsst.base.settings.schema import Settings
from nsst.cli.invocation import context_of, named_encoding
from nsst.cli.model_choice import chosen_system, journal_of, warn_of_missing_journal
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.evaluation.table import aligned_lines
from nsst.pipeline.context import progress
from nsst.pipeline.jobs import require_distinct, require_separate
from nsst.pipeline.stages.evaluate import scoring_for

if TYPE_CHECKING:
    from nsst.evaluation.gain import Comparison

_LONGEST_BAR = 20


def add_options(parser: Parser) -> None:
    """Declare the model, the text with its reference, and the outputs."""
    parser.add_system_choice(takes_rules=False)
    parser.add_settings("--states")
    parser.add_path("--input", "source text, with a segment on each line", required=True)
    parser.add_path("--reference", "its approved translation, line for line", required=True)
    parser.add_path("--output", "where the translations go, each made before its reference was learned")
    parser.add_path("--plot", "draw BLEU along the text, with and without learning, as SVG", "FILE.svg")
    parser.add_journal()
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Translate the text without learning and with it, and print both scores."""
    from nsst.engine import Engine
    from nsst.evaluation.gain import Comparison

    context = context_of(options)
    choice = chosen_system(options, context, {})
    _check_outputs(options, [journal_of(options, context), context.layout.memory, *choice.files.values()])
    warn_of_missing_journal(options)
    sources, references = _read_text(options, choice.settings)
    engine = Engine(choice, context.layout, options.learned, reads_memory=False)
    workers = context.workers
    translations = engine.translations(sources, engine.guidance(), workers)
    without = [line.text for line in progress(translations, total=len(sources), desc="without learning")]
    translations = engine.simulate(sources, references, workers)
    learning = [line.text for line in progress(translations, total=len(sources), desc="with learning")]
    if options.output:
        write_lines(options.output, learning)
    comparison = Comparison(scoring_for(choice.settings, references), without, learning, references)
    # The translations may have gone to stdout.
    print(*_summary(comparison), sep="\n", file=sys.stderr if options.output == STANDARD_STREAM else sys.stdout)
    if options.plot:
        write_lines(options.plot, [_plot(comparison)])


def _check_outputs(options: Namespace, model_files: list[Path]) -> None:
    outputs = list(filter(None, [options.output, options.plot]))
    if options.plot and options.plot.suffix.lower() != ".svg":
        raise NsstError(f"the plot is SVG, so --plot {options.plot} must end in .svg")
    require_distinct([options.input, options.reference, *model_files], outputs)
    require_separate(outputs)
    require_writable(*outputs)


def _read_text(options: Namespace, settings: Settings) -> tuple[list[str], list[str]]:
    encoding = named_encoding(options)
    sources = list(read_lines(options.input, encoding=encoding, language=settings.source, verbatim=True))
    references = list(read_lines(options.reference, encoding=encoding, language=settings.target, verbatim=True))
    require_same_length(options.input, len(sources), options.reference, len(references))
    if not sources:
        raise NsstError(f"{options.input} is empty; there is nothing to simulate")
    return sources, references


def _summary(comparison: "Comparison") -> list[str]:
    """The scores of the whole text, and then BLEU for each part of it with a bar for the gain."""
    bleu = comparison.scores("bleu")
    chrf = comparison.scores("chrf")
    totals = [
        ["", "BLEU", "chrF"],
        ["without learning", f"{bleu.before:.2f}", f"{chrf.before:.2f}"],
        ["with learning", f"{bleu.after:.2f}", f"{chrf.after:.2f}"],
        ["gain", f"{bleu.gain:+.2f}", f"{chrf.gain:+.2f}"],
    ]
    signatures = [f"{metric}: {comparison.scoring.signature(metric)}" for metric in ("bleu", "chrf")]
    return [*aligned_lines(totals), "", *_lines_by_part(comparison), *signatures]


def _lines_by_part(comparison: "Comparison") -> list[str]:
    parts = {lines: comparison.scores("bleu", lines) for lines in comparison.parts()}
    if len(parts) < 2:
        return []
    rows = [["lines", "BLEU without", "with", "gain"]]
    bars = [""]
    greatest = max(1.0, *(scores.gain for scores in parts.values()))
    for lines, scores in parts.items():
        span = f"{lines.start + 1:,} to {lines.stop:,}"
        rows.append([span, f"{scores.before:.1f}", f"{scores.after:.1f}", f"{scores.gain:+.1f}"])
        bars.append("█" * round(_LONGEST_BAR * scores.gain / greatest))
    return [*(f"{line}  {bar}".rstrip() for line, bar in zip(aligned_lines(rows), bars, strict=True)), ""]


def _plot(comparison: "Comparison") -> str:
    from nsst.pipeline.report.charts import Series, chart

    windows = comparison.windows()
    ends = [lines.stop for lines in windows]
    scores = [comparison.scores("bleu", lines) for lines in windows]
    series = {
        "with learning": Series(ends, [score.after for score in scores], colour=0),
        "without": Series(ends, [score.before for score in scores], colour=1, is_dashed=True),
    }
    return chart(series, "line", f"BLEU of the last {len(windows[0]):,} lines", "lines" if ends[1:] else "points")
