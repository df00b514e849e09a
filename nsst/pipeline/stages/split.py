"""Choose training, dev and test pairs from cleaned text, learn how it is prepared, and drop unusable pairs."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import write_lines, writing
from nsst.base.files.records import reading_record, write_record
from nsst.base.files.text import read_lines
from nsst.errors import LineError, NsstError
from nsst.pipeline.context import Context, Job
from nsst.pipeline.dropped import DROPPED, DroppedPair, write_dropped
from nsst.pipeline.raw_text import MADE_UP, made_up_mark
from nsst.pipeline.stages.clean import DICTIONARY, MONOLINGUAL
from nsst.pipeline.stages.split_memory import memory_job
from nsst.pipeline.stages.split_parts import (
    BACK_TRANSLATED,
    ChosenPairs,
    CleanedFiles,
    CleanedPair,
    Selection,
    choose_pairs,
    cleaned_parts,
    sampling_settings,
    sentences_in,
)
from nsst.systems.registry import systems_of
from nsst.text.corpora.splitting import MAX_PAIR_LENGTH, why_unusable

if TYPE_CHECKING:
    from nsst.text.preparation import Preparation

log = logging.getLogger(__name__)

_FEW_PAIRS = 100
_ADDED = {DICTIONARY: "from the dictionary", BACK_TRANSLATED: "translated back"}
_SETTINGS = [f"split.{key}" for key in ("test_size", "dev_size", "filter", "max_length", "max_ratio")]
_SETTINGS += ["step_size", "truecases", "profile", "clean.abbreviations", "source", "target", "units"]


def plan(context: Context) -> Iterator[Job]:
    """One job that writes the splits and, in a work directory, one that writes the translation memory."""
    layout = context.layout
    parts = cleaned_parts(context)
    inputs = {f"{part} {role}": file for part, files in parts.items() for role, file in files._asdict().items()}
    memory = memory_job(context, parts, inputs)
    directory = context.paths.get("output", layout.preparation.parent)
    outputs = [file for part in ("train", "dev", "test") for file in _outputs(context, directory, part)]
    outputs += [directory / layout.preparation.name, directory / layout.split_counts.name]
    if DICTIONARY in parts:
        outputs.append(directory / layout.headwords.name)
    if context.settings.corpus.monolingual and "input" not in context.paths:
        inputs = inputs | {MONOLINGUAL: (context.outer or context).layout.cleaned(MONOLINGUAL, context.settings.target)}
        outputs.append(directory / f"{MONOLINGUAL}.{context.settings.target}")
    if BACK_TRANSLATED in parts and context.settings.corpus.back_translate == "auto":
        inputs = inputs | {"trial": layout.trial}
    reads = context.reads(*_SETTINGS) | sampling_settings(context) | {"models of your own": _has_own_models(context)}
    reads |= made_up_mark(context.settings)
    if context.settings.corpus.documents:
        reads["seed"] = context.settings.split_seed
    yield Job("corpus", inputs, outputs, reads, partial(_split, parts), revision=6)
    if not context.is_standalone:
        yield memory


def _has_own_models(context: Context) -> bool:
    """Whether the user brings a language model or rules. Those know whole words only, so no word may be split."""
    settings = context.settings
    return bool(settings.lm.arpa or any(system.given_rules(settings) for system in systems_of(settings)))


def _outputs(context: Context, directory: Path, part: str) -> list[Path]:
    endings = [context.settings.source, context.settings.target]
    if part != "train":
        endings += ["original", "reference"]
    return [directory / f"{part}.{ending}" for ending in endings]


def _split(parts: dict[str, CleanedFiles], context: Context, job: Job) -> None:
    from nsst.pipeline.stages.split_dictionary import dictionary_lines, entries_of, headwords_of, with_dictionary

    directory = job.outputs[0].parent
    is_shuffled = "seed" in job.settings
    chosen = choose_pairs(context, parts, is_shuffled)
    preparation = _preparation(context, chosen, may_split=not job.settings["models of your own"])
    if MADE_UP in job.settings:
        # Only a person's translations could show that labels keep their source's capitals. The network's own stand.
        preparation = replace(preparation, ignored_styles=["lower", "title"])
    entries = entries_of(chosen.dictionary, preparation) if chosen.dictionary else []
    if chosen.dictionary:
        preparation = with_dictionary(preparation, entries)
        write_lines(directory / context.layout.headwords.name, headwords_of(entries, preparation.source))
    held_out = {"dev": list(chosen.dev.pairs()), "test": list(chosen.test.pairs())}
    # Documents repeat themselves, and a test sentence that training has seen would flatter the scores.
    barred = {pair.source.casefold() for pair in chain(*held_out.values()) if is_shuffled}
    left_out: list[DroppedPair] = []
    corpora = [
        _usable(context, preparation, selection, barred, left_out) for selection in (chosen.train, *chosen.extra)
    ]
    if chosen.lessons:
        lessons = chosen.unseen(chosen.lessons)
        seen = chosen.lessons._replace(lines=sorted(set(chosen.lessons.lines) - set(lessons.lines)))
        left_out += [("lessons that are in dev or test", row.raw_source, row.raw_target) for row in seen.pairs()]
        corpora[0] = chain(corpora[0], _usable(context, preparation, lessons, set(), left_out))
    word_pairs = dictionary_lines(preparation, entries)
    corpora[0] = chain(corpora[0], word_pairs)
    back_translated = _back_translated(context, job, chosen, preparation)
    corpora += [iter(back_translated)] if back_translated else []
    if MONOLINGUAL in job.inputs:
        output = directory / f"{MONOLINGUAL}.{context.settings.target}"
        write_lines(output, _monolingual(job.inputs[MONOLINGUAL], chosen, preparation))
    sizes = {"train": _write(corpora, _outputs(context, directory, "train"))}
    for part, pairs in held_out.items():
        sizes[part] = _write([(_held_out(preparation, pair) for pair in pairs)], _outputs(context, directory, part))
    dropped = Counter(reason for reason, _, _ in left_out)
    write_dropped(directory / DROPPED, left_out)
    if sizes["train"][0] == len(word_pairs):
        raise NsstError(f"no usable training pair is left; dropped: {_reasons(dropped)}")
    added = {
        part: len(pairs) for part, pairs in ((DICTIONARY, word_pairs), (BACK_TRANSLATED, back_translated)) if pairs
    }
    preparation.save(directory / context.layout.preparation.name)
    write_record(directory / context.layout.split_counts.name, {**sizes, "dropped": dropped, **added})
    _log_sizes(sizes, added, dropped)


def _reasons(dropped: Counter[str]) -> str:
    return ", ".join(f"{number:,} ({why})" for why, number in dropped.items())


def _log_sizes(sizes: dict[str, list[int]], added: dict[str, int], dropped: Counter[str]) -> None:
    log.info("%s", ", ".join(f"{part} {sum(counts):,}" for part, counts in sizes.items()) + " pairs")
    if added:
        log.info("of the training pairs: %s", ", ".join(f"{count:,} {_ADDED[part]}" for part, count in added.items()))
    if dropped:
        log.info("dropped from training: %s", _reasons(dropped))
    if sum(sizes["train"]) < _FEW_PAIRS:
        log.warning("only %d training pairs; the models and scores will mean little", sum(sizes["train"]))


def _preparation(context: Context, chosen: ChosenPairs, may_split: bool) -> "Preparation":
    """Learn how text is prepared. Lessons are left out, so that they do not change how dev and test are prepared."""
    from nsst.pipeline.stages.split_trial import dev_favours_parts
    from nsst.text.learning import learn_preparation
    from nsst.text.typography import is_tokenised

    def pairs() -> Iterator[CleanedPair]:
        return chain.from_iterable(selection.pairs() for selection in (chosen.train, *chosen.extra))

    def words() -> Iterator[tuple[list[str], list[str]]]:
        return ((pair.source.split(), pair.target.split()) for pair in pairs())

    dev = list(chosen.dev.pairs())
    # Text that was cleaned or tokenised elsewhere tells nothing of its spacing.
    is_dev_better = is_tokenised(pair.raw_target for pair in pairs()) > is_tokenised(pair.raw_target for pair in dev)
    raw_targets = (pair.raw_target for pair in (dev if is_dev_better else pairs()) if "input" not in context.paths)
    dev_words = [(pair.source.split(), pair.target.split()) for pair in dev]
    return learn_preparation(
        words, raw_targets, context.settings, may_split, dev_words, partial(dev_favours_parts, context, chosen)
    )


def _usable(
    context: Context, preparation: "Preparation", selection: Selection, barred: set[str], dropped: list[DroppedPair]
) -> Iterator[Sequence[str]]:
    """The lines of the training pairs that are kept; the others are added to `dropped`."""
    from nsst.text.learning import training_pairs

    limits = context.settings.split
    for row in selection.pairs():
        for pair in training_pairs(preparation, row.source.split(), row.target.split()):
            why = why_unusable(*pair, limits.max_length, limits.max_ratio) if limits.filter else None
            if why or (barred and row.source.casefold() in barred):
                dropped.append((why or "also in dev or test", row.raw_source, row.raw_target))
            elif max(map(len, pair)) > MAX_PAIR_LENGTH:
                problem = f"over the limit of {MAX_PAIR_LENGTH} tokens a side; set split.filter=true"
                raise LineError(selection.files.source, row.line + 1, problem)
            else:
                yield list(map(" ".join, pair))


def _back_translated(
    context: Context, job: Job, chosen: ChosenPairs, preparation: "Preparation"
) -> list[Sequence[str]]:
    """The lines of the back-translated pairs, unless the trial spoke against them."""
    if not chosen.back_translated:
        return []
    if "trial" in job.inputs:
        with reading_record(job.inputs["trial"], "back-translate") as trial:
            if not trial["helps"]:
                return []
    barred = chosen.held_out_translations()
    lines = [pair.line for pair in chosen.back_translated.pairs() if barred.isdisjoint(sentences_in(pair.target))]
    return list(_usable(context, preparation, chosen.back_translated._replace(lines=lines), set(), []))


def _monolingual(cleaned: Path, chosen: ChosenPairs, preparation: "Preparation") -> Iterator[str]:
    """The prepared monolingual text, without the sentences of dev and test, which would flatter the scores."""
    barred = chosen.held_out_translations()
    left_out = 0
    for line in filter(None, read_lines(cleaned)):
        if barred.isdisjoint(sentences_in(line)):
            yield " ".join(preparation.prepared_target(line.split()))
        else:
            left_out += 1
    if left_out:
        log.info("left out of the monolingual text, since dev or test has them: %s sentences", f"{left_out:,}")


def _held_out(preparation: "Preparation", row: CleanedPair) -> Sequence[str]:
    """The four lines of a dev or test pair: prepared source, prepared target, original and reference."""
    source = preparation.prepared(row.source.split(), preparation.source)
    target = preparation.prepared(row.target.split(), preparation.target)
    reference = row.raw_target if preparation.is_natural else row.target
    return " ".join(source), " ".join(target), row.raw_source, reference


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
