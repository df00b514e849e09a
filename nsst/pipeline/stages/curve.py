"""Score the translator after training on a quarter and on half of the pairs, to show what more of them would gain.

The smaller models keep the whole model's weights, its dictionary and its monolingual text.
"""

import logging
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from nsst.base.files.records import reading_record, write_record
from nsst.base.files.text import read_lines
from nsst.base.settings.counts import read_pair_counts
from nsst.pipeline.cleaned_text import held_out_source
from nsst.pipeline.context import Context, Job
from nsst.pipeline.stages.refitting import Pair, Refit
from nsst.pipeline.stages.translate import translating_job
from nsst.translation.choice import best_on_dev

log = logging.getLogger(__name__)


def plan(context: Context) -> Iterator[Job]:
    """The jobs that train and run a model for each share of the pairs, and one that scores them all."""
    settings = context.settings
    layout = context.layout
    if not settings.curve:
        return
    shares = {"quarter": 0.25, "half": 0.5}
    # Back-translations hold what all pairs taught, so every point goes without them.
    if settings.back_translates:
        shares["all"] = 1.0
    scored = best_on_dev(layout, settings).configuration
    inputs = {"reference": layout.split("test", "reference")}
    inputs |= {"all": layout.hypothesis(scored, "test", settings.target), "all counts": layout.split_counts}
    for name, share in shares.items():
        refit = Refit(context, layout.curve.with_name(name))
        yield from refit.jobs(partial(_random_share, share, settings.seed), {}, context.reads("seed"), keeps_back=False)
        job = translating_job(refit.context, refit.choice, {"test": held_out_source(context, "test")})
        yield job._replace(name=f"{name}.translate")
        inputs |= {name: job.outputs[0], f"{name} counts": refit.context.layout.split_counts}
    yield Job("scores", inputs, [layout.curve], {}, _score)


def _random_share(share: float, seed: int, pairs: list[Pair]) -> list[Pair]:
    """A random share of the pairs, in their order. A smaller share is a subset of a larger one."""
    order = random.Random(seed).sample(range(len(pairs)), len(pairs))
    return [pairs[line] for line in sorted(order[: max(1, round(share * len(pairs)))])]


def _score(_context: Context, job: Job) -> None:
    from nsst.evaluation.baselines import chrf

    references = list(read_lines(job.inputs["reference"], verbatim=True))
    points = [
        {
            "pairs": read_pair_counts(job.inputs[f"{name} counts"]).own,
            "chrf": chrf(list(read_lines(job.inputs[name], verbatim=True)), references),
        }
        for name in ("quarter", "half", "all")
    ]
    write_record(job.outputs[0], {"points": points})
    log.info("chrF: %s", ", ".join("{chrf:.1f} with {pairs:,} pairs".format_map(point) for point in points))


def read_points(path: Path) -> list[dict[str, float]]:
    """The learning curve: the number of pairs and the chrF for a quarter, a half and all of the corpus."""
    with reading_record(path, "curve") as record:
        return [{"pairs": int(point["pairs"]), "chrf": float(point["chrf"])} for point in record["points"]]
