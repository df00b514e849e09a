"""Choose training, dev and test pairs from cleaned text, drop unusable training pairs, and truecase."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from nsst.corpus.splitting import split_corpus, why_unusable
from nsst.errors import LineError, NsstError
from nsst.files.atomic import writing
from nsst.files.records import write_record
from nsst.files.text import count_lines, read_lines, require_same_length
from nsst.stages.clean import abbreviations_for
from nsst.stages.context import Context, Job
from nsst.stages.options import Parser
from nsst.stages.sources import raw_parts, sides

log = logging.getLogger(__name__)

_FEW_PAIRS = 100


class _Files(NamedTuple):
    source: Path
    target: Path
    raw_target: Path


class _Selection(NamedTuple):
    files: _Files
    lines: Sequence[int]


def add_options(parser: Parser) -> None:
    parser.add_path("--input", "a cleaned corpus (default: the work directory's)", "PREFIX")
    parser.add_path("--output", "where train.*, dev.* and test.* go", "DIR")
    parser.add_settings("--step-size")
    parser.add_stage_options()


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    if prefix := context.path("input"):
        source, target = sides(prefix, settings)
        parts = {"corpus": _Files(source, target, target)}
    else:
        endings = settings.source, settings.target, "raw-target"
        parts = {part: _Files(*(layout.cleaned(part, end) for end in endings)) for part in raw_parts(context)}
    directory = context.options.output if context.is_standalone else layout.preparation.parent
    outputs = [file for part in ("train", "dev", "test") for file in _outputs(context, directory, part)]
    outputs += [directory / layout.preparation.name, directory / layout.split_counts.name]
    inputs = {f"{part} {role}": file for part, files in parts.items() for role, file in files._asdict().items()}
    reads = context.reads("split", "step_size", "truecases", "profile", "clean.abbreviations", "source", "target")
    del reads["split.step_size"]
    yield Job("corpus", inputs, outputs, reads, partial(_split, context, parts, directory))


def _outputs(context: Context, directory: Path, part: str) -> list[Path]:
    endings = [context.settings.source, context.settings.target, *["reference"][: part != "train"]]
    return [directory / f"{part}.{ending}" for ending in endings]


def _split(context: Context, parts: dict[str, _Files], directory: Path) -> None:
    from nsst.corpus.casing import learn_lowercase_words
    from nsst.corpus.preparation import Preparation

    settings = context.settings
    chosen = _choose(context, parts)
    lowercase = [
        learn_lowercase_words(pair[side].split() for selection in chosen["train"] for _, pair in _read(selection))
        if settings.truecases
        else []
        for side in (0, 1)
    ]
    dropped: Counter[str] = Counter()
    sizes = {
        part: _write(context, selections, _outputs(context, directory, part), lowercase, part == "train", dropped)
        for part, selections in chosen.items()
    }
    abbreviations = abbreviations_for(context, settings.source)
    # A corpus that is all in small letters should not get capitals in its translations.
    openings = [pair[1][:1] for _, pair in _read(chosen["dev"][0])]
    is_cased = settings.truecases and sum(map(str.isupper, openings)) > sum(map(str.islower, openings))
    preparation = Preparation(
        settings.source, settings.target, settings.profile, is_cased, abbreviations, *lowercase
    )
    preparation.save(directory / context.layout.preparation.name)
    write_record(directory / context.layout.split_counts.name, {**sizes, "dropped": dropped})
    log.info("%s", ", ".join(f"{part} {sum(counts):,}" for part, counts in sizes.items()) + " pairs")
    if dropped:
        log.info("dropped from training: %s", ", ".join(f"{count:,} ({why})" for why, count in dropped.items()))
    if sum(sizes["train"]) < _FEW_PAIRS:
        log.warning("only %d training pairs; the models and scores will mean little", sum(sizes["train"]))


def _choose(context: Context, parts: dict[str, _Files]) -> dict[str, list[_Selection]]:
    settings, whole = context.settings, {}
    for part, files in parts.items():
        lines = count_lines(files.source)
        require_same_length(files.source, lines, files.target, count_lines(files.target))
        whole[part] = _Selection(files, range(lines))
    test_size = 0 if "test" in parts else settings.split.test_size
    dev_size = 0 if "dev" in parts else settings.split.dev_size
    pairs = len(whole["corpus"].lines)
    split = split_corpus(pairs, test_size, dev_size, settings.step_size)
    chosen = {part: [whole.get(part, _Selection(parts["corpus"], lines))] for part, lines in split._asdict().items()}
    if not all(selections[0].lines for selections in chosen.values()):
        raise NsstError(f"a corpus of {pairs} pairs is too small to split into training, dev and test pairs")
    chosen["train"] += [selection for part, selection in whole.items() if part.startswith("extra")]
    return chosen


def _read(selection: _Selection) -> Iterator[tuple[int, tuple[str, ...]]]:
    rows = enumerate(zip(*(read_lines(file, verbatim=True) for file in selection.files), strict=True))
    for wanted in selection.lines:
        yield next(row for row in rows if row[0] == wanted)


def _write(
    context: Context,
    selections: list[_Selection],
    outputs: list[Path],
    lowercase: list[list[str]],
    is_training: bool,
    dropped: Counter[str],
) -> list[int]:
    """How many pairs of each selection were written."""
    from nsst.corpus.casing import truecase
    from nsst.corpus.pairs import MAX_PAIR_LENGTH

    limits, small = context.settings.split, [frozenset(words) for words in lowercase]
    sizes = [0] * len(selections)
    with ExitStack() as stack:
        streams = [stack.enter_context(writing(path)) for path in outputs]
        for index, selection in enumerate(selections):
            for number, (source, target, raw) in _read(selection):
                pair = [source.split(), target.split()]
                if is_training and limits.filter:
                    if why := why_unusable(pair[0], pair[1], limits.max_length, limits.max_ratio):
                        dropped[why] += 1
                        continue
                elif is_training and max(map(len, pair)) > MAX_PAIR_LENGTH:
                    problem = f"over the limit of {MAX_PAIR_LENGTH} tokens a side; set split.filter=true"
                    raise LineError(selection.files.source, number + 1, problem)
                lines = [" ".join(truecase(t, words) if words else t) for t, words in zip(pair, small, strict=True)]
                reference = raw if context.settings.profile == "unicode" else target
                for stream, line in zip(streams, [*lines, reference], strict=False):
                    stream.write(line.encode() + b"\n")
                sizes[index] += 1
        if not sizes[0]:
            reasons = ", ".join(f"{count} {why}" for why, count in dropped.items())
            raise NsstError(f"no usable training pair is left ({reasons}); check the corpus and the split settings")
    return sizes
