"""Write the `source ||| target` pairs that aligners read.

In a work directory, source compounds are split for the systems that want that.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import count_lines, read_lines, require_same_length
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import encoding_of, read_tokens
from nsst.pipeline.context import Context, Job
from nsst.systems.registry import alignments

_HEADWORDS = "headwords"


def plan(context: Context) -> Iterator[Job]:
    """One job for whole words and one for split compounds, as far as the chosen systems need them."""
    layout = context.layout
    inputs = _texts(context)
    wanted = ["words"] if context.is_standalone else [alignment.units for alignment in alignments(context.settings)]
    if "words" in wanted:
        yield Job("words", inputs, [context.paths.get("output", layout.pairs("words"))], {}, _write)
    if "parts" in wanted:
        if context.settings.corpus.dictionary and "input" not in context.paths:
            inputs = inputs | {_HEADWORDS: layout.headwords}
        outputs = [layout.pairs("parts"), layout.compounds]
        yield Job("parts", inputs, outputs, context.reads("compounds", "source"), _write)


def _texts(context: Context) -> dict[str, Path]:
    settings = context.settings
    # Corpora are weighed by how well they explain dev's links, so dev is aligned along with them.
    parts = ["train", "dev"] if settings.has_further_corpora and "input" not in context.paths else ["train"]
    if "dev" in parts and settings.align.links:
        problem = "align.links cannot be combined with corpus.extra or back-translation"
        raise NsstError(f"{problem}, whose weights need dev aligned too")
    languages = settings.source, settings.target
    texts = [context.paths.get("input") or [context.layout.split(part, end) for end in languages] for part in parts]
    return {f"{number} {side}": path for number, pair in enumerate(texts) for side, path in enumerate(pair)}


def _write(context: Context, job: Job) -> None:
    from nsst.text.corpora.compounds import CompoundSplitter
    from nsst.text.corpora.pairs import format_pair

    settings = context.settings
    output, *compounds = job.outputs
    files = [path for role, path in job.inputs.items() if role != _HEADWORDS]
    texts = list(zip(files[::2], files[1::2], strict=True))
    for source, target in texts:
        source_lines, target_lines = (count_lines(path, encoding_of(context, path)) for path in (source, target))
        require_same_length(source, source_lines, target, target_lines)
    sources: Iterator[list[str]] = chain(*(read_tokens(context, source, settings.source) for source, _ in texts))
    targets = chain(*(read_tokens(context, target, settings.target) for _, target in texts))
    if compounds:
        train_source, train_target = texts[0]
        counts = Counter(chain.from_iterable(read_tokens(context, train_source, settings.source)))
        kept_whole = set(chain.from_iterable(read_tokens(context, train_target, settings.target)))
        kept_whole.update(read_lines(job.inputs[_HEADWORDS]) if _HEADWORDS in job.inputs else ())
        splitter = CompoundSplitter.learn(counts, kept_whole, settings.source, settings.compounds)
        splitter.save(compounds[0])
        sources = ([part for word in words for part in splitter.split(word)] for words in sources)
    write_lines(output, map(format_pair, sources, targets))
