"""The transducer's algorithms against plain enumeration."""

import math
from random import Random

import pytest
from plain_transducer import OUTPUTS, log_total, random_sentence, random_transducer

from nsst import Transducer
from nsst.search.assignment import parse_assignment

SEEDS = range(40)


def assert_same_runs(ours, expected, plain, words):
    assert [run.log_weight for run in ours] == pytest.approx([math.log(run.weight) for run in expected[: len(ours)]])
    # Runs that use the same rules in another order tie, so each is looked for among all.
    unmatched = [
        (run.output, [(*plain.rules[k][:4],) for k in run.rules], round(math.log(run.weight), 6)) for run in expected
    ]
    for run in ours:
        steps = [(step.state, step.word, parse_assignment(step.assignment), step.next_state) for step in run.steps]
        assert [step.word for step in run.steps] == words
        unmatched.remove((run.output, steps, pytest.approx(run.log_weight, abs=1e-5)))


@pytest.mark.parametrize("seed", SEEDS)
def test_best_runs_and_the_weight_of_a_sentence(seed):
    random = Random(seed)
    plain = random_transducer(random)
    transducer = Transducer.from_text(plain.text())
    for _ in range(4):
        words = random_sentence(random)
        runs = plain.runs(words)
        assert transducer.log_weight(words) == pytest.approx(log_total(runs))
        for n in (0, 1, 7, 1000):
            best = transducer.best(words, n)
            assert len(best) == min(n, len(runs))
            assert_same_runs(best, runs, plain, words)


@pytest.mark.parametrize("seed", SEEDS)
def test_forced_runs_and_the_weight_of_a_pair(seed):
    random = Random(seed)
    plain = random_transducer(random)
    transducer = Transducer.from_text(plain.text())
    for _ in range(4):
        words = random_sentence(random)
        runs = plain.runs(words)
        outputs = [run.output for run in random.sample(runs, min(len(runs), 4))]
        for output in [*outputs, [], ["never written"], random.choices(OUTPUTS, k=3)]:
            expected = [run for run in runs if run.output == output]
            assert transducer.log_weight(words, output) == pytest.approx(log_total(expected))
            for n in (1, 1000):
                best = transducer.best(words, n, output=output)
                assert len(best) == min(n, len(expected))
                assert_same_runs(best, expected, plain, words)


def test_the_random_transducers_are_not_trivial():
    counts = [len(random_transducer(Random(seed)).runs(["a", "b", "a", "a"])) for seed in SEEDS]
    assert sum(count > 10 for count in counts) > len(counts) / 2


@pytest.mark.parametrize("seed", SEEDS[:15])
def test_em_gives_the_plain_weights_and_never_lowers_the_likelihood(seed):
    random = Random(seed)
    plain = random_transducer(random)
    sentences = [random_sentence(random)[:4] for _ in range(8)]
    pairs = [(words, random.choice(runs).output) for words in sentences if (runs := plain.runs(words))]
    first = transducer = Transducer.from_text(plain.text())
    for _ in range(3):
        before = sum(transducer.log_weight(*pair) for pair in pairs)
        transducer = transducer.reestimated([*pairs, (["a"], ["never written"])], iterations=1)
        plain = plain.reestimated(pairs)
        assert [rule.weight for rule in transducer.rules] == pytest.approx([rule.weight for rule in plain.rules])
        assert sum(transducer.log_weight(*pair) for pair in pairs) >= before - 1e-9
    assert first.reestimated(pairs, iterations=3).rules == transducer.rules
    assert Transducer.from_text(transducer.to_text()).rules == transducer.rules


@pytest.mark.parametrize("seed", SEEDS[:15])
def test_pynini_finds_the_same_best_paths_and_total_weights(tmp_path, seed):
    pynini = pytest.importorskip("pynini")
    fst = pytest.importorskip("pywrapfst")
    random = Random(seed)
    transducer = Transducer.from_text(random_transducer(random, only_appends=True).text())
    transducer.save_openfst(tmp_path / "t.txt")
    symbols = fst.SymbolTable.read_text(str(tmp_path / "t.txt.syms"))
    compiler = fst.Compiler(isymbols=symbols, osymbols=symbols)
    compiler.write((tmp_path / "t.txt").read_text())
    exported = pynini.Fst.from_pywrapfst(compiler.compile()).arcsort("ilabel")

    def acceptor(words):
        return pynini.accep(" ".join(words), token_type=symbols)

    def total(lattice):
        if not lattice.num_states():
            return -math.inf
        distances = pynini.shortestdistance(pynini.arcmap(lattice, map_type="to_log"), reverse=True, delta=1e-9)
        return -float(distances[lattice.start()])

    for _ in range(4):
        words = random_sentence(random)
        lattice = acceptor(words) @ exported
        assert total(lattice) == pytest.approx(transducer.log_weight(words), abs=1e-4)
        best = transducer.best(words, 5)
        paths = pynini.shortestpath(lattice, nshortest=5).paths(output_token_type=symbols)
        theirs = sorted((float(weight), output.split()) for _, output, weight in paths.items())
        assert [-cost for cost, _ in theirs] == pytest.approx([run.log_weight for run in best], abs=1e-4)
        for cost, output in theirs:
            assert total(lattice @ acceptor(output)) == pytest.approx(transducer.log_weight(words, output), abs=1e-4)
            assert pytest.approx(-cost, abs=1e-4) in [run.log_weight for run in transducer.best(words, 9, output)]
