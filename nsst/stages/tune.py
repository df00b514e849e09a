"""Weigh the features of each log-linear system on dev.

The weights kept were actually decoded: they are the last that are not clearly worse than the best.
"""

import logging
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from nsst.errors import NsstError
from nsst.files.records import write_record
from nsst.files.text import read_lines, require_same_length
from nsst.search.features import TRAILING
from nsst.search.weights import named, unweighted
from nsst.settings.layers import selected
from nsst.stages.context import Context, Job, progress
from nsst.stages.reading import encoding_of, held_out_source, read_tokens
from nsst.system import System
from nsst.translation.choice import Choice, choices

if TYPE_CHECKING:
    from nsst.tuning.loop import Dev, Round

log = logging.getLogger(__name__)


def plan(context: Context) -> Iterator[Job]:
    tunable = [choice for choice in choices(context.layout, context.settings) if "weights" in choice.files]
    if context.is_standalone and len(tunable) != 1:
        raise NsstError("one output takes one system that has weights; choose it with --systems and --states")
    for choice in tunable:
        yield _job(context, choice)


def _job(context: Context, choice: Choice) -> Job:
    system, settings, layout = choice.system, choice.system.for_tuning(choice.settings), context.layout
    source, target = context.paths.get("input") or (
        held_out_source(context, "dev"),
        layout.split("dev", settings.target),
    )
    # Raw text is scored as the test set will be; prepared text by its tokens.
    dev = {"source": source, "target": target}
    if "input" not in context.paths and source.suffix == ".original":
        dev["reference"] = layout.split("dev", "reference")
    unused = ["weights"] if "reference" in dev else ["weights", "preparation"]
    files = {role: path for role, path in context.with_explicit(choice.files).items() if role not in unused}
    output = context.paths.get("output", choice.files["weights"])
    reads = selected(settings, "tune", "seed", "source", "target", "profile", *system.search_settings)
    work = partial(_tune, choice._replace(files=files, settings=settings))
    new = unweighted(output, system.features) if output.is_file() else []
    outdated = f"it is outdated: the weights lack the feature {', '.join(new)}" if new else None
    return Job(choice.configuration.model, files | dev, [output], reads, work, revision=3, outdated=outdated)


def _tune(choice: Choice, context: Context, job: Job) -> None:
    from nsst.compute.workers import single_threaded_blas
    from nsst.evaluation.metrics import Scoring
    from nsst.translation.shipping import load_shippable
    from nsst.translation.translator import DecodingOptions, translations
    from nsst.tuning.bleu import counted_tokens
    from nsst.tuning.loop import Decoded, Dev

    settings, inputs, is_prepared = context.settings, job.inputs, "reference" not in job.inputs
    encoding = encoding_of(context, inputs["source"])
    sources = list(read_lines(inputs["source"], encoding=encoding, language=settings.source, verbatim=not is_prepared))
    targets = list(read_tokens(context, inputs["target"], settings.target))
    require_same_length(inputs["source"], len(sources), inputs["target"], len(targets))
    if not sources:
        raise NsstError(f"{inputs['source']} is empty; tuning needs dev sentences")
    reference = list(map(" ".join, targets) if is_prepared else read_lines(inputs["reference"], verbatim=True))
    scoring = Scoring.of(settings.target, is_prepared or settings.profile != "unicode", reference)
    translator, counted = load_shippable(choice), counted_tokens(scoring.tokens)
    references = list(map(counted, targets))

    def dev_for(use: Callable[[Any], object]) -> Dev:
        def decode(weights: Any, n_best: int, lines: Sequence[int]) -> Iterator[Decoded]:
            use(weights)
            options = DecodingOptions(n_best, distinct=True, is_prepared=is_prepared)
            translated = translations(translator, (sources[k] for k in lines), options, context.cluster)
            for found in progress(translated, total=len(lines), desc="dev"):
                yield Decoded(found.text, [entry._replace(words=counted(entry.words)) for entry in found.hypotheses])

        return Dev(decode, references, lambda texts: scoring.bleu(texts, reference))

    with single_threaded_blas():
        write_record(job.outputs[0], _tuned_passes(choice.system, translator.decoder, dev_for, context))


def _tuned_passes(system: System, decoder: Any, dev_for: Callable[[Any], "Dev"], context: Context) -> dict[str, Any]:
    """Each pass in turn, with the weights of those before it fixed."""
    import numpy as np

    from nsst.tuning.loop import kept, reranking_rounds, tuning_rounds

    own, seed, start, decoder.later_weights = context.settings.tune, context.settings.seed, decoder.weights, {}
    dev = dev_for(partial(setattr, decoder, "weights"))
    runs = [_logged("round", tuning_rounds(dev, start, own, [seed, run], context.workers)) for run in range(own.runs)]
    best = max(map(kept, runs), key=lambda result: result.bleu)
    if len(scores := [kept(rounds).bleu for rounds in runs]) > 1:
        figures = statistics.mean(scores), statistics.stdev(scores), min(scores), max(scores)
        log.info("%d runs: dev BLEU %.2f ± %.2f, from %.2f to %.2f", len(runs), *figures)
    decoder.weights, searching = best.weights, named(system.features, best.weights)
    record: dict[str, Any] = {"weights": searching, "runs": [[result.bleu for result in rounds] for rounds in runs]}
    for key, size in decoder.list_sizes.items() if system.later_passes else ():
        start = np.array([searching.get(name, weight) for name, weight in system.later_passes[key].items()])
        passive = np.array([searching.get(name, float(name == TRAILING)) for name in system.later_passes[key]])
        dev = dev_for(partial(decoder.later_weights.__setitem__, key))
        rounds = reranking_rounds(dev, passive, start, replace(own, n_best=size), seed, context.workers)
        best = kept(_logged(f"{key}, round", rounds))
        decoder.later_weights[key], record[key] = best.weights, named(system.later_passes[key], best.weights)
    return {**record, "dev_bleu": best.bleu}


def _logged(label: str, rounds: Iterator["Round"]) -> list["Round"]:
    results = []
    for number, result in enumerate(rounds):
        log.info("%s %d: dev BLEU %.2f at length ratio %.3f", label, number, result.bleu, result.length_ratio)
        results.append(result)
    return results
