"""Weigh the features of the factored and the phrase system on dev.

The weights kept are the best that were actually decoded.
"""

import logging
import statistics
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nsst.errors import NsstError
from nsst.files.text import require_same_length
from nsst.settings.layers import selected
from nsst.settings.layout import configurations
from nsst.stages.context import Context, Job, progress
from nsst.stages.options import Parser
from nsst.stages.reading import read_tokens
from nsst.translation.choice import SEARCH_SETTINGS, Choice, files_of

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    help = "prepared source and target text (default: the dev split)"
    parser.add_argument("--input", type=Path, nargs=2, metavar=("SOURCE", "TARGET"), help=help)
    parser.add_path("--output", "where the weights go")
    parser.add_path("--rules", "the system's .npz file, as extract wrote it")
    parser.add_model_files()
    parser.add_setting("--method", "tune.method", "NAME", "expected-bleu (default) or mert")
    parser.add_setting("--runs", "tune.runs", "N", "tune N times, report the spread and keep the best")
    parser.add_stage_options()


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    dev = getattr(context.options, "input", None) or [
        layout.split("dev", end) for end in (settings.source, settings.target)
    ]
    tunable = [configuration for configuration in configurations(settings) if configuration.system != "basic"]
    if context.is_standalone and len(tunable) != 1:
        raise NsstError("one output takes one system; choose it with --systems factored or phrase, and --states")
    for configuration in tunable:
        files = context.with_explicit(files_of(configuration, layout, settings))
        del files["weights"]
        files.pop("preparation", None)
        output = context.path("output") or layout.weights(configuration)
        # Tuning needs n-best lists, which only beam search gives.
        searching = replace(settings, phrase=replace(settings.phrase, search="beam", time_limit=0))
        reads = selected(searching, "tune", "seed", "source", *SEARCH_SETTINGS[configuration.system])
        work = partial(_tune, context, Choice(configuration, files, searching), dev, output)
        yield Job(configuration.model, files | {"source": dev[0], "target": dev[1]}, [output], reads, work)


def _tune(context: Context, choice: Choice, dev: list[Path], output: Path) -> None:
    from nsst.compute.workers import single_threaded_blas
    from nsst.search.weights import write_weights
    from nsst.translation.shipping import load_shippable
    from nsst.translation.translator import Wishes, decodings
    from nsst.tuning.loop import Round, tuning_rounds

    settings = context.settings
    sources = [" ".join(tokens) for tokens in read_tokens(context, dev[0], settings.source)]
    references = list(read_tokens(context, dev[1], settings.target))
    require_same_length(dev[0], len(sources), dev[1], len(references))
    if not sources:
        raise NsstError(f"{dev[0]} is empty; tuning needs dev sentences")
    translator = load_shippable(choice)
    decoder: Any = translator.decoder

    def decode(weights: Any, n_best: int) -> Any:
        decoder.weights = weights
        lists = decodings(translator, sources, Wishes(n_best, distinct=True), context.cluster)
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
    write_weights(output, decoder.feature_names, best.weights, dev_bleu=best.bleu, runs=history)
