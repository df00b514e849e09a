"""Export the HMM's weighted automaton, or work on an acceptor.

  export           the HMM of --model as OpenFst text (with FILE.syms) or Graphviz
  accept TEXT      search for an accepting run and print the trace
  split            give every edge at most one symbol
  remove-epsilon   remove the edges without a symbol
  determinise      the subset construction
  complete         add a trap state
  table            print the transition table

The acceptor is a file (--input), the input side of a rule file (--rules), or the HMM's automaton (--model)
with the arcs that weigh at least --threshold.
"""

import logging
import math
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import require_writable, write_lines
from nsst.base.files.openfst import symbol_table
from nsst.base.files.text import STANDARD_STREAM
from nsst.cli.invocation import context_of, refuse, require_effect
from nsst.cli.options import Parser, positive, typed_text
from nsst.errors import NsstError
from nsst.models.automata.acceptor import OTHER, Acceptor, Edge, with_alphabet
from nsst.models.automata.text_format import acceptor_lines, read_acceptor, table_lines
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import require_distinct

if TYPE_CHECKING:
    from nsst.models.automata.weighted import HmmAutomaton

log = logging.getLogger(__name__)

_ACTIONS = ("export", "accept", "split", "remove-epsilon", "determinise", "complete", "table")
_BYTES_PER_ARC = 37


def add_options(parser: Parser) -> None:
    """Declare the action, where the automaton comes from, and each action's options."""
    parser.add_argument("action", choices=_ACTIONS, metavar="ACTION", help="one of the above")
    parser.add_argument(
        "text", nargs="?", type=typed_text, metavar="TEXT", help="what to accept: symbols separated by spaces"
    )
    parser.add_path("--input", "an acceptor; - is stdin")
    parser.add_path("--rules", "a rule file of the basic kind")
    parser.add_path("--model", "a work directory, or a model that nsst export wrote", "M")
    parser.add_settings("--states")
    parser.add_path("--output", "where the result goes (default: stdout)", default=STANDARD_STREAM)
    parser.add_argument("--format", choices=["openfst", "graphviz"], default="openfst", help="of export")
    parser.add_argument("--threshold", type=float, default=0.0, metavar="W", help="leave out the HMM's lighter arcs")
    parser.add_argument("--max-arcs", type=int, default=2_000_000, metavar="N", help="refuse more (default: 2000000)")
    parser.add_argument("--search", choices=["depth-first", "breadth-first"], default="depth-first", help="of accept")
    parser.add_argument("--letters", action="store_true", help="each letter of TEXT is a symbol")
    parser.add_argument(
        "--limit", type=positive, default=10_000, metavar="N", help="of determinise's states (default: 10000)"
    )
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Carry out the action, and write its result."""
    context = context_of(options)
    _check_options(options, context)
    if options.action == "export":
        _export(options, context)
    else:
        write_lines(options.output, _result_lines(options, _acceptor(options, context)))


def _check_options(options: Namespace, context: Context) -> None:
    if (options.text is None) == (options.action == "accept"):
        raise NsstError("accept takes one TEXT, in quotes, and the other actions take none")
    for action, flags in {"export": "--format", "accept": "--search --letters", "determinise": "--limit"}.items():
        if options.action != action:
            refuse(options, flags, f"on {options.action}")
    if options.input or options.rules:
        others = "--model --states --threshold --max-arcs" + (" --rules" if options.input else "")
        refuse(options, others, "on an acceptor from a file")
    require_effect(options, context, lambda own: own.reads("states"), trained=not (options.input or options.rules))
    require_distinct(filter(None, [options.input, options.rules]), [options.output])
    require_writable(options.output)


def _result_lines(options: Namespace, acceptor: Acceptor) -> Iterable[str]:
    if options.action == "accept":
        words = options.text.split()
        symbols = list("".join(words)) if options.letters else words
        trace: list[str] = []
        is_accepted = acceptor.accepts(symbols, options.search == "depth-first", trace.append)
        return [*trace, "accepted" if is_accepted else "rejected"]
    if options.action == "table":
        return table_lines(acceptor)
    constructions = {
        "split": acceptor.with_single_symbols,
        "remove-epsilon": acceptor.without_epsilon,
        "determinise": lambda: acceptor.determinised(options.limit),
        "complete": acceptor.completed,
    }
    return acceptor_lines(constructions[options.action]())


def _hmm_automaton(options: Namespace, context: Context) -> tuple["HmmAutomaton", list[str], float]:
    """The automaton, its words from token 1, and the threshold."""
    from nsst.hmm.tagger import Tagger
    from nsst.models.automata.weighted import HmmAutomaton

    layout = context.layout
    if not 0 <= options.threshold <= 1:
        raise NsstError("--threshold is a weight from 0 to 1, as in 1e-4")
    tagger = Tagger.load(layout.tokenizer, layout.hmm(context.single_states()))
    automaton = HmmAutomaton(tagger.hmm)
    threshold = max(options.threshold, math.ulp(0))
    arcs = automaton.count_arcs(threshold)
    size = f"{arcs:,} arcs, about {arcs * _BYTES_PER_ARC / 1e6:,.1f} MB as text"
    if arcs > options.max_arcs:
        raise NsstError(f"the automaton has {size}; prune it with --threshold 1e-4, or allow it with --max-arcs {arcs}")
    log.info("%s", size)
    return automaton, tagger.tokenizer.words, threshold


def _export(options: Namespace, context: Context) -> None:
    from nsst.models.automata.export import graphviz_lines, openfst_lines, symbols_of

    if options.input or options.rules:
        raise NsstError("export writes the HMM's automaton; name its work directory with --model DIR")
    if options.format == "openfst" and options.output == STANDARD_STREAM:
        raise NsstError("OpenFst text comes with a symbol table, so it needs a file: add --output FILE")
    automaton, words, threshold = _hmm_automaton(options, context)
    if options.format == "graphviz":
        write_lines(options.output, graphviz_lines(automaton, words, threshold))
        return
    write_lines(options.output, openfst_lines(automaton, symbols_of(words), threshold))
    write_lines(Path(f"{options.output}.syms"), symbol_table(symbols_of(words)))


def _acceptor(options: Namespace, context: Context) -> Acceptor:
    settings = context.settings
    if options.input:
        return read_acceptor(options.input, settings.encoding, settings.source)
    if options.rules:
        from nsst.systems.basic.automaton import Automaton
        from nsst.systems.basic.export import input_acceptor
        from nsst.systems.basic.rule_file import read_rules

        rules = read_rules(options.rules, settings.encoding, settings.source)
        return input_acceptor(Automaton.of(rules, match_registers=False))
    if options.model or options.work_dir:
        automaton, words, threshold = _hmm_automaton(options, context)
        arcs = dict.fromkeys(arc[:3] for arc in automaton.arcs(threshold))
    else:
        raise NsstError("name the automaton with --input FILE, --rules FILE or --model DIR")
    labels = [(word,) for word in (OTHER, *words)]
    edges = tuple(Edge(str(source), str(target), labels[token]) for source, token, target in arcs)
    return with_alphabet(Acceptor("-1", frozenset(edge.target for edge in edges), edges), words)
