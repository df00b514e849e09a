"""Weigh the features of each log-linear system on dev.

The weights kept are the best that were actually decoded.
"""

import logging
import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

from nsst.errors import NsstError
from nsst.files.text import require_same_length
from nsst.search.weights import unweighted, write_weights
from nsst.settings.layers import selected
from nsst.stages.context import Context, Job, progress
from nsst.stages.reading import read_tokens
from nsst.translation.choice import Choice, choices

log = logging.getLogger(__name__)


def plan(context: Context) -> Iterator[Job]:
    tunable = [choice for choice in choices(context.layout, context.settings) if "weights" in choice.files]
    if context.is_standalone and len(tunable) != 1:
        raise NsstError("one output takes one system that has weights; choose it with --systems and --states")
    for choice in tunable:
        yield _job(context, choice)


def _job(context: Context, choice: Choice) -> Job:
    system, settings = choice.system, choice.system.for_tuning(choice.settings)
    dev = context.paths.get("input") or [context.layout.split("dev", end) for end in (settings.source, settings.target)]
    files = {
        role: path
        for role, path in context.with_explicit(choice.files).items()
        if role not in ("weights", "preparation")
    }
    output = context.paths.get("output", choice.files["weights"])
    reads = selected(settings, "tune", "seed", "source", *system.search_settings)
    work = partial(_tune, choice._replace(files=files, settings=settings))
    new = unweighted(output, system.features) if output.is_file() else []
    outdated = f"it is outdated: the weights lack the feature {', '.join(new)}" if new else None
    return Job(
        choice.configuration.model,
        files | {"source": dev[0], "target": dev[1]},
        [output],
        reads,
        work,
        outdated=outdated,
    )


def _tune(choice: Choice, context: Context, job: Job) -> None:
    from nsst.compute.workers import single_threaded_blas
    from nsst.translation.shipping import load_shippable
    from nsst.translation.translator import DecodingOptions, decodings
    from nsst.tuning.loop import Round, tuning_rounds

    settings, dev = context.settings, (job.inputs["source"], job.inputs["target"])
    sources = [" ".join(tokens) for tokens in read_tokens(context, dev[0], settings.source)]
    references = list(read_tokens(context, dev[1], settings.target))
    require_same_length(dev[0], len(sources), dev[1], len(references))
    if not sources:
        raise NsstError(f"{dev[0]} is empty; tuning needs dev sentences")
    translator = load_shippable(choice)
    decoder: Any = translator.decoder

    def decode(weights: Any, n_best: int) -> Any:
        decoder.weights = weights
        lists = decodings(translator, sources, DecodingOptions(n_best, distinct=True), context.cluster)
        return progress(lists, total=len(sources), desc="dev")

    start, runs = decoder.weights, []
    with single_threaded_blas():
        for run in range(settings.tune.runs):
            rounds: list[Round] = []
            for result in tuning_rounds(decode, references, start, settings.tune, settings.seed, run, context.workers):
                log.info("round %d: dev BLEU %.2f at length ratio %.3f", len(rounds), result.bleu, result.length_ratio)
                rounds.append(result)
            runs.append(rounds)
    winners = [max(rounds, key=lambda result: result.bleu) for rounds in runs]
    best, scores = max(winners, key=lambda result: result.bleu), [result.bleu for result in winners]
    if len(runs) > 1:
        figures = statistics.mean(scores), statistics.stdev(scores), min(scores), max(scores)
        log.info("%d runs: dev BLEU %.2f ± %.2f, from %.2f to %.2f", len(runs), *figures)
    history = [[result.bleu for result in rounds] for rounds in runs]
    write_weights(job.outputs[0], choice.system.features, best.weights, dev_bleu=best.bleu, runs=history)
