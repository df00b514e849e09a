"""Write the `source ||| target` pairs that aligners read.

In a work directory, the factored and the phrase system get pairs whose source compounds are split.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from nsst.errors import NsstError
from nsst.files.atomic import write_lines
from nsst.files.text import count_lines, require_same_length
from nsst.settings.layout import alignment_of
from nsst.stages.context import Context, Job
from nsst.stages.options import Parser
from nsst.stages.reading import encoding_of, read_tokens


def add_options(parser: Parser) -> None:
    help = "cleaned source and target text (default: the training split)"
    parser.add_argument("--input", type=Path, nargs=2, metavar=("SOURCE", "TARGET"), help=help)
    parser.add_path("--output", "where the pairs go")
    parser.add_stage_options()


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    languages = settings.source, settings.target
    explicit = getattr(context.options, "input", None)
    texts = [explicit or [layout.split("train", language) for language in languages]]
    if settings.corpus.extra and not explicit:
        if settings.align.links:
            raise NsstError("align.links cannot be combined with corpus.extra, whose weights need dev aligned too")
        # Corpora are weighed by how well they explain dev's links, so dev is aligned along with them.
        texts.append([layout.split("dev", language) for language in languages])
    inputs = {f"{k} {side}": path for k, pair in enumerate(texts) for side, path in enumerate(pair)}
    if output := context.path("output"):
        yield Job("words", inputs, [output], {}, partial(_write, context, texts, output, None))
        return
    for units in dict.fromkeys(alignment_of(system, settings).units for system in settings.systems):
        output, compounds = layout.pairs(units), layout.compounds if units == "parts" else None
        reads = context.reads("compounds", "source") if compounds else {}
        work = partial(_write, context, texts, output, compounds)
        yield Job(units, inputs, [output, compounds] if compounds else [output], reads, work)


def _write(context: Context, texts: list[list[Path]], output: Path, compounds: Path | None) -> None:
    from nsst.corpus.compounds import CompoundSplitter
    from nsst.corpus.pairs import format_pair

    settings = context.settings
    for source, target in texts:
        source_lines, target_lines = (count_lines(path, encoding_of(context, path)) for path in (source, target))
        require_same_length(source, source_lines, target, target_lines)
    sources: Iterator[list[str]] = chain(*(read_tokens(context, source, settings.source) for source, _ in texts))
    targets = chain(*(read_tokens(context, target, settings.target) for _, target in texts))
    if compounds:
        counts = Counter(chain.from_iterable(read_tokens(context, texts[0][0], settings.source)))
        target_words = set(chain.from_iterable(read_tokens(context, texts[0][1], settings.target)))
        splitter = CompoundSplitter.learn(counts, target_words, settings.source, settings.compounds)
        splitter.save(compounds)
        sources = ([part for word in words for part in splitter.split(word)] for words in sources)
    write_lines(output, map(format_pair, sources, targets))
