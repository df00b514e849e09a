"""Reading cleaned text, whether the user named the file or an earlier stage wrote it."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from nsst.base.files.records import reading_record
from nsst.base.files.text import read_lines
from nsst.pipeline.context import Context


def encoding_of(context: Context, path: Path) -> str | None:
    """`--encoding` is about the user's own files; a work directory holds UTF-8."""
    return None if context.layout.stage_that_writes(path) else context.settings.encoding


def read_tokens(context: Context, path: Path, language: str) -> Iterator[list[str]]:
    return map(str.split, read_lines(path, encoding=encoding_of(context, path), language=language))


def dev_input(context: Context, language: str) -> dict[str, Path]:
    """The held-out text that goes with a stage's input, if there is any."""
    path = context.paths.get("dev_input") or (
        None if "input" in context.paths else context.layout.split("dev", language)
    )
    return {"dev": path} if path else {}


def held_out_source(context: Context, part: str) -> Path:
    """The source of dev or test as it was written. The first release kept only the prepared text."""
    original, prepared = (context.layout.split(part, ending) for ending in ("original", context.settings.source))
    return prepared if prepared.exists() and not original.exists() else original


def corpus_sizes(split_counts: Path) -> list[int]:
    """How many training pairs come from the user's own corpus and from each extra one."""
    with reading_record(split_counts, "split") as record:
        return [int(size) for size in record["train"]]


def kept_weights(inputs: Mapping[str, Path], stage: str) -> dict[str, list[float]]:
    """The weights of the corpora, by what they weigh, if a job takes them over instead of fitting them."""
    if "corpus weights" not in inputs:
        return {}
    with reading_record(inputs["corpus weights"], stage) as record:
        return {name: list(map(float, weights)) for name, weights in record.get("corpus_weights", {}).items()}
