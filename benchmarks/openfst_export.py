"""Have OpenFst read a work directory's exported automaton, and compare its weights and best paths with the HMM's."""

import subprocess
import tempfile
from itertools import islice
from pathlib import Path

import numpy as np
import pywrapfst as fst
from common import NSST, parser_for

from nsst.base.files.text import read_lines
from nsst.hmm.tagger import Tagger
from nsst.models.automata.export import symbols_of


def compiled(text: str, symbols: fst.SymbolTable, arc_type: str) -> fst.Fst:
    compiler = fst.Compiler(arc_type=arc_type, isymbols=symbols, osymbols=symbols, keep_state_numbering=True)
    compiler.write(text)
    return compiler.compile().arcsort()


def best_states(chain: fst.Fst, automaton: fst.Fst) -> list[int]:
    path, states = fst.shortestpath(fst.compose(chain, automaton)), []
    state = path.start()
    while path.num_arcs(state):
        arc = next(iter(path.arcs(state)))
        state = arc.nextstate
        states.append(arc.olabel - 1)
    return states


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False, work_dir=True)
    parser.add_argument("--states", default="54")
    options = parser.parse_args()
    tagger = Tagger.load(
        options.work_dir / "train-hmm/tokenizer.pkl", options.work_dir / f"train-hmm/hmm-{options.states}.npz"
    )
    with tempfile.TemporaryDirectory() as directory:
        export = [
            "automaton",
            "export",
            "--model",
            options.work_dir,
            "--states",
            options.states,
            "--max-arcs",
            "100000000",
        ]
        subprocess.run([*NSST, *export, "--output", f"{directory}/hmm"], check=True)
        text = Path(directory, "hmm").read_text(encoding="utf-8")
        symbols = fst.SymbolTable.read_text(f"{directory}/hmm.syms")
    summing, tracing = compiled(text, symbols, "log"), compiled(text, symbols, "standard")
    # Each arc is made to write its target, so that a best path spells its states.
    for state in tracing.states():
        arcs = tracing.mutable_arcs(state)
        for arc in arcs:
            arcs.set_value(fst.Arc(arc.ilabel, arc.nextstate, arc.weight, arc.nextstate))
    names, oracle, errors, same = symbols_of(tagger.tokenizer.words), tagger.hmm.to_hmmlearn(), [], 0
    for words in islice(map(str.split, read_lines(options.work_dir / "split/test.de")), 100):
        tokens = tagger.tokenizer.encode(words)
        chain = (
            "".join(f"{k} {k + 1} {names[token]} {names[token]}\n" for k, token in enumerate(tokens))
            + f"{len(tokens)}\n"
        )
        paths = fst.compose(compiled(chain, symbols, "log"), summing)
        errors.append(
            abs(float(fst.shortestdistance(paths, 1e-9, reverse=True)[paths.start()]) + oracle.score(np.c_[tokens]))
        )
        same += best_states(compiled(chain, symbols, "standard"), tracing) == tagger.states_of(words).tolist()
    print(f"{same} of {len(errors)} best paths are Viterbi's; largest error in a log-probability: {max(errors):.1e}")
