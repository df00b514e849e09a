"""Align two texts that have one sentence on each line, in any two languages.

Each line of the result is a group, such as `[0]:[0, 1]`: source lines and target lines, from 0. A sentence
with no counterpart has an empty other side.
"""

from argparse import Namespace
from pathlib import Path

from nsst.base.files.atomic import require_writable, write_lines
from nsst.base.files.text import STANDARD_STREAM, read_lines
from nsst.cli.invocation import context_of, require_effect
from nsst.cli.options import Parser
from nsst.pipeline.jobs import require_distinct


def add_options(parser: Parser) -> None:
    """Declare the two texts, the output and the dictionary."""
    parser.add_argument("texts", type=Path, nargs=2, metavar="TEXT", help="the source text, then the target text")
    parser.add_path("--links", "where the groups go (default: stdout)", default=STANDARD_STREAM)
    parser.add_setting("--dictionary", "documents.dictionary", "FILE", "known translations: word, tab, word")
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Align the two texts, and write one group on each line."""
    from nsst.documents.importing import read_dictionary
    from nsst.models.alignment.sentences.aligner import align_sentences

    context = context_of(options)
    require_effect(options, context, lambda own: own.reads("documents.dictionary"))
    require_distinct([*options.texts, *filter(None, [context.settings.documents.dictionary])], [options.links])
    require_writable(options.links)
    settings = context.settings
    source, target = (
        list(read_lines(path, encoding=settings.encoding, language=language))
        for path, language in zip(options.texts, (settings.source, settings.target), strict=True)
    )
    dictionary = read_dictionary(settings.documents.dictionary, settings)
    groups = align_sentences([(source, target)], dictionary, context.workers)[0]
    write_lines(options.links, (f"{list(sources)}:{list(targets)}" for sources, targets in groups))
