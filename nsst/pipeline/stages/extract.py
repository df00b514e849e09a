"""Learn each system's rules from pairs and their links. Links that are not total are made total.

With --output, one system is extracted: the only one of --systems, or else basic. A binary model's
readable files go beside it.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nsst.base.files.records import write_record
from nsst.base.settings.layout import Configuration, statistics_of
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import corpus_sizes, encoding_of, kept_weights, read_tokens
from nsst.pipeline.context import Context, Job
from nsst.pipeline.edits import advice_on_edits
from nsst.pipeline.stages.clean import MONOLINGUAL
from nsst.systems.registry import PUBLISHED, systems_of
from nsst.systems.system import System, TrainingData

log = logging.getLogger(__name__)


def plan(context: Context) -> Iterator[Job]:
    """One job for each model. Configurations that differ only in their decoder share one."""
    systems = systems_of(context.settings)
    if context.is_standalone:
        system = systems[0] if len(systems) == 1 else PUBLISHED.as_set(context.settings)
        has_states = system.has_states and "hmm" not in context.paths
        yield _job(context, system, Configuration(system.name, context.single_states() if has_states else None))
        return
    for system in systems:
        for model in {own.model: own for own in system.configurations(context.settings)}.values():
            yield _job(context, system, model)


def _job(context: Context, system: System, model: Configuration) -> Job:
    settings = context.settings
    layout = context.layout
    paths = context.paths
    main = paths.get("output", layout.model(model, system.endings[0]))
    if given := system.given_rules(settings):
        return Job(model.model, given, [main, statistics_of(main)], {}, partial(_convert, system), system.revision)
    alignment = system.alignment(settings)
    keys = list(system.training_settings)
    inputs = {
        "pairs": paths.get("input", layout.pairs(alignment.units)),
        "links": paths.get("links", layout.links(alignment)),
    }
    if system.has_states:
        inputs |= context.with_explicit({"hmm": layout.hmm(model.states), "tokenizer": layout.tokenizer})
    if system.has_states and settings.hmm.state_file and alignment.units == "words":
        inputs["states"] = settings.hmm.state_file
    if settings.has_further_corpora and "input" not in paths:
        inputs["sizes"] = layout.split_counts
        keys.append("corpus.combine")
        if context.outer and context.keeps_weights:
            inputs["corpus weights"] = statistics_of(context.outer.layout.model(model, system.endings[0]))
    if settings.corpus.monolingual and "input" not in paths and "lm" in system.needs:
        inputs[MONOLINGUAL] = layout.split(MONOLINGUAL, settings.target)
    beside = [main.with_name(f"{main.name.removesuffix('.npz')}.{ending}") for ending in system.endings[1:]]
    outputs = [main, *beside, statistics_of(main)]
    job = Job(model.model, inputs, outputs, context.reads(*keys), partial(_train, system), system.revision)
    return job._replace(editable=advice_on_edits(system, model, layout))


def basic_training_data(context: Context) -> TrainingData:
    """What the basic system of a work directory is extracted from."""
    system = PUBLISHED.as_set(context.settings)
    job = _job(replace(context, paths={}), system, Configuration(system.name, context.single_states()))
    for path in job.inputs.values():
        if not path.exists():
            raise NsstError(f"{path} is missing; run run_experiments.sh --systems {system.name} on this work directory")
    return _training_data(system, context, job)


def _training_data(system: System, context: Context, job: Job) -> TrainingData:
    from nsst.hmm.given import read_states
    from nsst.hmm.tagger import Tagger
    from nsst.models.alignment.links import read_links_of
    from nsst.systems.corpus_weights import Corpora
    from nsst.text.corpora.pairs import read_pairs

    inputs = job.inputs
    pairs = read_pairs(inputs["pairs"], encoding_of(context, inputs["pairs"]), context.settings.source)
    links = read_links_of(inputs["links"], pairs, inputs["pairs"], encoding_of(context, inputs["links"]))
    sizes = corpus_sizes(inputs["sizes"]) if "sizes" in inputs else [pairs.size]
    if sum(sizes) > pairs.size:
        raise NsstError(f"{inputs['pairs']} is from another run than {inputs['sizes']}; rerun the stage pair")
    if not (pairs.source.sentences.lengths * pairs.target.sentences.lengths).any():
        raise NsstError(f"{inputs['pairs']} holds no pair with words on both sides")
    tagger = Tagger.load(inputs["tokenizer"], inputs["hmm"]) if system.has_states else None
    corpora = Corpora(sizes, job.settings.get("corpus.combine", "interpolate"), kept_weights(inputs, "extract"))
    monolingual = read_tokens(context, inputs[MONOLINGUAL], context.settings.target) if MONOLINGUAL in inputs else ()
    states = None
    if tagger and "states" in inputs:
        names, states = read_states(
            inputs["states"], pairs.source.sentences.lengths[: sum(sizes)], context.settings.encoding
        )
        if names != list(tagger.state_names):
            raise NsstError(f"{inputs['hmm']} was not counted from {inputs['states']}; rerun the stage train-hmm")
    return TrainingData(pairs, links, corpora, context.workers, tagger, monolingual, states)


def _train(system: System, context: Context, job: Job) -> None:
    *outputs, statistics = job.outputs
    data = _training_data(system, context, job)
    figures = system.train(data, context.settings, outputs)
    if outputs[0].is_file():
        write_record(statistics, figures)
    if len(data.corpora.sizes) > 1:
        for name, weights in figures.get("corpus_weights", {}).items():
            log.info("weights of the corpora in %s: %s", name, ", ".join(f"{weight:.3f}" for weight in weights))


def _convert(system: System, context: Context, job: Job) -> None:
    write_record(job.outputs[1], system.convert(dict(job.inputs), job.outputs[0], context.settings.encoding))
