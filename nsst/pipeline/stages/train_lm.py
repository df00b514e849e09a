"""Learn an interpolated modified Kneser-Ney model of the target side, as ARPA and as a binary table."""

import logging
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import accumulate, chain, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.records import reading_record, write_record
from nsst.base.files.text import STANDARD_STREAM, read_lines
from nsst.base.settings.layout import statistics_of
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import dev_input, encoding_of, kept_weights, read_tokens
from nsst.pipeline.context import Context, Job
from nsst.pipeline.stages.clean import CLEANING_SETTINGS, MONOLINGUAL
from nsst.pipeline.stages.split_parts import BACK_TRANSLATED
from nsst.systems.registry import systems_of

if TYPE_CHECKING:
    from nsst.models.lm.kneser_ney import Level

log = logging.getLogger(__name__)

# The model that the first job has just written, if it ran, so that the second need not read it back.
_Handover = list[tuple[list[str], list["Level"]]]


def plan(context: Context) -> Iterator[Job]:
    """One job that estimates the ARPA file, unless the user gives one, and one that compiles it into a table."""
    if not context.is_standalone and not any("lm" in system.needs for system in systems_of(context.settings)):
        return
    arpa = context.paths.get("output", context.layout.lm("arpa"))
    handover = _Handover()
    if not context.settings.lm.arpa:
        yield _estimation_job(context, arpa, handover)
    # Nothing can be put beside a stream.
    if arpa != STANDARD_STREAM and (arpa.is_file() or not arpa.exists()):
        yield _compilation_job(context, arpa, handover)


def _estimation_job(context: Context, arpa: Path, handover: _Handover) -> Job:
    settings = context.settings
    layout = context.layout
    inputs = {"text": context.paths.get("input", layout.split("train", settings.target))}
    inputs |= {f"extra {number}": path for number, path in enumerate(settings.lm.extra_text)}
    if settings.lm.extra_text and "input" not in context.paths:
        inputs["preparation"] = layout.preparation
    outputs = [arpa]
    if (settings.corpus.extra or settings.corpus.monolingual) and "input" not in context.paths:
        inputs |= {"sizes": layout.split_counts, **dev_input(context, settings.target)}
        outputs += [] if context.is_standalone else [statistics_of(arpa)]
        if settings.corpus.monolingual:
            inputs[MONOLINGUAL] = layout.split(MONOLINGUAL, settings.target)
        if context.outer and context.keeps_weights:
            inputs["corpus weights"] = statistics_of(context.outer.layout.lm("arpa"))
    reads = context.reads("lm.order", *(CLEANING_SETTINGS if settings.lm.extra_text else ()))
    return Job("arpa", inputs, outputs, reads, partial(_estimate, handover), revision=2)


def _compilation_job(context: Context, arpa: Path, handover: _Handover) -> Job:
    given = context.settings.lm.arpa
    table = arpa.with_name(arpa.name.removesuffix(".arpa") + ".npz")
    has_dev = "dev_input" in context.paths or not (given and context.is_standalone)
    inputs = {"arpa": given or arpa, **(dev_input(context, context.settings.target) if has_dev else {})}
    return Job("table", inputs, [table, statistics_of(table)], {}, partial(_compile, handover), revision=2)


def _estimate(handover: _Handover, context: Context, job: Job) -> None:
    from nsst.models.lm.arpa import round_as_written, write_arpa
    from nsst.models.lm.kneser_ney import FALLBACK_DISCOUNTS, estimate
    from nsst.models.lm.mixture import interpolate
    from nsst.models.lm.model import LanguageModel
    from nsst.models.lm.table import NgramTable
    from nsst.text.corpora.encoded import encode

    settings = context.settings
    inputs = job.inputs
    output = job.outputs[0]
    sizes = _corpus_sizes(inputs["sizes"]) if "sizes" in inputs else []
    lines = islice(read_tokens(context, inputs["text"], settings.target), sum(sizes) or None)
    monolingual = read_tokens(context, inputs[MONOLINGUAL], settings.target) if MONOLINGUAL in inputs else ()
    text = encode(chain(lines, monolingual, _extra_text(context, inputs)))
    if not text.words:
        raise NsstError(f"{inputs['text']} holds no words to learn from")
    if sizes:
        bounds = sorted({0, *accumulate(sizes), text.sentences.rows})
        corpora = [text.sentences.between(first, last) for first, last in pairwise(bounds)]
        dev = encode(read_tokens(context, inputs["dev"], settings.target))
        ids = LanguageModel(text.words, NgramTable.switched_off(0)).ids(dev.words)
        kept = kept_weights(inputs, "train-lm").get("LM", ())
        model, weights = interpolate(corpora, len(text.words), settings.lm.order, dev.sentences.mapped(ids), kept)
        for path in job.outputs[1:]:
            write_record(path, {"corpus_weights": {"LM": weights.tolist()}})
        log.info("weights of the corpora: %s", ", ".join(f"{weight:.3f}" for weight in weights))
    else:
        model = estimate(text.sentences, len(text.words), settings.lm.order)
    if model.fallback_orders:
        orders = ", ".join(map(str, model.fallback_orders))
        log.info("too little text to estimate discounts for order %s; using %s", orders, FALLBACK_DISCOUNTS)
    write_arpa(output, text.words, model.levels)
    round_as_written(model.levels)
    handover.append((text.words, model.levels))


def _corpus_sizes(split_counts: Path) -> list[int]:
    """The lines of each training corpus. Back-translated pairs are left out: their targets are the monolingual text."""
    with reading_record(split_counts, "split") as record:
        sizes = [int(size) for size in record["train"]]
        return sizes[:-1] if BACK_TRANSLATED in record else sizes


def _extra_text(context: Context, inputs: Mapping[str, Path]) -> Iterator[list[str]]:
    """The sentences of `lm.extra_text`, prepared like the corpus. With --input, they count as prepared already."""
    from nsst.text.cleaning import cleaner_for
    from nsst.text.loading import load_preparation

    settings = context.settings
    extra = (path for role, path in inputs.items() if role.startswith("extra"))
    lines = chain(*(read_lines(path, encoding=settings.encoding, language=settings.target) for path in extra))
    if "preparation" not in inputs:
        return filter(None, map(str.split, lines))
    cleaner = cleaner_for(settings, settings.target)
    preparation = load_preparation(inputs["preparation"])
    return filter(None, (preparation.prepared_target(cleaner.words(line)) for line in lines))


def _compile(handover: _Handover, context: Context, job: Job) -> None:
    from nsst.models.lm.arpa import read_arpa
    from nsst.models.lm.model import LanguageModel
    from nsst.models.lm.table import NgramTable
    from nsst.text.corpora.encoded import encode

    inputs = job.inputs
    output = job.outputs[0]
    words, levels = handover.pop() if handover else read_arpa(inputs["arpa"], encoding_of(context, inputs["arpa"]))
    model = LanguageModel(words, NgramTable.build(levels))
    model.save(output)
    figures = {}
    dev = encode(read_tokens(context, inputs["dev"], context.settings.target)) if "dev" in inputs else None
    if dev is not None and dev.words:
        perplexity = model.perplexity(dev)
        figures = perplexity._asdict()
        log.info("perplexity %.2f, or %.2f without the %d unknown of %d tokens", *perplexity)
    write_record(statistics_of(output), {"ngrams": [len(level.word) for level in levels], "perplexity": figures})
