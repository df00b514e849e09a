"""Write one system of a work directory, by default the best on dev, into one file to hand on.

If it has both directions, the file has both, unless --source or --target chooses one.
Every command that takes --model takes that file. A model reveals its training text.
"""

import logging
from argparse import Namespace
from pathlib import Path

from nsst.base.files.atomic import require_writable
from nsst.base.files.text import STANDARD_STREAM
from nsst.base.settings.card import NOTICE
from nsst.base.settings.layout import Layout
from nsst.base.settings.schema import Settings
from nsst.cli.invocation import context_of
from nsst.cli.model_choice import chosen_system
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import require_distinct, why_scores_are_stale
from nsst.review.lessons.journal import read_lessons
from nsst.systems.registry import remembered
from nsst.translation.choice import directions_of

log = logging.getLogger(__name__)

_READING_SETTINGS = ("documents.inline", "documents.untranslatable")


def add_options(parser: Parser) -> None:
    """Declare which system is exported, and the file that it goes to."""
    parser.add_system_choice(takes_rules=False)
    parser.add_settings("--states")
    parser.add_argument("--output", type=Path, required=True, metavar="FILE", help="as in de-en.nsst")
    help = "keep every n-gram and every digit of the weights; the file is about four times as large"
    parser.add_argument("--lossless", action="store_true", help=help)
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Write the file, and warn of any lessons that are not in it."""
    from nsst.translation.exporting import export

    context = context_of(options)
    if not context.layout.is_exported and (change := why_scores_are_stale(context.layout)):
        log.warning("the scores on the model's card are stale, since %s; run the pipeline again first", change)
    if options.output == STANDARD_STREAM or (options.output.exists() and not options.output.is_file()):
        raise NsstError(f"--output {options.output} is no file; name one, as in de-en.nsst")
    require_writable(options.output)
    contexts = [context]
    if not options.flags & {"--source", "--target"}:
        contexts += [Context(reverse, remembered(reverse)) for reverse in directions_of(context.layout)[1:]]
    directions = [(each.layout, chosen_system(options, each, {}, _READING_SETTINGS)) for each in contexts]
    for layout, choice in directions:
        require_distinct([*choice.files.values(), layout.settings, layout.memory, layout.lessons], [options.output])
    cards = export(directions, options.output, options.lossless)
    contents = "; ".join("{system}, {source} to {target}".format_map(card) for card in cards)
    log.info("%s: %s, %.1f MB", options.output, contents, options.output.stat().st_size / 1e6)
    if retrained := cards[0].get("trained_on_all"):
        log.info(retrained["note"])
    log.info(NOTICE)
    for (layout, choice), exported in zip(directions, directions_of(Layout(options.output)), strict=True):
        _tell_of_lessons(layout.lessons, exported.lessons, choice.settings)


def _tell_of_lessons(journal: Path, beside: Path, settings: Settings) -> None:
    try:
        count = len(list(read_lessons(journal, settings.source, settings.target)))
    except NsstError as error:
        log.warning("%s", error)
        return
    if count:
        remedy = f"to take them along, copy that file to {beside}, and hand it on with the model"
        log.warning("the journal %s is not in the file (lessons: %s); %s", journal, f"{count:,}", remedy)
