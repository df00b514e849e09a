import json
import random

import pytest
import sacrebleu
from sacrebleu.significance import PairedTest
from support import ROOT, lines_of, write

from nsst.base.compute.workers import Workers
from nsst.evaluation.meteor import Meteor
from nsst.evaluation.metrics import Scoring
from nsst.evaluation.ter import count_edits


def test_scores_are_sacrebleus_and_significance_tells_systems_apart(nsst, tmp_path):
    reference = lines_of(ROOT / "data/sample.en")[:60]
    good = [line.replace("the", "a") for line in reference]
    bad = [line.replace("e", "a") if k % 4 else "" for k, line in enumerate(reference)]
    files = [
        write(tmp_path / name, *lines).name
        for name, lines in {"ref": reference, "good": good, "same": good, "bad": bad}.items()
    ]
    table = nsst("evaluate", "--output", "scores.json", "--reference", *files)
    first, _, last = json.loads((tmp_path / "scores.json").read_text())["systems"]
    for name in ("bleu", "chrf", "ter"):
        assert first[name] == pytest.approx(getattr(sacrebleu, f"corpus_{name}")(good, [reference]).score)
        assert first["intervals"][name][0] < first[name] < first["intervals"][name][1]
    assert first["p_values"] == {"same": 1.0, "bad": pytest.approx(0.001, abs=1e-4)}
    assert last["coverage"] == 0.75
    assert last["bleu_covered"] > last["bleu"]
    assert "tok:13a" in table
    assert "match:exact+stem" in table


@pytest.mark.parametrize(("longest", "cases"), [((8, 8), 200), ((25, 25), 10), ((2, 130), 20), ((90, 10), 5)])
def test_ter_counts_the_edits_that_sacrebleu_counts(longest, cases):
    dice = random.Random(1)
    for _ in range(cases):
        letters = "abcdefgh"[: dice.choice([2, 4, 8])]
        ours, theirs = (dice.choices(letters, k=dice.randint(0, most)) for most in longest)
        assert count_edits(ours, theirs) == sacrebleu.sentence_ter(" ".join(ours), [" ".join(theirs)]).num_edits


def test_every_reference_counts(nsst, tmp_path):
    first = lines_of(ROOT / "data/sample.en")[:40]
    second = [line.replace("the", "a") + " So" for line in first]
    ours = [line.replace(" in ", " at ") for line in second]
    a, b, own = (write(tmp_path / name, *lines) for name, lines in {"a": first, "b": second, "c": ours}.items())
    assert "nrefs:2" in nsst("evaluate", "--reference", a, "--reference", b, own, "--output", "scores.json")
    (row,) = json.loads((tmp_path / "scores.json").read_text())["systems"]
    for name in ("bleu", "chrf", "ter"):
        assert row[name] == pytest.approx(getattr(sacrebleu, f"corpus_{name}")(ours, [first, second]).score)
    assert "has 1 lines" in nsst("evaluate", "--reference", a, "--reference", write(b, "b"), own, fails=True)


def test_a_text_without_4_grams_gets_a_note(nsst, tmp_path):
    for line, is_noted in [("Good day", True), ("Good day to you", False)]:
        nsst("evaluate", "--reference", write(tmp_path / "a", line), "a")
        assert ("4-grams" in nsst.err) == is_noted


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_p_values_are_those_of_sacrebleus_two_sided_test(nsst, tmp_path, seed):
    """That is its approximate randomisation; its bootstrap centres absolute differences, and gives less."""
    dice, reference = random.Random(seed), lines_of(ROOT / "data/sample.en")[:200]
    systems = [
        (name, [" ".join(w for w in line.split() if dice.random() > 0.1) for line in reference]) for name in "ab"
    ]
    files = [write(tmp_path / name, *lines).name for name, lines in [("ref", reference), *systems]]
    nsst("evaluate", "--output", "scores.json", "--reference", *files)
    ours = json.loads((tmp_path / "scores.json").read_text())["systems"][0]["p_values"]["b"]
    theirs = PairedTest(systems, {"BLEU": sacrebleu.BLEU(references=[reference])}, None, "ar", 2000)()[1]["BLEU"][1]
    assert ours == pytest.approx(theirs.p_value, abs=0.06)


@pytest.mark.parametrize(
    ("options", "line", "tokeniser"),
    [
        (["--target", "zh"], "我们喜欢这份报告。", "zh"),
        ([], "我们喜欢这份报告。", "zh"),
        ([], "ファイルを開きます。", "char"),
    ]
    + [(["--target", "th"], "เราชอบรายงานนี้", "char")],
)
def test_text_without_spaces_is_scored_by_its_own_tokeniser(nsst, tmp_path, options, line, tokeniser):
    files = write(tmp_path / "a", line), write(tmp_path / "b", line[1:])
    assert f"tok:{tokeniser}" in nsst("evaluate", *options, "--reference", "a", *files, "--output", "scores.json")
    same, other = json.loads((tmp_path / "scores.json").read_text())["systems"]
    assert (same["bleu"], same["ter"]) == (pytest.approx(100), 0) and 0 < other["ter"] < 20 and other["meteor"] > 80
    assert other["bleu"] == pytest.approx(sacrebleu.corpus_bleu([line[1:]], [[line]], tokenize=tokeniser).score)


def test_files_of_unequal_length_are_refused(nsst, tmp_path):
    message = nsst(
        "evaluate", "--reference", write(tmp_path / "r", "a", "b").name, write(tmp_path / "h", "a").name, fails=True
    )
    assert "h has 1 lines but r has 2" in message


def test_meteor_matches_stems_and_counts_chunks():
    statistics = Meteor("en", "13a").statistics("the cats sat on the mat", "on the mat the cat sat down")
    assert statistics == [6, 2, 6, 7]
    assert Meteor.score(statistics) == pytest.approx(100 * 6 / (0.9 * 7 + 0.1 * 6) * (1 - 0.5 / 27))


def test_meteor_uses_wordnet_where_there_is_one(monkeypatch):
    class WordNet:
        def synsets(self, word):
            return ["vehicle"] if word in ("car", "automobile") else []

    monkeypatch.setattr("nsst.evaluation.meteor._wordnet", WordNet)
    assert Meteor("en", "13a").statistics("a car", "an automobile")[0] == 1
    assert "exact+stem+synonym" in Meteor("en", "13a").signature


def test_texts_that_are_scored_together_get_their_own_statistics():
    scoring = Scoring("en", "13a", 2)
    references = [["a b c", "d e", "a b"], ["a c", "d e f", "b"]]
    texts = {"first": ["a b", "d", "a b"], "second": ["a b", "e f", "c"]}
    for name, together in scoring.statistics_of_each(texts, references, Workers(1), ["bleu"]).items():
        alone = scoring.statistics(texts[name], references, Workers(1), ["bleu"])
        assert together["bleu"].tolist() == alone["bleu"].tolist()
