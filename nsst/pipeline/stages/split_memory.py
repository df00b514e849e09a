"""The job of `split` that writes the translation memory."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.records import reading_record
from nsst.base.files.text import count_lines, read_lines
from nsst.pipeline.context import Context, Job
from nsst.pipeline.raw_text import MADE_UP, made_up_mark
from nsst.pipeline.stages.clean import CONTEXTS_ENDING, DICTIONARY, LESSONS
from nsst.pipeline.stages.split_parts import BACK_TRANSLATED, CleanedFiles, Selection, choose_pairs, sampling_settings

if TYPE_CHECKING:
    from nsst.translation.memory import CountedPair

# More than any pair of a corpus has, so that a lesson counts for more, and a newer one for more than an older one.
_LESSON_COUNT = 1 << 40


def memory_job(context: Context, parts: dict[str, CleanedFiles], inputs: dict[str, Path]) -> Job:
    """The job that stores the raw pairs for exact matches. `inputs` are the files of the `parts`."""
    layout = context.layout
    shared = (context.outer or context).layout
    unused = (DICTIONARY, BACK_TRANSLATED)
    parts = {part: files for part, files in parts.items() if part not in unused}
    inputs = {role: file for role, file in inputs.items() if not role.startswith(unused)}
    if context.settings.corpus.documents:
        inputs = inputs | {"counts": Path(f"{shared.imported}.json")}
    if LESSONS in parts:
        inputs = inputs | {"contexts": shared.cleaned(LESSONS, CONTEXTS_ENDING)}
    reads = context.reads("split.test_size", "split.dev_size", "step_size", "source", "target")
    reads |= sampling_settings(context)
    # Left out when it is off, so that the memories of earlier releases stay fresh.
    reads |= context.reads("train_on_all") if context.settings.train_on_all else {}
    reads |= made_up_mark(context.settings)
    return Job("memory", inputs, [layout.memory], reads, partial(_remember, parts))


def _remember(parts: dict[str, CleanedFiles], context: Context, job: Job) -> None:
    """The training pairs. Of imported documents, and with `train_on_all`, those of dev and test count too.

    Pairs that a network has made up are no approved text.
    """
    from nsst.translation.memory import write_memory

    chosen = choose_pairs(context, parts, is_shuffled=False)
    import_record = job.inputs.get("counts")
    own = _imported(chosen.train.files, import_record) if import_record else _each_once(chosen.train)
    corpora = [] if MADE_UP in job.settings else [own]
    corpora += map(_each_once, chosen.extra)
    if "train_on_all" in job.settings and not import_record:
        corpora += map(_each_once, (chosen.dev, chosen.test))
    if chosen.lessons:
        lessons = chosen.lessons if import_record else chosen.unseen(chosen.lessons)
        corpora.append(_lessons(lessons, job.inputs["contexts"]))
    write_memory(job.outputs[0], chain(*corpora))


def _each_once(selection: Selection) -> Iterator["CountedPair"]:
    from nsst.translation.memory import CountedPair

    return (CountedPair(pair.raw_source, pair.raw_target) for pair in selection.pairs())


def _imported(files: CleanedFiles, import_record: Path) -> Iterator["CountedPair"]:
    """Each pair as often as it stood in the documents, and in the contexts that it had there."""
    from nsst.translation.memory import CountedPair

    with reading_record(import_record, "import") as record:
        counts = {int(line) - 1: int(count) for line, count in record.get("repeated", {}).items()}
        contexts = {int(line) - 1: dict(by_context) for line, by_context in record.get("contexts", {}).items()}
    for pair in Selection(files, range(count_lines(files.source))).pairs():
        by_context = contexts.get(pair.line) or {"": counts.get(pair.line, 1)}
        yield from (CountedPair(pair.raw_source, pair.raw_target, count, name) for name, count in by_context.items())


def _lessons(lessons: Selection, contexts_file: Path) -> Iterator["CountedPair"]:
    from nsst.translation.memory import CountedPair

    contexts = list(read_lines(contexts_file))
    for pair in lessons.pairs():
        yield CountedPair(pair.raw_source, pair.raw_target, _LESSON_COUNT + pair.line, contexts[pair.line])
