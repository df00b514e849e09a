"""With `--preset report`: the paper's Tables I to IV, from this run's results."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

from nsst.base.files.records import reading_record, write_record
from nsst.base.files.text import read_lines
from nsst.base.settings.counts import read_pair_counts
from nsst.base.settings.layout import Configuration, statistics_of
from nsst.pipeline.context import Context, Job
from nsst.pipeline.report.paper import has_papers_data, is_papers_experiment, paper_tables
from nsst.systems.registry import PUBLISHED
from nsst.text.corpora.tokenizer import threshold_table


def paper_jobs(context: Context) -> Iterator[Job]:
    """One job, if the settings are those of the published experiment."""
    settings = context.settings
    layout = context.layout
    if context.is_standalone or not is_papers_experiment(settings):
        return
    inputs = {"results": layout.results, "tokenizer": statistics_of(layout.tokenizer), "counts": layout.split_counts}
    for states in settings.states:
        inputs[f"rules {states}"] = statistics_of(layout.model(Configuration(PUBLISHED.name, states), "rules"))
    if settings.step_size > 1:
        inputs["corpus"] = (context.outer or context).layout.cleaned("corpus", settings.source)
    reads = context.reads("step_size", "hmm.threshold") | {"the paper's data": has_papers_data(settings)}
    yield Job("tables", inputs, [layout.paper_tables], reads, _write_tables)


def _write_tables(context: Context, job: Job) -> None:
    settings = context.settings
    records: dict[str, Any] = {}
    for role, stage in (("results", "evaluate"), ("tokenizer", "train-hmm")):
        with reading_record(job.inputs[role], stage) as record:
            records[role] = record
    rules = {}
    for states in settings.states:
        with reading_record(job.inputs[f"rules {states}"], "extract") as record:
            rules[states] = record["rules"]
    whole = _whole_corpus(context, job) if "corpus" in job.inputs else records["tokenizer"]
    tables = paper_tables(settings, records["results"]["systems"], whole, records["tokenizer"], rules)
    write_record(job.outputs[0], {"tables": [table._asdict() for table in tables]})


def _whole_corpus(context: Context, job: Job) -> dict[str, Any]:
    """The tokenizer's figures at step size 1, that is, over all of the source text but the test set."""
    test_lines = 0 if context.settings.corpus.test else read_pair_counts(job.inputs["counts"]).test
    counts: Counter[str] = Counter()
    for line in islice(read_lines(job.inputs["corpus"]), test_lines, None):
        counts.update(line.split())
    return {"running_words": counts.total(), "types": len(counts), "thresholds": threshold_table(list(counts.values()))}
