"""Translate a work directory's dev and test splits."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from nsst.base.files.atomic import write_lines
from nsst.base.files.records import write_record
from nsst.base.files.text import read_lines
from nsst.base.settings.layout import statistics_of
from nsst.evaluation.verdict import runs_missed
from nsst.pipeline.cleaned_text import held_out_source
from nsst.pipeline.context import Context, Job, progress
from nsst.translation.choice import Choice, choices

log = logging.getLogger(__name__)

_PARTS = ("dev", "test")


def plan(context: Context) -> Iterator[Job]:
    """One job for each configuration. Made-up pairs are no test."""
    if context.settings.corpus.source_text:
        return
    texts = {part: held_out_source(context, part) for part in _PARTS}
    for choice in choices(context.layout, context.settings):
        yield translating_job(context, choice, texts)


def translating_job(context: Context, choice: Choice, texts: dict[str, Path]) -> Job:
    """The job that translates `texts`, the sources of dev or test. Its first outputs are the translations."""
    files = {role: path for role, path in context.with_explicit(choice.files).items() if role != "confidence"}
    reads = context.reads(*choice.system.search_settings)
    reads |= context.reads("profile", "clean.abbreviations") if "pretrained" in files else {}
    outputs = [context.layout.hypothesis(choice.configuration, part, context.settings.target) for part in texts]
    outputs += list(map(statistics_of, outputs))
    work = partial(_translate, choice._replace(files=files), list(texts))
    # A system that may find no run also records which of those lines have one.
    revision = 2 if choice.system.is_total else 3
    return Job(choice.configuration.name, files | texts, outputs, reads, work, revision)


def _translate(choice: Choice, parts: list[str], context: Context, job: Job) -> None:
    from nsst.translation.guidance import SearchOptions
    from nsst.translation.parallel import Call
    from nsst.translation.pickling import load_picklable
    from nsst.translation.without_run import was_pruned

    translator = load_picklable(choice)
    for part, output in zip(parts, job.outputs, strict=False):
        sources = list(read_lines(job.inputs[part], verbatim=True))
        call = Call(translator, options=SearchOptions(is_prepared=job.inputs[part].suffix != ".original"))
        translations = list(progress(call.translations(sources, context.cluster), total=len(sources), desc=part))
        write_lines(output, (translation.text for translation in translations))
        no_run = [number for number, translation in enumerate(translations, 1) if not translation.hypotheses]
        record = {"lines_without_run": no_run}
        if no_run:
            record["lines_pruned"] = [k for k in no_run if was_pruned(translator, sources[k - 1], call.options)]
            counts = runs_missed(len(no_run), len(record["lines_pruned"]), len(sources))
            log.info("%s, %s: %s", choice.configuration.name, part, counts)
        write_record(statistics_of(output), record)
