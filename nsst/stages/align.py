"""Link the words of each `source ||| target` pair: one line of `i-j` links (source-target, from 0) for each.

fast-align gives every target word one link; agreement gives many-to-many links, and extraction makes
them total.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.registry import PUBLISHED, alignments
from nsst.stages.context import Context, Job
from nsst.stages.reading import encoding_of

if TYPE_CHECKING:
    from nsst.alignment.links import Links
    from nsst.corpus.pairs import Pairs

_SETTINGS = {
    "given": [],
    "fast-align": ["align.binary", "align.null_word", "align.reverse", "align.symmetrise"],
    "agreement": ["align.stem_length", "align.threshold"],
}


def plan(context: Context) -> Iterator[Job]:
    settings = context.settings
    for alignment in [PUBLISHED.alignment(settings)] if context.is_standalone else alignments(settings):
        inputs = {"pairs": context.paths.get("input") or context.layout.pairs(alignment.units)}
        if settings.align.links:
            inputs["links"] = settings.align.links
        output = context.paths.get("output") or context.layout.links(alignment)
        work = partial(_align, alignment.method)
        yield Job(".".join(alignment), inputs, [output], context.reads(*_SETTINGS[alignment.method]), work)


def _align(method: str, context: Context, job: Job) -> None:
    from nsst.alignment.agreement import align_by_agreement
    from nsst.alignment.links import read_links_of, write_links
    from nsst.corpus.pairs import read_pairs
    from nsst.files.spill import spilling

    inputs, output = job.inputs, job.outputs[0]
    pairs = read_pairs(inputs["pairs"], encoding_of(context, inputs["pairs"]), context.settings.source)
    if method == "given":
        links = read_links_of(inputs["links"], pairs, inputs["pairs"], encoding_of(context, inputs["links"]))
    elif method == "agreement":
        settings = context.settings.align
        with spilling(output) as spill:
            links = align_by_agreement(pairs, spill, context.cluster, settings.stem_length, settings.threshold)
    else:
        links = _fast_align(context, pairs, output)
    write_links(output, links)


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
