"""The processor time of a transducer's algorithms, beside the paper's search, pynini and Baum-Welch.

--model is a work directory with the basic system, such as the ladder's `paper`.
"""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
import pynini
import pywrapfst
from common import parser_for, print_table

from nsst import Transducer
from nsst.base.compute.workers import Workers
from nsst.base.files.openfst import symbol
from nsst.base.settings.layout import Layout
from nsst.hmm.tagger import tokens_of
from nsst.hmm.training import start_training, train
from nsst.models.automata.export import RARE_SYMBOL
from nsst.search.request import Request
from nsst.systems.basic.decoder import BasicDecoder
from nsst.systems.basic.search import fill_chart
from nsst.systems.registry import remembered, schema
from nsst.text.corpora.encoded import encode
from nsst.text.corpora.tokenizer import Tokenizer

LONGEST_FOR_EM = 20


def seconds(work, items, repeats=3):
    """The least time for all items, after one that compiles and builds the indices."""
    work(items[0])
    times = []
    for _ in range(repeats):
        started = process_time()
        for item in items:
            work(item)
        times.append(process_time() - started)
    return min(times)


def searches(transducer, test):
    rows = [["Search", "Test set", "Runs found"]]
    for name, prunes in (("The paper's", True), ("Exact", False)):
        decode = partial(BasicDecoder(transducer._automaton, prunes).decode, weights=np.ones(1))
        requests = list(map(Request, test))
        rows.append([name, f"{seconds(decode, requests):.3f} s", sum(bool(decode(request)) for request in requests)])
    print_table(*rows)


def training_coverage(transducer, training):
    automaton = transducer._automaton
    rows = [["Search", f"Runs found for {len(training):,} training sentences"]]
    for name, prunes in (("The paper's", True), ("Exact", False)):
        rows.append([name, sum(fill_chart(automaton, automaton.tokens(words), prunes).has_run for words in training)])
    print_table(*rows)


def appending_part(transducer):
    """The rules that only append to one register, which OpenFst can take."""

    def appends(line):
        assignment = line.split("\t")[2]
        return ", " not in assignment and " x" not in assignment and not assignment.startswith("(x2")

    return Transducer.from_text("\n".join(filter(appends, transducer.to_text().splitlines()[2:])))


def against_pynini(transducer, sentences):
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "fst.txt"
        transducer.save_openfst(path)
        symbols = pywrapfst.SymbolTable.read_text(f"{path}.syms")
        compiler = pywrapfst.Compiler(isymbols=symbols, osymbols=symbols)
        compiler.write(path.read_text(encoding="utf-8"))
    exported = pynini.Fst.from_pywrapfst(compiler.compile()).arcsort("ilabel")
    known = {rule.word for rule in transducer.rules}
    spelled = [" ".join(symbol(word) if word in known else RARE_SYMBOL for word in words) for words in sentences]
    acceptors = [pynini.accep(pynini.escape(line), token_type=symbols) for line in spelled]

    def shortest(acceptor):
        return pynini.shortestpath(pynini.compose(acceptor, exported))

    theirs = [[-float(weight) for weight in shortest(acceptor).paths().weights()] for acceptor in acceptors]
    ours = [[run.log_weight for run in transducer.best(words)] for words in sentences]
    same = sum(len(a) == len(b) and np.allclose(a, b, atol=1e-2) for a, b in zip(ours, theirs, strict=True))
    print(f"{transducer}: {same} of {len(ours)} sentences get the same best weight, and {sum(map(bool, ours))} a run\n")
    print_table(
        ["Best run", "Time"],
        ["nsst", f"{seconds(transducer.best, sentences):.3f} s"],
        ["pynini", f"{seconds(shortest, acceptors, 1):.3f} s"],
    )


def growth(transducer, training):
    """One long sentence is made by repeating a stretch that the transducer can read again and again."""
    stretch = next(
        words[:-1] + [","] for words in training if len(words) > 9 and transducer.best((words[:-1] + [","]) * 9)
    )
    rows = [["Words", "Best run", "Ten best", "Weight"]]
    for length in (20, 200, 2000):
        words = (stretch * length)[:length]
        assert transducer.best(words)
        calls = (transducer.best, lambda words: transducer.best(words, 10), transducer.log_weight)
        repeats = 2000 // length
        rows.append([length, *(f"{1000 * seconds(call, [words] * repeats) / repeats:.2f} ms" for call in calls)])
    print_table(*rows)


def em_and_hmm(transducer, layout, settings, pairs, step):
    short = [pair for pair in pairs if len(pair[0]) <= LONGEST_FOR_EM][::step]
    tokenizer = Tokenizer.load(layout.tokenizer)
    text = tokens_of(tokenizer, encode(source for source, _ in pairs))

    def train_hmm(iterations):
        training = start_training(len(transducer.states) - 1, len(tokenizer), settings.seed)
        own = replace(settings.hmm, iterations=iterations)
        train(training, text, text.between(0, 0), own, Workers(1))

    rows = [["Training", "Time"]]
    for label, work, small, whole in (
        (f"A round of EM on {len(short):,} pairs", lambda own: transducer.reestimated(own, 1), short[:1], short),
        (f"The HMM, {100 // step} iterations", train_hmm, 1, 100 // step),
    ):
        work(small)
        started = process_time()
        work(whole)
        rows.append([label, f"{process_time() - started:.1f} s"])
    print_table(*rows)


def main():
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--model", type=Path, required=True)
    parts = ["search", "pynini", "growth", "em", "coverage"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--part-of-training", type=int, default=1, metavar="N", help="time one N-th of EM and the HMM")
    options = parser.parse_args()
    layout = Layout(options.model)
    settings = schema().resolve(remembered(layout))
    transducer = Transducer.load(options.model)

    def sentences(part, language):
        return [line.split() for line in layout.split(part, language).read_text(encoding="utf-8").splitlines()]

    training = sentences("train", settings.source)
    if "search" in options.parts:
        searches(transducer, sentences("test", settings.source))
    if "pynini" in options.parts:
        against_pynini(appending_part(transducer), sentences("test", settings.source)[:300])
    if "growth" in options.parts:
        growth(transducer, training)
    if "em" in options.parts:
        pairs = list(zip(training, sentences("train", settings.target), strict=True))
        em_and_hmm(transducer, layout, settings, pairs, options.part_of_training)
    if "coverage" in options.parts:
        training_coverage(transducer, training)


if __name__ == "__main__":
    main()
