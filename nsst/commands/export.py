"""Write one system of a work directory, by default the best on dev, into one file to hand on.

Every command that takes --model takes that file. A model reveals its training text.
"""

import logging
from argparse import Namespace
from pathlib import Path

from nsst.cli.choosing import chosen_system
from nsst.cli.invocation import context_of
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.files.atomic import require_writable
from nsst.files.text import STANDARD_STREAM
from nsst.lessons.journal import read_lessons
from nsst.settings.card import NOTICE
from nsst.settings.layout import Layout
from nsst.settings.schema import Settings
from nsst.stages.jobs import require_distinct

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.add_system_choice(takes_rules=False)
    parser.add_settings("--states")
    parser.add_argument("--output", type=Path, required=True, metavar="FILE", help="as in de-en.nsst")
    help = "keep every n-gram and every digit of the weights; the file is about four times as large"
    parser.add_argument("--lossless", action="store_true", help=help)
    parser.add_config_options()


def run(options: Namespace) -> None:
    from nsst.translation.exporting import export

    context = context_of(options)
    if options.output == STANDARD_STREAM or (options.output.exists() and not options.output.is_file()):
        raise NsstError(f"--output {options.output} is no file; name one, as in de-en.nsst")
    require_writable(options.output)
    choice = chosen_system(options, context, {}, ("documents.inline", "documents.untranslatable"))
    layout = context.layout
    require_distinct([*choice.files.values(), layout.settings, layout.memory, layout.lessons], [options.output])
    card = export(layout, choice, options.output, options.lossless)
    megabytes = options.output.stat().st_size / 1e6
    log.info("%s: %s, %s to %s, %.1f MB", options.output, card["system"], card["source"], card["target"], megabytes)
    log.info(NOTICE)
    _tell_of_lessons(layout.lessons, options.output, choice.settings)


def _tell_of_lessons(journal: Path, exported: Path, settings: Settings) -> None:
    try:
        count = len(list(read_lessons(journal, settings.source, settings.target)))
    except NsstError as error:
        log.warning("%s", error)
        return
    if count:
        beside = Layout(exported).lessons
        remedy = f"to take them along, copy that file to {beside}, and hand it on with the model"
        log.warning("the journal %s is not in the file (lessons: %s); %s", journal, f"{count:,}", remedy)
