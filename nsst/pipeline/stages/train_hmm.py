"""Number the source words, and learn an HMM over them for each number of states.

An interrupted training goes on from its last checkpoint.
"""

import json
import logging
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from nsst.base.files.records import reading_record, write_record
from nsst.base.files.stamps import digest
from nsst.base.settings.layout import statistics_of
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import dev_input, read_tokens
from nsst.pipeline.context import Context, Job, progress
from nsst.systems.registry import PUBLISHED, systems_of
from nsst.text.corpora.tokenizer import Tokenizer, threshold_table

log = logging.getLogger(__name__)

# The record of an HMM that was not trained here.
_NO_TRAINING = {"iterations": 0, "train_words": 0, "dev_words": 0, "train": [], "dev": []}


def plan(context: Context) -> Iterator[Job]:
    """One job for the tokenizer, then one for each number of states."""
    settings = context.settings
    layout = context.layout
    paths = context.paths
    if not context.is_standalone and not any(system.has_states for system in systems_of(settings)):
        return
    if context.is_standalone:
        models = {context.single_states(): paths["output"]}
    else:
        models = {states: layout.hmm(states) for states in settings.states}
    tokenizer = paths.get("tokenizer") or next(iter(models.values())).with_name(layout.tokenizer.name)
    text = {"text": paths.get("input") or layout.split("train", settings.source)}
    tags = {"tags": settings.hmm.rare_tags} if settings.hmm.rare_tags else {}
    reads = context.reads("hmm.threshold", "hmm.rare_ending")
    yield Job("tokenizer", text | tags, [tokenizer, statistics_of(tokenizer)], reads, _fit_tokenizer)
    if settings.hmm.file and settings.hmm.state_file:
        raise NsstError("hmm.file and hmm.state_file each give the states; keep one")
    inputs = text | dev_input(context, settings.source) | {"tokenizer": tokenizer}
    for states, model in models.items():
        name = f"hmm-{states}"
        outputs = [model, statistics_of(model)]
        if settings.hmm.file:
            job = Job(name, {"hmm": settings.hmm.file, "tokenizer": tokenizer}, outputs, {}, partial(_take, states))
        elif settings.hmm.state_file:
            given = text | {"states": settings.hmm.state_file, "tokenizer": tokenizer}
            job = Job(name, given, outputs, context.reads("hmm.smoothing"), partial(_count, states))
        else:
            reads = context.reads("hmm", "seed") | {"hmm.iterations": _iterations(context, model)}
            job = Job(name, inputs, outputs, reads, partial(_train, states))
        yield job._replace(editable={model: "to use it, add --set hmm.file={}"})


def _iterations(context: Context, model: Path) -> int:
    """The number of iterations: as set, or else as many as the systems need.

    An HMM that has had the published number keeps it, since other models may be built on its states.
    """
    settings = context.settings
    if settings.hmm.iterations:
        return settings.hmm.iterations
    full = PUBLISHED.hmm_iterations
    if context.is_standalone:
        return full
    with suppress(NsstError), reading_record(statistics_of(model), "train-hmm") as record:
        if record.get("iterations", full) == full:
            return full
    return max(system.hmm_iterations for system in systems_of(settings) if system.has_states)


def _fit_tokenizer(context: Context, job: Job) -> None:
    text = job.inputs["text"]
    output = job.outputs[0]
    counts: Counter[str] = Counter()
    for tokens in read_tokens(context, text, context.settings.source):
        counts.update(tokens)
    if not counts:
        raise NsstError(f"{text} holds no words to learn from")
    settings = context.settings
    tags = None
    if "tags" in job.inputs:
        from nsst.hmm.given import read_tags

        tags = read_tags(job.inputs["tags"], settings.encoding, settings.source)
    tokenizer = Tokenizer._from_counts(counts, settings.hmm.threshold, settings.hmm.rare_ending, tags)
    tokenizer.save(output)
    totals = {"running_words": counts.total(), "types": len(counts), "tokens": len(tokenizer)}
    write_record(statistics_of(output), {**totals, "thresholds": threshold_table(list(counts.values()))})
    log.info("%s running words of %s types make %s tokens", *(f"{total:,}" for total in totals.values()))


def _take(states: int, context: Context, job: Job) -> None:
    from nsst.hmm.given import read_given_hmm
    from nsst.hmm.model import save_hmm

    tokenizer = Tokenizer.load(job.inputs["tokenizer"])
    hmm = read_given_hmm(job.inputs["hmm"], states, len(tokenizer))
    save_hmm(job.outputs[0], hmm, tokenizer=tokenizer._fingerprint)
    write_record(job.outputs[1], _NO_TRAINING)


def _count(states: int, context: Context, job: Job) -> None:
    from nsst.hmm.given import counted_hmm, read_states, require_states
    from nsst.hmm.model import save_hmm
    from nsst.hmm.tagger import tokens_of
    from nsst.text.corpora.encoded import encode

    settings = context.settings
    tokenizer = Tokenizer.load(job.inputs["tokenizer"])
    text = tokens_of(tokenizer, encode(read_tokens(context, job.inputs["text"], settings.source)))
    names, given = read_states(job.inputs["states"], text.lengths, settings.encoding)
    require_states(job.inputs["states"], len(names), states)
    hmm = counted_hmm(text, given, (len(tokenizer), states), settings.hmm.smoothing)
    save_hmm(job.outputs[0], hmm, tokenizer=tokenizer._fingerprint, state_names=names)
    write_record(job.outputs[1], _NO_TRAINING)


def _train(states: int, context: Context, job: Job) -> None:
    from nsst.hmm.model import free_parameters, most_states_that_fit, save_hmm
    from nsst.hmm.tagger import tokens_of
    from nsst.hmm.training import Checkpoint, start_training, train
    from nsst.text.corpora.encoded import encode

    inputs = job.inputs
    output = job.outputs[0]
    settings = context.settings
    tokenizer = Tokenizer.load(inputs["tokenizer"])
    identity = json.dumps([states, job.revision, job.settings, [digest(path) for path in inputs.values()]])
    checkpoint = Checkpoint(output.with_name(f".{output.name}.checkpoint"), identity)
    if training := checkpoint.load():
        log.info("resuming after iteration %d", len(training.train_curve))
    else:
        training = start_training(states, len(tokenizer), settings.seed)
    text, dev = (
        tokens_of(tokenizer, encode(read_tokens(context, inputs[role], settings.source) if role in inputs else []))
        for role in ("text", "dev")
    )
    words = len(text.values)
    parameters = free_parameters(states, len(tokenizer))
    if parameters > words:
        fitting = most_states_that_fit(words, len(tokenizer))
        message = "%d states have %s free parameters, more than the %s running words; at most %d states fit"
        # Only a number that the user chose is worth a warning.
        is_chosen = context.overrides.get("states") not in (None, PUBLISHED.presets["report"]["states"])
        log.log(
            logging.WARNING if is_chosen else logging.INFO, message, states, f"{parameters:,}", f"{words:,}", fitting
        )
    iterations = job.settings["hmm.iterations"]
    hmm_settings = replace(settings.hmm, iterations=iterations)
    with progress(total=iterations, initial=len(training.train_curve), desc="Baum-Welch") as bar:
        train(training, text, dev, hmm_settings, context.cluster, checkpoint, bar.update)
    save_hmm(output, training.hmm, tokenizer=tokenizer._fingerprint)
    curves = {"train": training.train_curve, "dev": training.dev_curve}
    sizes = {"iterations": iterations, "train_words": words, "dev_words": len(dev.values)}
    write_record(statistics_of(output), sizes | curves)
    checkpoint.path.unlink(missing_ok=True)
    perplexity = math.exp(-training.train_curve[-1] / words)
    log.info("training perplexity %.1f at iteration %d", perplexity, len(training.train_curve))
