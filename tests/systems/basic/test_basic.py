import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import write

from nsst.base.compute.ragged import Ragged
from nsst.errors import NsstError
from nsst.search.assignment import format_assignment, parse_assignment, registers_read, replay
from nsst.search.request import Request
from nsst.systems.basic.automaton import Automaton
from nsst.systems.basic.decoder import BasicDecoder
from nsst.systems.basic.extraction import AlignedCorpus, extract_rules
from nsst.systems.basic.rule_file import read_rules, rule_file_lines
from nsst.systems.basic.statistics import extraction_figures
from nsst.text.corpora.encoded import encode
from nsst.text.corpora.tokenizer import Tokenizer

ONE = np.ones(1)  # the weight of its only feature

WORDS = st.sampled_from(["a", "x1", ",", '"', "\\", "|||", "<s>", "#", "*", "ε", "(", ")", 'a\\"'])


def rules_of(tokens, words, states, targets, owners):
    source = Ragged.from_rows(tokens)
    corpus = AlignedCorpus(
        source, Tokenizer(words), np.array(states), range(7), encode(targets), Ragged.from_rows(owners)
    )
    extraction = extract_rules(corpus)
    return extraction.rules, extraction_figures(extraction)


def published(rules, match_registers):
    return BasicDecoder(Automaton.of(rules, match_registers), prunes=True)


def test_the_worked_example():
    rules, figures = rules_of([[1, 1, 2]], ["1", "2"], [0, 1, 2], [list("33544")], [[0, 1, 2, 0, 1]])
    assert list(rule_file_lines(rules)) == [
        "# nsst rules, version 1, 3 rules",
        "# state\tword\tassignment\tnext state\tcount",
        '-1\t"1"\t("3", "4")\t0\t1',
        '0\t"1"\t(x1 "3", x2 "4")\t1\t1',
        '1\t"2"\t(x1 "5" x2)\t2\t1',
    ]
    assert figures["rules"]["all"] == {"rules": 3, "mean_count": 1, "mean_targets": 1.5, "deviation_targets": 0.5}


@given(st.lists(WORDS, min_size=1, max_size=7), st.lists(st.tuples(WORDS, st.integers(0, 6)), min_size=1, max_size=9))
def test_replaying_a_pairs_rules_gives_its_target(tmp_path, source, aligned):
    target, owners = [word for word, _ in aligned], [owner % len(source) for _, owner in aligned]
    words = sorted(set(source))
    extracted, _ = rules_of([[words.index(w) + 1 for w in source]], words, range(len(source)), [target], [owners])
    rules = read_rules(write(tmp_path / "rules", *rule_file_lines(extracted)))
    assignments = [rules.assignments.at(index) for index in rules.assignment[np.argsort(rules.before)]]
    assert replay(assignments) == target
    for before, assignment in zip([(), *assignments], assignments, strict=False):
        assert registers_read(assignment) == list(range(1, len(before) + 1))
    assert published(rules, True).decode(Request(source), ONE)[0].words == target


def plain_decoder(rules, words, match_registers):
    best = {-1: (0.0, [])}
    for word in words:
        reached = {}
        for state, (score, registers) in best.items():
            usable = [rule for rule in rules if rule[:2] == (state, word)]
            if match_registers:
                usable = [
                    rule for rule in usable if sorted(registers_read(rule[2])) == list(range(1, len(registers) + 1))
                ]
            padded = [None, *registers, [], [], []]
            for _, _, assignment, after, count in usable:
                new = [[w for p in parts for w in (padded[p] if isinstance(p, int) else [p])] for parts in assignment]
                candidate = score + math.log(count / sum(rule[4] for rule in usable)), new
                reached[after] = max(reached.get(after, candidate), candidate)
        best = reached
    return max(best.values(), default=None)


@pytest.mark.parametrize("match_registers", [True, False])
def test_the_decoder_agrees_with_a_plain_one(tmp_path, match_registers):
    random, found = np.random.default_rng(1), 0
    shapes = [(("A",),), ((1, "B"),), (("C",), (1,)), ((2, "D", 1),), ((1,), (2, "E")), ((2,),)]
    for _ in range(30):
        draws = random.integers([-1, 0, 0, 0, 1], [3, 2, len(shapes), 3, 10**6], (30, 5)).tolist()
        rules = [(p, "ab"[word], shapes[shape], q, count) for p, word, shape, q, count in draws]
        lines = (f'{p}\t"{word}"\t{format_assignment(a)}\t{q}\t{count}' for p, word, a, q, count in rules)
        decoder = published(read_rules(write(tmp_path / "rules", *lines)), match_registers)
        words = random.choice(["a", "b"], 4).tolist()
        ours, plain = decoder.decode(Request(words), ONE), plain_decoder(rules, words, match_registers)
        assert bool(ours) == bool(plain) == ("This sentence has a run." in decoder.diagnose(words))
        if ours:
            assert ours[0].score == pytest.approx(plain[0])
            assert ours[0].words == plain[1][0]
            found += 1
    assert found > 5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('0 "a" (x1 x1) 0', "line 2: x1 is used twice"),
        ('0 "a" (x1, b) 0', "line 2: b is neither a register"),
        ('0 "a" (x5000) 0', "line 2: more registers than the limit"),
        ("0 a (x1) 0", "line 2: expected state, word"),
        ('0 "a" (x1) 0 0', "line 2: expected state, word"),
        ('0 "a" (x1) 999999', "below the limit"),
        ("# nsst rules, version 3", "newer"),
        ("# nsst rules, version 1, 7 rules", "cut short"),
    ],
)
def test_bad_rule_files_are_refused(tmp_path, line, message):
    with pytest.raises(NsstError, match=message):
        read_rules(write(tmp_path / "rules", '-1 "a" ("b") 0', line))


@st.composite
def assignments(draw):
    """Words that look like syntax, and each register at most once, in up to three registers."""
    parts = draw(st.permutations([1, 2, 10, "a", "x1", '"', ",", "ε", "\\", "(", ")"]))
    ends = sorted(draw(st.lists(st.integers(0, len(parts)), max_size=3)))
    return tuple(tuple(parts[start:end]) for start, end in pairwise([0, *ends]))


@given(assignments())
def test_an_assignment_is_read_as_it_was_written(assignment):
    assert parse_assignment(format_assignment(assignment)) == assignment


@given(assignments(), st.sampled_from(["x0", "x", "a", '"a', "x3 x3", "x1001", "("]))
def test_a_malformed_assignment_is_refused(assignment, fault):
    with pytest.raises(ValueError, match="register"):
        parse_assignment(f"{format_assignment(assignment)[:-1]} {fault})")


FIELDS = ["-1", "0", "3", "-2", "9999999999", '"a"', "*", '"', "()", '("b")', "(x2 x1)", "(ε, x1)", "(", "#", "\n"]


@given(st.lists(st.lists(st.sampled_from(FIELDS), max_size=6).map(" ".join), max_size=2), st.booleans())
def test_any_rule_file_is_refused_or_usable(tmp_path, lines, match_registers):
    try:
        rules = read_rules(write(tmp_path / "rules", '-1 "z" ("y") 0', *lines))
    except NsstError as error:
        assert "rules, line " in str(error)
    else:
        assert published(rules, match_registers).decode(Request(["z"]), ONE)[0].words == ["y"]
