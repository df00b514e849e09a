"""Choose training, dev and test pairs from cleaned text, learn how it is prepared, and drop unusable pairs."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from nsst.corpus.splitting import shuffled, split_corpus, why_unusable
from nsst.errors import LineError, NsstError
from nsst.files.atomic import writing
from nsst.files.records import reading_record, write_record
from nsst.files.text import count_lines, read_lines, require_same_length
from nsst.registry import systems_of
from nsst.stages.clean import RAW_ENDINGS
from nsst.stages.context import Context, Job
from nsst.stages.sources import raw_parts, sides

if TYPE_CHECKING:
    from nsst.text.preparation import Preparation

log = logging.getLogger(__name__)

_FEW_PAIRS = 100
_SETTINGS = [f"split.{key}" for key in ("test_size", "dev_size", "filter", "max_length", "max_ratio")]
_SETTINGS += ["step_size", "truecases", "profile", "clean.abbreviations", "source", "target", "units"]


class _Files(NamedTuple):
    source: Path
    target: Path
    raw_source: Path
    raw_target: Path


class _Row(NamedTuple):
    line: int
    source: str
    target: str
    raw_source: str
    raw_target: str


class _Selection(NamedTuple):
    files: _Files
    lines: Sequence[int]


def plan(context: Context) -> Iterator[Job]:
    layout, parts = context.layout, _parts(context)
    inputs = {f"{part} {role}": file for part, files in parts.items() for role, file in files._asdict().items()}
    directory = context.paths.get("output", layout.preparation.parent)
    outputs = [file for part in ("train", "dev", "test") for file in _outputs(context, directory, part)]
    outputs += [directory / layout.preparation.name, directory / layout.split_counts.name]
    keys = [*_SETTINGS, "seed"] if context.settings.corpus.documents else _SETTINGS
    reads = context.reads(*keys) | {"models of your own": _has_own_models(context)}
    yield Job("corpus", inputs, outputs, reads, partial(_split, parts), revision=2)
    if not context.is_standalone:
        counts = Path(f"{layout.imported}.json")
        inputs = inputs | ({"counts": counts} if context.settings.corpus.documents else {})
        reads = context.reads("split.test_size", "split.dev_size", "step_size", "source", "target")
        yield Job("memory", inputs, [layout.memory], reads, partial(_remember, parts))


def _has_own_models(context: Context) -> bool:
    """They know whole words, and none of our parts."""
    settings = context.settings
    return bool(settings.lm.arpa or any(system.given_rules(settings) for system in systems_of(settings)))


def _parts(context: Context) -> dict[str, _Files]:
    if prefix := context.paths.get("input"):
        source, target = sides(prefix, context.settings)
        return {"corpus": _Files(source, target, source, target)}
    endings = context.settings.source, context.settings.target, *RAW_ENDINGS
    return {part: _Files(*(context.layout.cleaned(part, end) for end in endings)) for part in raw_parts(context)}


def _outputs(context: Context, directory: Path, part: str) -> list[Path]:
    endings = [
        context.settings.source,
        context.settings.target,
        *(["original", "reference"] if part != "train" else []),
    ]
    return [directory / f"{part}.{ending}" for ending in endings]


def _split(parts: dict[str, _Files], context: Context, job: Job) -> None:
    from nsst.text.learning import learn_preparation

    directory, is_shuffled = job.outputs[0].parent, "seed" in job.settings
    chosen = _choose(context, parts, is_shuffled)

    def rows() -> Iterator[_Row]:
        return chain.from_iterable(map(_read, chosen["train"]))

    # Text that was cleaned elsewhere tells nothing of its spacing.
    raw = (row.raw_target for row in rows() if "input" not in context.paths)
    may_split = not job.settings["models of your own"]
    preparation = learn_preparation(
        lambda: ((r.source.split(), r.target.split()) for r in rows()), raw, context.settings, may_split
    )
    held_out = {part: list(_read(chosen[part][0])) for part in ("dev", "test")}
    # Documents repeat themselves, and a test sentence that training has seen would flatter the scores.
    barred = {row.source.casefold() for row in chain(*held_out.values()) if is_shuffled}
    dropped: Counter[str] = Counter()
    corpora = [_usable(context, preparation, selection, barred, dropped) for selection in chosen["train"]]
    sizes = {"train": _write(corpora, _outputs(context, directory, "train"))}
    for part, own in held_out.items():
        sizes[part] = _write([(_held_out(preparation, row) for row in own)], _outputs(context, directory, part))
    reasons = ", ".join(f"{number:,} ({why})" for why, number in dropped.items())
    if not sizes["train"][0]:
        raise NsstError(f"no usable training pair is left; dropped: {reasons}")
    preparation.save(directory / context.layout.preparation.name)
    write_record(directory / context.layout.split_counts.name, {**sizes, "dropped": dropped})
    log.info("%s", ", ".join(f"{part} {sum(counts):,}" for part, counts in sizes.items()) + " pairs")
    if dropped:
        log.info("dropped from training: %s", reasons)
    if sum(sizes["train"]) < _FEW_PAIRS:
        log.warning("only %d training pairs; the models and scores will mean little", sum(sizes["train"]))


def _remember(parts: dict[str, _Files], context: Context, job: Job) -> None:
    """The training pairs. Of imported documents all pairs count, each as often as it stood there."""
    from nsst.translation.memory import write_memory

    own, *extra = _choose(context, parts, False)["train"]
    counts: dict[int, int] = {}
    if path := job.inputs.get("counts"):
        own = own._replace(lines=range(count_lines(own.files.source)))
        with reading_record(path, "import") as record:
            counts = {int(line) - 1: int(count) for line, count in record.get("repeated", {}).items()}
    ours = ((row.raw_source, row.raw_target, counts.get(row.line, 1)) for row in _read(own))
    others = ((row.raw_source, row.raw_target, 1) for selection in extra for row in _read(selection))
    write_memory(job.outputs[0], chain(ours, others))


def _choose(context: Context, parts: dict[str, _Files], is_shuffled: bool) -> dict[str, list[_Selection]]:
    settings, whole = context.settings, {}
    for part, files in parts.items():
        lines = count_lines(files.source)
        for other in files[1:]:
            require_same_length(files.source, lines, other, count_lines(other))
        whole[part] = _Selection(files, range(lines))
    test_size = 0 if "test" in parts else settings.split.test_size
    dev_size = 0 if "dev" in parts else settings.split.dev_size
    pairs = len(whole["corpus"].lines)
    split = split_corpus(pairs, test_size, dev_size, settings.step_size)
    if is_shuffled:
        split = shuffled(split, pairs, settings.seed)
    chosen = {part: [whole.get(part, _Selection(parts["corpus"], lines))] for part, lines in split._asdict().items()}
    if not all(selections[0].lines for selections in chosen.values()):
        raise NsstError(f"a corpus of {pairs} pairs is too small to split into training, dev and test pairs")
    chosen["train"] += [selection for part, selection in whole.items() if part.startswith("extra")]
    return chosen


def _read(selection: _Selection) -> Iterator[_Row]:
    rows = zip(count(), *(read_lines(path, verbatim=k > 1) for k, path in enumerate(selection.files)))
    for wanted in selection.lines:
        yield _Row(*next(row for row in rows if row[0] == wanted))


def _usable(
    context: Context, preparation: "Preparation", selection: _Selection, barred: set[str], dropped: Counter[str]
) -> Iterator[Sequence[str]]:
    """The lines of the training pairs that are kept; the others are counted in `dropped`."""
    from nsst.corpus.pairs import MAX_PAIR_LENGTH
    from nsst.text.learning import training_pairs

    limits = context.settings.split
    for row in _read(selection):
        for pair in training_pairs(preparation, row.source.split(), row.target.split()):
            why = why_unusable(*pair, limits.max_length, limits.max_ratio) if limits.filter else None
            if why or (barred and row.source.casefold() in barred):
                dropped[why or "also in dev or test"] += 1
            elif max(map(len, pair)) > MAX_PAIR_LENGTH:
                problem = f"over the limit of {MAX_PAIR_LENGTH} tokens a side; set split.filter=true"
                raise LineError(selection.files.source, row.line + 1, problem)
            else:
                yield list(map(" ".join, pair))


def _held_out(preparation: "Preparation", row: _Row) -> Sequence[str]:
    source = preparation.prepared(row.source.split(), preparation.source)
    target = preparation.prepared(row.target.split(), preparation.target)
    return " ".join(source), " ".join(target), row.raw_source, row.raw_target if preparation.is_natural else row.target


def _write(corpora: Sequence[Iterable[Sequence[str]]], outputs: list[Path]) -> list[int]:
    """Each row has a line for each output. Returns how many rows of each corpus were written."""
    sizes = [0] * len(corpora)
    with ExitStack() as stack:
        streams = [stack.enter_context(writing(path)) for path in outputs]
        for index, rows in enumerate(corpora):
            for row in rows:
                for stream, line in zip(streams, row, strict=True):
                    stream.write(line.encode() + b"\n")
                sizes[index] += 1
    return sizes
