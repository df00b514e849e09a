"""Translate text, a document or a folder of them. Text gets one line out for each line in.

  nsst translate --model M        with an exported model, or a work directory's system: by default the best on dev
  nsst translate --rules FILE     with a rule file of the basic kind, on text that is already tokens
  nsst translate --model DIR --input manual.html --output manual.de.html
  nsst translate --model DIR --input docs/ --output docs-de/
  nsst translate --model DIR --input manual.docx --output manual.xlf    as XLIFF, for a reviewer

With neither, and no --input, this is the stage that translates a work directory's dev and test splits.
"""

from argparse import BooleanOptionalAction, Namespace
from pathlib import Path

from nsst.base.files.atomic import require_writable
from nsst.base.files.text import STANDARD_STREAM
from nsst.cli.commands.stages import run_stage
from nsst.cli.file_translation import translate_tasks
from nsst.cli.invocation import command_line_settings, context_of, refuse
from nsst.cli.model_choice import chosen_system, journal_of, warn_of_missing_journal
from nsst.cli.options import Parser, positive, share
from nsst.documents.folders import FORMAT_NAMES, Task, tasks_of
from nsst.documents.formats import reader_of
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import require_distinct, require_separate
from nsst.search.decoder import Capability
from nsst.systems.registry import SYSTEMS
from nsst.translation.choice import Choice

_LONGEST_N_BEST = 10_000
# What a flag asks the system to offer.
_ASKS_FOR = {
    "--beam": Capability.BEAM,
    "--trace": Capability.RUNS,
    "--glossary": Capability.FIXED,
    "--inflect": Capability.FORMS,
    "--xml-input": Capability.FIXED,
    "--word-graph": Capability.GRAPH,
}
_FOR_OWN_TEXT = {*_ASKS_FOR, *"--model --rules --input --output --system --n-best --distinct".split()}
_FOR_OWN_TEXT |= {"--match-registers", "--no-match-registers", "--format", "--memory", "--no-memory", "--keep-existing"}
_FOR_OWN_TEXT |= {"--learned", "--no-learned", "--review", "--min-confidence", "--redraft"}
# Flag: the setting, the placeholder, the help.
_OVERRIDES = {
    "--keep-key": ("guard.keep_keys", "KEY", "leave the values of this key as they are, as in icon or 'menu.*.id'"),
    "--translate-key": ("guard.translate_keys", "KEY", "translate the values of this key, whatever they look like"),
    "--keep-text": ("guard.keep_text", "REGEX", "leave the text that matches as it is"),
    "--translate-text": ("guard.translate_text", "REGEX", "translate the text that matches, whatever it looks like"),
}
_FOR_OWN_TEXT |= set(_OVERRIDES)
_FOR_SEARCHES = "--n-best --trace --word-graph"


def add_options(parser: Parser) -> None:
    """Declare the model, the input and output, the guidance, and the options of the search."""
    parser.add_system_choice()
    parser.add_path("--input", "text, a document or a folder to translate (default: stdin)")
    parser.add_path("--output", "where the translation goes (default: stdout)")
    parser.add_argument("--format", choices=FORMAT_NAMES, help="default: by the ending, else lines; text is wrapped")
    parser.add_argument(
        "--keep-existing", action="store_true", help="leave existing outputs alone, as to resume a folder"
    )
    help = "take a segment's translation from the training text, if it stands there (default: for documents)"
    parser.add_argument("--memory", action=BooleanOptionalAction, help=help)
    for flag, (key, placeholder, help) in _OVERRIDES.items():
        parser.add_setting(flag, key, placeholder, f"{help}; may be repeated", action="append")
    parser.add_journal()
    parser.add_path("--review", "also write each segment's confidence, origin and nearest matches, as JSON Lines")
    help = "in PO and XLIFF, leave an entry empty if its draft's confidence is lower, as in 0.6"
    parser.add_argument("--min-confidence", type=share, default=0.0, metavar="SHARE", help=help)
    help = "in PO and XLIFF, draft again what is still our own draft, and in PO any other fuzzy entry"
    parser.add_argument("--redraft", action="store_true", help=help)
    parser.add_model_files()
    parser.add_path("--weights", "feature weights, as tune wrote them")
    beams = " ".join(f"{name}.beam" for name, system in SYSTEMS.items() if Capability.BEAM in system.offers)
    parser.add_setting("--beam", beams, "N", "wider is slower and a little better")
    parser.add_argument("--n-best", type=positive, metavar="N", help="write N-best lists in Moses' format instead")
    parser.add_argument("--distinct", action="store_true", help="list no translation twice")
    help = "print each run to stderr, or to FILE: state, word, assignment, next state, registers"
    parser.add_path("--trace", help, nargs="?", const=Path("/dev/stderr"))
    help = 'obey <n translation="…">…</n>: as the only choice, as one more, or as a part of any choice'
    parser.add_argument("--xml-input", choices=["exclusive", "inclusive", "constraint"], help=help)
    parser.add_path("--glossary", "terms and translations, as TSV, CSV, XLSX or TBX; exclusive unless --xml-input says")
    help = "the glossary has dictionary forms: match any form, and write the one that the sentence needs"
    parser.add_argument("--inflect", action="store_true", help=help)
    help = "beam (default), or exact: the basic system's best runs, or the phrase system's best with a certificate"
    parser.add_setting("--search", "basic.search phrase.search", "HOW", help)
    parser.add_setting("--time-limit", "phrase.time_limit", "SECONDS", "of exact search, for each sentence")
    parser.add_path("--word-graph", "phrase system: write each line's search graph here, in OpenFst text", "DIR")
    parser.add_stage_options()


def run(options: Namespace) -> None:
    """Translate the user's text or documents or, if no option asks for that, run the stage translate."""
    context = context_of(options)
    if not options.flags & _FOR_OWN_TEXT:
        run_stage(options, context)
        return
    tasks = tasks_of(options.input or STANDARD_STREAM, options.output, options.format, context.settings.source)
    if options.flags & {*_FOR_SEARCHES.split(), "--xml-input"}:
        tasks = [task.without_markers() for task in tasks]
    is_text = [task.source for task in tasks if not task.format] == [options.input or STANDARD_STREAM]
    choice = _checked_choice(options, context, is_text)
    if "--min-confidence" in options.flags and not any(map(_shows_reviews, tasks)):
        refuse(options, "--min-confidence", "unless the output is PO or XLIFF, whose entries can stay empty")
    if options.redraft and not any(task.format and reader_of(task.format).shows_reviews for task in tasks):
        refuse(options, "--redraft", "unless the input is PO or XLIFF; for other files see nsst update")
    warn_of_missing_journal(options)
    inputs = [options.glossary, journal_of(options, context), *choice.files.values(), context.layout.memory]
    _check_outputs(options, tasks, is_text, list(filter(None, inputs)))
    if options.dry_run:
        print(f"would translate with {choice.configuration.name}")
    else:
        translate_tasks(options, context, choice, tasks, is_text)


def _shows_reviews(task: Task) -> bool:
    return task.is_for_review or bool(task.format and reader_of(task.format).shows_reviews)


def _check_outputs(options: Namespace, tasks: list[Task], is_text: bool, inputs: list[Path]) -> None:
    require_distinct(inputs, [task.output for task in tasks if task.has_output])
    if is_text or len(tasks) == 1:
        require_writable(*(task.output for task in tasks))
    if options.review:
        require_distinct([*inputs, *(task.source for task in tasks)], [options.review])
        require_separate([options.review, *(task.output for task in tasks)])
        require_writable(options.review)


def _checked_choice(options: Namespace, context: Context, is_text: bool) -> Choice:
    if not is_text:
        refuse(options, f"{_FOR_SEARCHES} --xml-input", "on documents, unless you add --format lines")
    elif options.memory:
        refuse(options, _FOR_SEARCHES, "with --memory")
    elif options.review:
        refuse(options, _FOR_SEARCHES, "with --review")
    if not options.glossary:
        refuse(options, "--inflect", "without --glossary")
    wanted = {offer: flag for flag, offer in _ASKS_FOR.items() if flag in options.flags}
    searches = [command_line_settings(options).get(key) for key in ("basic.search", "phrase.search")]
    if options.search or options.time_limit or "exact" in searches:
        wanted[Capability.EXACT] = "--search"
    reads = [key for key, _, _ in _OVERRIDES.values()]
    reads += [] if is_text else ["documents.inline", "documents.untranslatable"]
    choice = chosen_system(options, context, wanted, reads)
    if "phrase.time_limit" not in choice.system.search_settings:
        refuse(options, "--time-limit", f"on the {choice.system.name} system")
    elif context.reads("phrase.search") != {"phrase.search": "exact"}:
        refuse(options, "--time-limit", "without --search exact")
    elif (options.n_best or 1) > 1:
        raise NsstError("the phrase system's exact search finds one translation; leave out --n-best")
    if not options.n_best:
        refuse(options, "--distinct", "without --n-best")
    elif options.n_best > _LONGEST_N_BEST:
        raise NsstError(f"--n-best is limited to {_LONGEST_N_BEST}")
    outputs = list(filter(None, [options.output, options.trace]))
    require_distinct(filter(None, [options.input, options.glossary, *choice.files.values()]), outputs)
    return choice
