"""Choose training, dev and test pairs from cleaned text, drop unusable training pairs, and truecase."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from nsst.corpus.splitting import shuffled, split_corpus, why_unusable
from nsst.errors import LineError, NsstError
from nsst.files.atomic import writing
from nsst.files.records import write_record
from nsst.files.text import count_lines, read_lines, require_same_length
from nsst.stages.context import Context, Job
from nsst.stages.sources import raw_parts, sides

log = logging.getLogger(__name__)

_FEW_PAIRS = 100
_SETTINGS = [f"split.{key}" for key in ("test_size", "dev_size", "filter", "max_length", "max_ratio")]
_SETTINGS += ["step_size", "truecases", "profile", "clean.abbreviations", "source", "target"]


class _Files(NamedTuple):
    source: Path
    target: Path
    raw_target: Path


class _Row(NamedTuple):
    line: int
    source: str
    target: str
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
    yield Job("corpus", inputs, outputs, context.reads(*keys), partial(_split, parts))


def _parts(context: Context) -> dict[str, _Files]:
    if prefix := context.paths.get("input"):
        source, target = sides(prefix, context.settings)
        return {"corpus": _Files(source, target, target)}
    endings = context.settings.source, context.settings.target, "raw-target"
    return {part: _Files(*(context.layout.cleaned(part, end) for end in endings)) for part in raw_parts(context)}


def _outputs(context: Context, directory: Path, part: str) -> list[Path]:
    endings = [context.settings.source, context.settings.target, *["reference"][: part != "train"]]
    return [directory / f"{part}.{ending}" for ending in endings]


def _split(parts: dict[str, _Files], context: Context, job: Job) -> None:
    from nsst.corpus.casing import learn_lowercase_words
    from nsst.corpus.cleaning import abbreviations_for
    from nsst.corpus.preparation import Preparation

    settings, directory, is_shuffled = context.settings, job.outputs[0].parent, "seed" in job.settings
    chosen = _choose(context, parts, is_shuffled)
    lowercase = [
        learn_lowercase_words(getattr(row, side).split() for selection in chosen["train"] for row in _read(selection))
        if settings.truecases
        else []
        for side in ("source", "target")
    ]
    dropped: Counter[str] = Counter()
    rows: dict[str, Sequence[Iterable[_Row]]] = {part: [list(_read(chosen[part][0]))] for part in ("dev", "test")}
    # Documents repeat themselves, and a test sentence that training has seen would flatter the scores.
    held_out = {row.source.casefold() for (part,) in rows.values() for row in part if is_shuffled}
    rows = {"train": [_usable(context, selection, held_out, dropped) for selection in chosen["train"]], **rows}
    sizes = {part: _write(context, own, _outputs(context, directory, part), lowercase) for part, own in rows.items()}
    reasons = ", ".join(f"{number:,} ({why})" for why, number in dropped.items())
    if not sizes["train"][0]:
        raise NsstError(f"no usable training pair is left; dropped: {reasons}")
    abbreviations = abbreviations_for(settings, settings.source)
    # A corpus that is all in small letters should not get capitals in its translations.
    openings = [row.target[:1] for row in rows["dev"][0]]
    is_cased = settings.truecases and sum(map(str.isupper, openings)) > sum(map(str.islower, openings))
    preparation = Preparation(settings.source, settings.target, settings.profile, is_cased, abbreviations, *lowercase)
    preparation.save(directory / context.layout.preparation.name)
    write_record(directory / context.layout.split_counts.name, {**sizes, "dropped": dropped})
    log.info("%s", ", ".join(f"{part} {sum(counts):,}" for part, counts in sizes.items()) + " pairs")
    if dropped:
        log.info("dropped from training: %s", reasons)
    if sum(sizes["train"]) < _FEW_PAIRS:
        log.warning("only %d training pairs; the models and scores will mean little", sum(sizes["train"]))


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
    source, target, raw = selection.files
    rows = zip(count(), read_lines(source), read_lines(target), read_lines(raw, verbatim=True))
    for wanted in selection.lines:
        yield _Row(*next(row for row in rows if row[0] == wanted))


def _usable(context: Context, selection: _Selection, held_out: set[str], dropped: Counter[str]) -> Iterator[_Row]:
    """The training pairs that are kept; the others are counted in `dropped`."""
    from nsst.corpus.pairs import MAX_PAIR_LENGTH

    limits = context.settings.split
    for row in _read(selection):
        source, target = row.source.split(), row.target.split()
        why = why_unusable(source, target, limits.max_length, limits.max_ratio) if limits.filter else None
        if why or (held_out and row.source.casefold() in held_out):
            dropped[why or "also in dev or test"] += 1
        elif max(len(source), len(target)) > MAX_PAIR_LENGTH:
            problem = f"over the limit of {MAX_PAIR_LENGTH} tokens a side; set split.filter=true"
            raise LineError(selection.files.source, row.line + 1, problem)
        else:
            yield row


def _write(
    context: Context, corpora: Sequence[Iterable[_Row]], outputs: list[Path], lowercase: list[list[str]]
) -> list[int]:
    """Returns how many pairs of each corpus were written."""
    from nsst.corpus.casing import truecase

    small, sizes = [frozenset(words) for words in lowercase], [0] * len(corpora)
    with ExitStack() as stack:
        streams = [stack.enter_context(writing(path)) for path in outputs]
        for index, rows in enumerate(corpora):
            for row in rows:
                sides = zip((row.source, row.target), small, strict=True)
                lines = [" ".join(truecase(text.split(), words) if words else text.split()) for text, words in sides]
                reference = row.raw_target if context.settings.profile == "unicode" else row.target
                for stream, line in zip(streams, [*lines, reference], strict=False):
                    stream.write(line.encode() + b"\n")
                sizes[index] += 1
    return sizes
