"""Link the words of each `source ||| target` pair: one line of `i-j` links (source-target, from 0) for each.

fast-align gives every target word one link; agreement gives many-to-many links, and extraction makes
them total.
"""

from collections.abc import Iterator
from functools import partial

from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import encoding_of
from nsst.pipeline.context import Context, Job
from nsst.systems.registry import PUBLISHED, alignments

_SETTINGS = {
    "given": [],
    "fast-align": ["align.binary", "align.null_word", "align.reverse", "align.symmetrise"],
    "agreement": ["align.stem_length", "align.threshold"],
}


def plan(context: Context) -> Iterator[Job]:
    """One job for each alignment that the chosen systems need."""
    settings = context.settings
    paths = context.paths
    if paths.keys() & {"save", "load"} and not context.is_standalone:
        raise NsstError("--save and --load are for your own pairs; name them with --input, and the links with --output")
    if "save" in paths and ("load" in paths or settings.align.links or settings.align.binary):
        raise NsstError("--save keeps what the built-in aligner learns; leave out --load, --links and --binary")
    for alignment in [PUBLISHED.alignment(settings)] if context.is_standalone else alignments(settings):
        inputs = {"pairs": paths.get("input") or context.layout.pairs(alignment.units)}
        outputs = [paths.get("output") or context.layout.links(alignment)]
        if "save" in paths:
            outputs.append(paths["save"])
        if len(outputs) > len({path.resolve() for path in outputs}):
            raise NsstError("--save and --output name one file; choose another")
        if "load" in paths:
            yield Job("saved", inputs | {"aligner": paths["load"]}, outputs, {}, partial(_align, "saved"))
            continue
        if settings.align.links:
            inputs["links"] = settings.align.links
        reads = context.reads(*_SETTINGS[alignment.method])
        yield Job(".".join(alignment), inputs, outputs, reads, partial(_align, alignment.method))


def _align(method: str, context: Context, job: Job) -> None:
    from nsst.base.files.spill import spilling
    from nsst.models.alignment.aligner import Aligner
    from nsst.models.alignment.learned import Learned
    from nsst.models.alignment.links import read_links_of, write_links
    from nsst.text.corpora.pairs import read_pairs

    inputs = job.inputs
    output, *saved = job.outputs
    settings = context.settings.align
    pairs = read_pairs(inputs["pairs"], encoding_of(context, inputs["pairs"]), context.settings.source)
    if saved and not (pairs.source.sentences.lengths * pairs.target.sentences.lengths).any():
        raise NsstError(f"{inputs['pairs']} holds no pair with words on both sides, so there is nothing to save")
    with spilling(output) as spill:
        if method == "given":
            links = read_links_of(inputs["links"], pairs, inputs["pairs"], encoding_of(context, inputs["links"]))
        elif method == "saved":
            aligner, learned = Aligner.load(inputs["aligner"])
            links = aligner.apply(learned, pairs, spill, context.cluster)
        else:
            aligner = Aligner.of(method, settings)
            learned = list[Learned]()
            links = aligner.train(pairs, settings, spill, context.cluster, learned.append if saved else None)
    write_links(output, links)
    for path in saved:
        aligner.save(path, learned)
