import gzip
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import pairs_of, settings, write

from nsst.base.compute.workers import Workers
from nsst.errors import NsstError
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.models.lm.kneser_ney import estimate
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.table import NgramTable
from nsst.search.passes import Passes
from nsst.search.request import Fixed, Request
from nsst.search.weights import named
from nsst.systems.corpus_weights import Corpora
from nsst.systems.phrase import counting, exact_search
from nsst.systems.phrase.decoder import PhraseDecoder
from nsst.systems.phrase.extraction import extract_phrases
from nsst.systems.phrase.moses_reader import convert_tables
from nsst.systems.phrase.system import Phrase
from nsst.systems.phrase.table import PhraseTable
from nsst.systems.phrase.training import train_phrases
from nsst.text.corpora.encoded import encode


@given(st.sets(st.tuples(st.integers(0, 4), st.integers(0, 5)), max_size=7), st.integers(1, 7))
def test_extraction_meets_the_definition(points, longest):
    pairs, links = pairs_of("a b c d e ||| A B C D E F"), Links.from_lists([points])
    found = extract_phrases(pairs, links, Lexicon.learn(pairs, links), longest)
    expected = [
        (a, b - a, c, d - c)
        for a, b in itertools.combinations(range(6), 2)
        for c, d in itertools.combinations(range(7), 2)
        if max(b - a, d - c) <= longest
        and any(a <= i < b for i, _ in points)
        and all((a <= i < b) == (c <= j < d) for i, j in points)
    ]
    assert sorted(found[["source_start", "source_length", "target_start", "target_length"]].tolist()) == sorted(
        expected
    )


def trained(directory, lines, points):
    outputs = [directory / name for name in ("table.npz", "table.gz", "reordering.gz")]
    train_phrases(pairs_of(*lines), Links.from_lists(points), Corpora([len(lines)], "counts"), 7, outputs, Workers(2))
    texts = (gzip.decompress(path.read_bytes()).decode().splitlines() for path in outputs[1:])
    return outputs, *({tuple(line.split(" ||| ")[:2]): line.split(" ||| ")[2:] for line in text} for text in texts)


@pytest.mark.parametrize("partition", [2, 1000])
def test_moses_tables_hold_the_right_scores_and_read_back(tmp_path, monkeypatch, partition):
    monkeypatch.setattr(counting, "_WORDS_PER_PARTITION", partition)
    monkeypatch.setattr(counting, "_WORDS_PER_SHARD", partition)
    monkeypatch.setattr("nsst.systems.phrase.partitions._RECORDS_PER_PIECE", partition // 2)
    lines = ["a | ||| X A"] * 12 + ["a ||| B"] * 24
    outputs, phrases, reordering = trained(tmp_path, lines, [[(0, 1), (1, 0)]] * 12 + [[(0, 0)]] * 24)
    assert len(phrases) == len(reordering) == 4
    scores, links, counts = phrases["a &#124;", "X A"]
    assert [float(score) for score in scores.split()] == pytest.approx([1, 1, 1, 1 / 3], rel=1e-4)
    assert (links, counts, phrases["a", "A"][2]) == ("0-1 1-0", "12 12 12", "12 36 12")
    assert [13.5 * float(p) for p in reordering["a", "A"][0].split()] == pytest.approx(
        [0.5, 12.5, 0.5, 0.5, 0.5, 12.5], rel=1e-4
    )
    convert_tables(outputs[1], outputs[2], tmp_path / "again.npz")
    ours, again = (PhraseTable(path).matches(["a", "|"]) for path in (outputs[0], tmp_path / "again.npz"))
    assert len(ours.scores) == 4
    np.testing.assert_allclose(ours.scores, again.scores, atol=1e-4)


@given(st.lists(st.sampled_from(["a", "|||", "|||", "0.5", "0.5 0.5 0.5 0.5", "nan", "-1", "0", "\n"]), max_size=8))
def test_any_phrase_table_is_refused_or_usable(tmp_path, fields):
    try:
        convert_tables(write(tmp_path / "table", "b ||| B ||| 1 1 0 1", " ".join(fields)), None, tmp_path / "table.npz")
    except NsstError as error:
        assert "table, line " in str(error)
    else:
        assert PhraseTable(tmp_path / "table.npz").matches(["b"]).scores[0, :4].tolist() == [0, 0, -100, 0]


def random_passes(directory, seed, **changes):
    random, tables = np.random.default_rng(seed), ([], [])
    for source in ["a", "a", "b", "b", "c", "d", "a b", "b c", "c d a"]:
        target = " ".join(random.choice(list("PQRSTUV"), random.integers(1, 3), replace=False))
        for lines, width in zip(tables, (4, 6), strict=True):
            lines.append(f"{source} ||| {target} ||| {' '.join(map(str, random.random(width)))}")
    convert_tables(write(directory / "t", *tables[0]), write(directory / "r", *tables[1]), directory / "t.npz")
    text = encode(random.choice(list("PQRSTUV"), (30, 5)).tolist())
    lm = LanguageModel(text.words, NgramTable.build(estimate(text.sentences, len(text.words), 4).levels))
    options = settings(**{f"phrase__{key}": value for key, value in changes.items()}).sections["phrase"]
    weights = np.append([2, 0.05], random.random(len(Phrase.features) - 2))
    decoder = PhraseDecoder(PhraseTable(directory / "t.npz"), lm, options)
    return Passes(decoder, named(Phrase.features, weights), (), {}), lm


def every_score(passes, lm, words, near_the_gap):
    weights = np.array(list(passes.features.values()))
    problem, _, outputs, names = passes.decoder.prepare(Request(words), weights)
    limit = passes.decoder.settings.distortion_limit

    def extend(left, last, text, score):
        if not left:
            yield score + weights[0] * lm.score(text)
        for option, (start, end) in enumerate(zip(problem.starts, problem.ends, strict=True)):
            jump = abs(start - (0 if last is None else problem.ends[last]))
            if not set(range(start, end)) <= left or jump > limit:
                continue
            if near_the_gap and start > min(left) and end - min(left) > limit:
                continue
            kind = 0 if jump == 0 else 1 if last is not None and end == problem.starts[last] else 2
            gain = problem.scores[option] - weights[1] * jump + weights[2 + kind] * problem.orientations[option, kind]
            gain += 0 if last is None else weights[5 + kind] * problem.orientations[last, 3 + kind]
            yield from extend(left - set(range(start, end)), option, text + names(outputs.row(option)), score + gain)

    return sorted(extend(set(range(len(words))), None, [], 0), reverse=True)


@pytest.mark.parametrize("limit", [0, 2, 3, 6])
def test_an_unlimited_beam_lists_every_derivation_in_order(tmp_path, limit):
    passes, lm = random_passes(tmp_path, limit, distortion_limit=limit, beam=1000, threshold=1e9)
    words = ["a", "b", "c", "new", "d"]
    found = [hypothesis.score for hypothesis in passes.best(Request(words, n_best=10_000))]
    assert found == pytest.approx(every_score(passes, lm, words, True), abs=1e-4)


@pytest.mark.parametrize("patience", [0, 8])
def test_exact_search_finds_the_optimum_that_a_narrow_beam_misses(tmp_path, monkeypatch, patience):
    monkeypatch.setattr(exact_search, "_PATIENCE", patience)
    words, missed = list("bcdabd"), 0
    for seed in range(8):
        passes, lm = random_passes(tmp_path, seed, distortion_limit=2 + seed % 3, beam=1, search="exact")
        best, optimum = passes.best(Request(words))[0], every_score(passes, lm, words, False)[0]
        assert (best.score, best.gap) == (pytest.approx(optimum, abs=2e-3), 0)
        hurried = random_passes(tmp_path, seed, distortion_limit=2 + seed % 3, beam=1, search="exact", time_limit=0)[0]
        first = hurried.best(Request(words))[0]
        assert first.score - 2e-3 <= optimum <= first.score + first.gap + 2e-3
        missed += first.score < optimum - 0.01
    assert missed


def test_the_word_graphs_cheapest_path_is_the_translation(tmp_path):
    best = random_passes(tmp_path, 1)[0].best(Request(["a", "b", "<eps>"], wants_graph=True))[0]
    *arcs, (final,) = (line.split("\t") for line in best.graph.openfst_lines())
    cheapest = {arcs[0][0]: (0, [])}
    for source, target, word, _, cost in arcs:
        candidate = cheapest[source][0] + float(cost), cheapest[source][1] + [word] * (word != "<eps>")
        cheapest[target] = min(cheapest.get(target, (math.inf,)), candidate)
    assert cheapest[final] == (
        pytest.approx(-best.score, abs=1e-4),
        [w.replace("<eps>", "&lt;eps&gt;") for w in best.words],
    )


def test_the_three_kinds_of_fixed_translation(tmp_path):
    write(tmp_path / "own", "a ||| A ||| 1 1 1 1", "b ||| B ||| 1 1 1 1", "a b ||| A T E ||| 1 1 1 1")
    passes, lm = random_passes(tmp_path, 1, distortion_limit=0, threshold=1e9)
    convert_tables(tmp_path / "own", None, tmp_path / "own.npz")
    passes = replace(passes, decoder=PhraseDecoder(PhraseTable(tmp_path / "own.npz"), lm, passes.decoder.settings))
    expected = {"exclusive": {"A T"}, "constraint": {"A T", "A T E"}, "inclusive": {"A T", "A T E", "A B"}}
    for mode, texts in expected.items():
        assert {" ".join(h.words) for h in passes.best(Request(["a", "b"], [Fixed(1, 2, ("T",), mode)], 9))} == texts
