"""Work with a transducer, as nsst.Transducer does in Python. Text is tokens, separated by spaces.

  show              its size, states and final states
  best TEXT         the best runs, exactly; with --writes, those that write that output
  weigh TEXT        the log weight of all runs; with --writes, of the pair; with --input, of each line or pair
  reestimate        new weights by EM, from the `source ||| target` pairs of --input
  draw [TEXT]       an SVG picture of the transducer, or of the best run for TEXT
  export            the acceptor of its inputs, OpenFst text (with FILE.syms), or Graphviz
  extract           a rule file from the pairs of --input, their --links and a --state-file
  trace [TEXT]      the extraction of one pair: TEXT with --writes and --aligned, or --pair N of a work directory

The transducer is a rule file (--rules), or the basic system of a work directory or an exported model (--model).
"""

from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import require_writable, write_lines
from nsst.base.files.escaping import unescape
from nsst.base.files.text import STANDARD_STREAM, display_name, read_lines
from nsst.cli.invocation import command_line_settings, context_of, named_encoding, refuse
from nsst.cli.options import Parser, positive, typed_text
from nsst.errors import LineError, NsstError
from nsst.pipeline.jobs import require_distinct

if TYPE_CHECKING:
    from nsst.systems.basic.trace import ExtractionTrace
    from nsst.systems.basic.transducer import Transducer

_NAMING = "--rules --model --states"
# The flags that each action takes, besides --output and the shared ones.
_FLAGS = {
    "show": _NAMING,
    "best": f"{_NAMING} --writes --n-best",
    "weigh": f"{_NAMING} --writes --input",
    "reestimate": f"{_NAMING} --input --iterations",
    "draw": f"{_NAMING} --writes",
    "export": f"{_NAMING} --format",
    "extract": "--input --links --state-file",
    "trace": "--model --states --pair --writes --aligned --path --format",
}
_FORMATS = {"export": ("acceptor", "openfst", "graphviz"), "trace": ("text", "svg")}
_TAKE_TEXT = ("best", "weigh", "draw", "trace")


def add_options(parser: Parser) -> None:
    """Declare the action, the transducer, and each action's own options."""
    parser.add_argument("action", choices=list(_FLAGS), metavar="ACTION", help="one of the above")
    parser.add_argument("text", nargs="?", type=typed_text, metavar="TEXT", help="a source sentence, in quotes")
    parser.add_path("--rules", "a rule file")
    parser.add_path("--model", "a work directory, or a model that nsst export wrote", "M")
    parser.add_settings("--states")
    parser.add_argument("--writes", type=typed_text, metavar="TEXT", help="the target sentence, in quotes")
    parser.add_argument("--n-best", type=positive, default=1, metavar="N", help="how many runs (default: 1)")
    parser.add_path("--input", "sentences, or `source ||| target` pairs; - is stdin")
    parser.add_argument("--iterations", type=positive, default=3, metavar="N", help="of EM (default: 3)")
    parser.add_path("--links", "a line of i-j links for each pair")
    parser.add_path("--state-file", "a line for each pair, with the state after each source word, such as its tag")
    parser.add_argument("--pair", type=positive, metavar="N", help="the number of a training pair, from 1")
    parser.add_argument("--aligned", metavar="LINKS", help='the links of TEXT, as in "0-0 1-2 2-1"')
    parser.add_argument("--path", type=typed_text, metavar="STATES", help="the state after each word (default: 0 1 …)")
    help = "of export: acceptor (default), openfst or graphviz; of trace: text, or svg (default for FILE.svg)"
    parser.add_argument("--format", choices=[name for own in _FORMATS.values() for name in own], help=help)
    parser.add_path("--output", "where the result goes (default: stdout)", default=STANDARD_STREAM)
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Carry out the action."""
    action = options.action
    refuse(options, " ".join(set(" ".join(_FLAGS.values()).split()) - set(_FLAGS[action].split())), f"on {action}")
    refuse(options, "--set --config", "on a transducer")
    if options.text is not None and action not in _TAKE_TEXT:
        raise NsstError(f"{action} takes no TEXT; leave it out")
    if options.text is None:
        refuse(options, "--writes --aligned --path", "without TEXT")
    if options.format and options.format not in _FORMATS[action]:
        raise NsstError(f"the formats of {action} are {', '.join(_FORMATS[action])}")
    require_distinct(filter(None, [options.rules, options.input, options.links, options.state_file]), [options.output])
    require_writable(options.output)
    actions: dict[str, Callable[[Namespace], Iterable[str]]] = {
        "show": _show,
        "best": _best,
        "weigh": _weigh,
        "reestimate": _reestimate,
        "draw": _draw,
        "extract": _extract,
        "trace": _trace,
    }
    if action == "export":
        _export(options)
    else:
        write_lines(options.output, actions[action](options))


def _transducer(options: Namespace) -> "Transducer":
    from nsst.systems.basic.rule_file import read_rules
    from nsst.systems.basic.sources import rule_file_of
    from nsst.systems.basic.transducer import Transducer

    if options.rules:
        refuse(options, "--model --work-dir --states", "with --rules")
        return Transducer(read_rules(options.rules, named_encoding(options), context_of(options).settings.source))
    if not (options.model or options.work_dir):
        raise NsstError("name the transducer with --rules FILE or --model DIR")
    context = context_of(options)
    states = context.single_states() if "states" in command_line_settings(options) else None
    file = rule_file_of(context.layout.root, states)
    require_distinct([file], [options.output])
    return Transducer.load(file)


def _words(options: Namespace) -> tuple[list[str], list[str] | None]:
    """TEXT, and the output that --writes asks for."""
    if options.text is None:
        raise NsstError(f"{options.action} needs a TEXT, in quotes")
    return options.text.split(), None if options.writes is None else options.writes.split()


def _input_lines(options: Namespace) -> Iterator[tuple[list[str], list[str] | None]]:
    """The source of each line of --input, and its target if it has one. Escapes are as `nsst pair` writes them."""
    if not options.input:
        raise NsstError(f"{options.action} needs --input FILE, with `source ||| target` on each line")
    lines = read_lines(options.input, encoding=named_encoding(options), language=context_of(options).settings.source)
    for number, line in enumerate(lines, 1):
        source, *targets = (unescape(side).split() for side in line.split("|||"))
        if len(targets) > 1 or (source and not targets and options.action != "weigh"):
            raise LineError(display_name(options.input), number, "expected `source ||| target` with one separator")
        yield source, targets[0] if targets else None


def _show(options: Namespace) -> Iterator[str]:
    from nsst.systems.basic.rule_file import format_state

    transducer = _transducer(options)
    yield f"{len(transducer._table):,} rules"
    yield f"states: {' '.join(map(format_state, transducer.states))}"
    by_expression: dict[str, list[str]] = {}
    for state, expression in transducer.final_states.items():
        by_expression.setdefault(expression, []).append(format_state(state))
    yield from (f"final: {' '.join(states)} {expression}" for expression, states in by_expression.items())


def _best(options: Namespace) -> Iterator[str]:
    from nsst.search.assignment import trace_lines

    words, output = _words(options)
    runs = _transducer(options).best(words, options.n_best, output)
    for number, found in enumerate(runs, 1):
        yield f"# run {number}, log weight {found.log_weight:.6g}: {' '.join(found.output)}"
        yield from trace_lines(found._transitions)
    if not runs:
        yield "# no run exists"


def _weigh(options: Namespace) -> Iterator[str]:
    if options.text is not None:
        refuse(options, "--input", "with TEXT")
    questions = _input_lines(options) if options.input else [_words(options)]
    transducer = _transducer(options)
    return (f"{transducer.log_weight(words, output):.6f}" for words, output in questions)


def _reestimate(options: Namespace) -> list[str]:
    pairs = [(source, target) for source, target in _input_lines(options) if target is not None]
    return _transducer(options).reestimated(pairs, options.iterations).to_text().splitlines()


def _draw(options: Namespace) -> list[str]:
    transducer = _transducer(options)
    if options.text is None:
        return [transducer.draw()]
    words, output = _words(options)
    for found in transducer.best(words, output=output):
        return [found.draw()]
    raise NsstError("no such run exists; nsst inspect --why tells where a sentence's runs end")


def _export(options: Namespace) -> None:
    from nsst.systems.basic.picture import graphviz_lines

    if options.format == "openfst" and options.output == STANDARD_STREAM:
        raise NsstError("OpenFst text comes with a symbol table, so it needs a file: add --output FILE")
    transducer = _transducer(options)
    if options.format == "openfst":
        transducer.save_openfst(options.output)
    elif options.format == "graphviz":
        write_lines(options.output, list(graphviz_lines(transducer._table)))
    else:
        transducer.save_acceptor(options.output)


def _extract(options: Namespace) -> list[str]:
    from nsst.hmm.given import read_states
    from nsst.models.alignment.links import read_links_of
    from nsst.systems.basic.extraction import extract_rules
    from nsst.systems.basic.rule_file import rule_file_lines
    from nsst.systems.basic.sources import with_total_links
    from nsst.text.corpora.pairs import read_pairs

    if not (options.input and options.links and options.state_file):
        raise NsstError("extract needs --input PAIRS, --links FILE and --state-file FILE; for an HMM, use nsst extract")
    encoding = named_encoding(options)
    pairs = read_pairs(options.input, encoding, context_of(options).settings.source)
    if not (pairs.source.sentences.lengths * pairs.target.sentences.lengths).any():
        raise NsstError(f"{options.input} holds no pair with words on both sides")
    links = read_links_of(options.links, pairs, options.input, encoding)
    names, states = read_states(options.state_file, pairs.source.sentences.lengths, encoding)
    return list(rule_file_lines(extract_rules(with_total_links(pairs, links, states, names)).rules))


def _trace(options: Namespace) -> list[str]:
    if options.text is not None:
        refuse(options, "--pair --model --work-dir --states", "with TEXT")
    trace = _trace_of_text(options) if options.text is not None else _trace_of_training_pair(options)
    is_picture = options.format == "svg" or (not options.format and Path(options.output).suffix.lower() == ".svg")
    return [trace.draw() if is_picture else str(trace)]


def _trace_of_text(options: Namespace) -> "ExtractionTrace":
    from nsst.hmm.given import state_named
    from nsst.systems.basic.transducer import Transducer

    source, target = _words(options)
    if target is None or options.aligned is None:
        raise NsstError('trace needs the target and the links, as in --writes "a c b" --aligned "0-0 1-2 2-1"')
    try:
        links = [(int(i), int(j)) for i, j in (link.split("-") for link in options.aligned.split())]
    except ValueError:
        raise NsstError(f"--aligned takes links such as `0-0 1-2`, not {options.aligned[:40]!r}") from None
    states = None if options.path is None else list(map(state_named, options.path.split()))
    return Transducer.trace(source, target, links, states)


def _trace_of_training_pair(options: Namespace) -> "ExtractionTrace":
    from nsst.pipeline.stages.extract import basic_training_data
    from nsst.systems.basic.settings import BasicSettings
    from nsst.systems.basic.trace import trace_extraction
    from nsst.systems.basic.training import training_corpus

    if not (options.pair and (options.model or options.work_dir)):
        raise NsstError("trace needs TEXT with --writes and --aligned, or --model DIR with --pair N")
    context = context_of(options)
    if context.layout.is_exported:
        raise NsstError("an exported model has no training pairs; name its work directory")
    corpus = training_corpus(basic_training_data(context), context.settings.of(BasicSettings))
    if options.pair > corpus.source.rows:
        raise NsstError(f"there is no pair {options.pair:,}; training had {corpus.source.rows:,}")
    return trace_extraction(corpus, options.pair - 1)
