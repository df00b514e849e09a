"""Link the words of each `source ||| target` pair: one line of `i-j` links (source-target, from 0) for each.

fast-align gives every target word one link; agreement gives many-to-many links, and extraction makes
them total.
"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.errors import NsstError
from nsst.files.text import STANDARD_STREAM
from nsst.settings.layout import alignment_of
from nsst.stages.context import Context, Job
from nsst.stages.jobs import run_stage
from nsst.stages.options import Parser
from nsst.stages.reading import encoding_of

if TYPE_CHECKING:
    from nsst.alignment.links import Links
    from nsst.corpus.pairs import Pairs

_SETTINGS = {
    "given": [],
    "fast-align": ["align.binary", "align.null_word", "align.reverse", "align.symmetrise"],
    "agreement": ["align.stem_length", "align.threshold"],
}


def add_options(parser: Parser) -> None:
    parser.add_path("--input", "pairs (default: the work directory's)", "PAIRS")
    parser.add_path("--output", "where the links go (default with --input: stdout)")
    help = "the aligner, for every system (default with --input: fast-align)"
    parser.add_argument("--method", choices=["fast-align", "agreement"], help=help)
    parser.add_switch("--null-word", "align.null_word", "let fast-align leave words unlinked")
    parser.add_switch("--reverse", "align.reverse", "let fast-align link each source word instead")
    help = "run fast-align both ways: intersection, union, grow-diag or grow-diag-final-and"
    parser.add_setting("--symmetrise", "align.symmetrise", "HOW", help)
    parser.add_setting("--binary", "align.binary", "PROGRAM", "your own fast_align, in place of the built-in one")
    parser.add_setting("--links", "align.links", "FILE", "links from another aligner, to check and use")
    parser.add_path("--gold", "print the error rate against these gold links, which belong to the last pairs")
    parser.add_stage_options()


def run(options: Namespace) -> None:
    if options.input and not options.work_dir:
        options.output = options.output or STANDARD_STREAM
    if options.gold and options.output in (None, STANDARD_STREAM):
        raise NsstError("--gold prints its scores, so the links need a file: add --output FILE")
    if options.method:
        options.set += [f"align.method={options.method}", f"align.basic_method={options.method}"]
    run_stage("align", Context.from_options(options))


def plan(context: Context) -> Iterator[Job]:
    settings = context.settings
    systems = ["basic"] if context.is_standalone else settings.systems
    for alignment in dict.fromkeys(alignment_of(system, settings) for system in systems):
        inputs = {"pairs": context.path("input") or context.layout.pairs(alignment.units)}
        if settings.align.links:
            inputs["links"] = settings.align.links
        output = context.path("output") or context.layout.links(alignment)
        work = partial(_align, context, inputs, alignment.method, output)
        yield Job(".".join(alignment), inputs, [output], context.reads(*_SETTINGS[alignment.method]), work)


def _align(context: Context, inputs: dict[str, Path], method: str, output: Path) -> None:
    from nsst.alignment.agreement import align_by_agreement
    from nsst.alignment.error_rate import read_gold, score_alignment
    from nsst.alignment.links import read_links_of, write_links
    from nsst.corpus.pairs import read_pairs
    from nsst.files.spill import spilling

    pairs = read_pairs(inputs["pairs"], encoding_of(context, inputs["pairs"]), context.settings.source)
    gold = read_gold(path, encoding_of(context, path)) if (path := context.path("gold")) else []
    if len(gold) > pairs.size:
        raise NsstError(f"{path} has {len(gold)} lines but {inputs['pairs']} has only {pairs.size} pairs")
    if method == "given":
        links = read_links_of(inputs["links"], pairs, inputs["pairs"], encoding_of(context, inputs["links"]))
    elif method == "agreement":
        settings = context.settings.align
        with spilling(output) as spill:
            links = align_by_agreement(pairs, spill, context.cluster, settings.stem_length, settings.threshold)
    else:
        links = _fast_align(context, pairs, output)
    write_links(output, links)
    if gold:
        scores = score_alignment(links.between(pairs.size - len(gold), pairs.size).each(), gold)
        print("precision {:.1%}, recall {:.1%}, error rate {:.1%}".format(*scores))


def _fast_align(context: Context, pairs: "Pairs", output: Path) -> "Links":
    from nsst.alignment.external import run_fast_align
    from nsst.alignment.fast_align import fast_align
    from nsst.alignment.symmetrise import symmetrise
    from nsst.corpus.pairs import Pairs
    from nsst.files.spill import spilling

    settings = context.settings.align

    def directed(reverse: bool) -> "Links":
        oriented = Pairs(pairs.target, pairs.source) if reverse else pairs
        if settings.binary:
            links = run_fast_align(settings.binary, oriented, settings.null_word)
        else:
            with spilling(output) as spill:
                links = fast_align(oriented, spill, context.cluster, settings.null_word)
        return links.swapped() if reverse else links

    if settings.symmetrise == "none":
        return directed(settings.reverse)
    return symmetrise(directed(False), directed(True), settings.symmetrise)
