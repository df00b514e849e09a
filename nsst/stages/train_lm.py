"""Learn an interpolated modified Kneser-Ney model of the target side, as ARPA and as a binary table."""

import logging
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, chain
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.errors import NsstError
from nsst.files.records import write_record
from nsst.files.text import read_lines
from nsst.settings.layout import statistics_of
from nsst.stages.clean import CLEANING_SETTINGS, cleaner_for
from nsst.stages.context import Context, Job
from nsst.stages.options import Parser
from nsst.stages.reading import corpus_sizes, encoding_of, read_tokens

if TYPE_CHECKING:
    from nsst.lm.kneser_ney import Level

log = logging.getLogger(__name__)

# The model that the first job has just written, if it ran, so that the second need not read it back.
_Handover = list[tuple[list[str], list["Level"]]]


def add_options(parser: Parser) -> None:
    parser.add_path("--input", "prepared target text (default: the training split)")
    parser.add_path("--output", "where the ARPA file goes; the binary table goes beside it, as .npz")
    parser.add_setting("--order", "lm.order", "N", "from 1 to 6")
    parser.add_setting("--extra-text", "lm.extra_text", "FILE", "more target text; may be repeated", action="append")
    parser.add_setting("--arpa", "lm.arpa", "FILE", "use this model in place of training one")
    parser.add_path("--dev-input", "report the perplexity of this prepared text (default: the dev split)")
    parser.add_stage_options()


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    if settings.systems == ["basic"] and not context.is_standalone:
        return
    explicit, arpa = context.path("input"), context.path("output") or layout.lm("arpa")
    table = arpa.with_name(arpa.name.removesuffix(".arpa") + ".npz")
    is_own = not explicit and not (settings.lm.arpa and context.is_standalone)
    dev = context.path("dev_input") or (layout.split("dev", settings.target) if is_own else None)
    handover: _Handover = []
    if not settings.lm.arpa:
        inputs = {"text": explicit or layout.split("train", settings.target)}
        inputs |= {f"extra {number}": path for number, path in enumerate(settings.lm.extra_text)}
        if settings.lm.extra_text and not explicit:
            inputs["preparation"] = layout.preparation
        if settings.corpus.extra and dev and not explicit:
            inputs |= {"sizes": layout.split_counts, "dev": dev}
        reads = context.reads("lm.order", *(CLEANING_SETTINGS if settings.lm.extra_text else ()))
        yield Job("arpa", inputs, [arpa], reads, partial(_estimate, context, inputs, arpa, handover))
    if arpa.exists() and not arpa.is_file() or str(arpa) == "-":
        return
    inputs = {"arpa": settings.lm.arpa or arpa, **({"dev": dev} if dev else {})}
    reads = context.reads("encoding") if settings.lm.arpa else {}
    work = partial(_compile, context, inputs, table, handover)
    yield Job("table", inputs, [table, statistics_of(table)], reads, work)


def _estimate(context: Context, inputs: dict[str, Path], output: Path, handover: _Handover) -> None:
    from nsst.corpus.encoded import encode
    from nsst.lm.arpa import round_as_written, write_arpa
    from nsst.lm.kneser_ney import FALLBACK_DISCOUNTS, estimate
    from nsst.lm.mixture import interpolate
    from nsst.lm.model import LanguageModel
    from nsst.lm.table import NgramTable

    settings = context.settings
    text = encode(chain(read_tokens(context, inputs["text"], settings.target), _extra_text(context, inputs)))
    if not text.words:
        raise NsstError(f"{inputs['text']} holds no words to learn from")
    if "sizes" in inputs:
        bounds = sorted({0, *accumulate(corpus_sizes(inputs["sizes"])), text.sentences.rows})
        corpora = [text.sentences.between(first, last) for first, last in zip(bounds, bounds[1:], strict=False)]
        dev = encode(read_tokens(context, inputs["dev"], settings.target))
        ids = LanguageModel(text.words, NgramTable.switched_off(0)).ids(dev.words)
        model, weights = interpolate(corpora, len(text.words), settings.lm.order, dev.sentences.mapped(ids))
        log.info("weights of the corpora: %s", ", ".join(f"{weight:.3f}" for weight in weights))
    else:
        model = estimate(text.sentences, len(text.words), settings.lm.order)
    if model.fallback_orders:
        orders = ", ".join(map(str, model.fallback_orders))
        log.warning("too little text to estimate discounts for order %s; using %s", orders, FALLBACK_DISCOUNTS)
    write_arpa(output, text.words, model.levels)
    round_as_written(model.levels)
    handover.append((text.words, model.levels))


def _extra_text(context: Context, inputs: dict[str, Path]) -> Iterator[list[str]]:
    """Prepared like the corpus; beside an explicit --input it is taken as prepared, like that."""
    from nsst.corpus.casing import truecase
    from nsst.corpus.preparation import Preparation

    settings = context.settings
    lines = chain(
        *(read_lines(p, encoding=settings.encoding, language=settings.target) for p in settings.lm.extra_text)
    )
    if "preparation" not in inputs:
        return filter(None, map(str.split, lines))
    cleaner = cleaner_for(context, settings.target)
    lowercase = frozenset(Preparation.load(inputs["preparation"]).target_lowercase)
    return filter(None, (truecase(cleaner.tokens(line), lowercase) for line in lines))


def _compile(context: Context, inputs: dict[str, Path], output: Path, handover: _Handover) -> None:
    from nsst.corpus.encoded import encode
    from nsst.lm.arpa import read_arpa
    from nsst.lm.model import LanguageModel
    from nsst.lm.table import NgramTable

    words, levels = handover.pop() if handover else read_arpa(inputs["arpa"], encoding_of(context, inputs["arpa"]))
    model = LanguageModel(words, NgramTable.build(levels))
    model.save(output)
    figures = {}
    if "dev" in inputs and (dev := encode(read_tokens(context, inputs["dev"], context.settings.target))).words:
        figures = (perplexity := model.perplexity(dev))._asdict()
        log.info("perplexity %.2f, or %.2f without the %d unknown of %d tokens", *perplexity)
    write_record(statistics_of(output), {"ngrams": [len(level.word) for level in levels], "perplexity": figures})
