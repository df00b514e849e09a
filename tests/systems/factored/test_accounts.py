"""No word vanishes and none is invented, on a model-written language that joins two nouns into a compound."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from support import pairs_of
from toy_transducer import passes_of

from nsst.base.compute.workers import Workers
from nsst.hmm.model import random_hmm
from nsst.hmm.tagger import Tagger
from nsst.models.alignment.links import Links
from nsst.search.advice.examples.advice import ExampleAdvisor
from nsst.search.advice.examples.examples import AlignedText, Examples
from nsst.search.advice.examples.profiles import LESSONS
from nsst.search.assignment import writers
from nsst.search.meanings import REACH
from nsst.search.request import Fixed, Request
from nsst.search.weights import SEARCH
from nsst.systems.corpus_weights import Corpora
from nsst.systems.factored.decoder import FactoredDecoder
from nsst.systems.factored.model import FactoredModel
from nsst.systems.system import TrainingData
from nsst.text.corpora.tokenizer import Tokenizer

# Each target word is followed by the position of its writer. `size` is mostly silent, and `well` always.
CORPUS = {
    "change font size . ||| ändere:0 Schriftgröße:1 .:3": 30,
    "change page size . ||| ändere:0 Seitengröße:1 .:3": 30,
    "change file name . ||| ändere:0 Dateiname:2 .:3": 30,
    "change size . ||| ändere:0 Größe:1 .:2": 3,
    "change font . ||| ändere:0 Schrift:1 .:2": 3,
    "open file . ||| öffne:0 Datei:1 .:2": 3,
    "open name . ||| öffne:0 Name:1 .:2": 3,
    "open page . ||| öffne:0 Seite:1 .:2": 80,
    "change page . ||| ändere:0 Seite:1 .:2": 80,
    "well open page . ||| öffne:1 Seite:2 .:3": 10,
    "well change page . ||| ändere:1 Seite:2 .:3": 10,
    "open 10 pages . ||| öffne:0 10:1 Seiten:2 .:3": 20,
    "open give page . ||| öffne:0 gib:1 Seite:2 .:3": 1,
}


def aligned(lines):
    pairs = pairs_of(*(" ".join(word.partition(":")[0] for word in line.split()) for line in lines))
    return pairs, [[int(word.partition(":")[2]) for word in line.split("|||")[1].split()] for line in lines]


@pytest.fixture(scope="module")
def passes():
    pairs, owners = aligned([line for line, count in CORPUS.items() for _ in range(count)])
    links = Links.from_lists([[(i, j) for j, i in enumerate(row)] for row in owners])
    tagger = Tagger(Tokenizer(["10", "."]), random_hmm(2, 3, 1), "")
    data = TrainingData(pairs, links, Corpora([pairs.size], "counts"), Workers(1), tagger)
    return replace(passes_of(data=data, factored__outputs=5, factored__registers=2)[0], weights={})


def feature(passes, hypothesis, name):
    return hypothesis.features[list(passes.features).index(name)]


def best(passes, source, *fixed, sources=()):
    return passes.best(Request(source.split(), fixed, wants_evidence=True), sources)[0]


def test_the_lexicon_knows_content_words_and_what_accounts_for_them(passes):
    meanings = passes.decoder.meanings
    assert [meanings.is_content_word(word) for word in ("size", "File", "well", ".")] == [True, True, False, False]
    assert meanings.accounts_for("Schriftgröße", "size") and meanings.accounts_for("Dateiname", "file")
    assert meanings.accounts_for("Dateiliste", "file")
    assert not meanings.accounts_for("Schrift", "size") and not meanings.accounts_for("ändere", "size")
    assert meanings.translates("Schrift", "font") and not meanings.translates("Schriftgröße", "font")


@pytest.mark.parametrize("source", ["file size name font size", "font change . change size", "file well file name"])
def test_the_search_counts_lost_words_as_a_plain_loop_does(passes, source):
    words = source.split()
    meanings = passes.decoder.meanings
    _, content = meanings.look_up(words)
    hypotheses = passes.best(Request(words, n_best=2000, wants_run=True))
    for hypothesis in hypotheses:
        written = list(zip(hypothesis.words, writers(hypothesis.run), strict=True))
        is_lost = [
            not any(
                writer == position or (abs(writer - position) <= REACH and meanings.accounts_for(target, word))
                for target, writer in written
            )
            for position, word in enumerate(words)
        ]
        assert feature(passes, hypothesis, "Lost") == pytest.approx(content[is_lost].sum())
    assert len({round(feature(passes, hypothesis, "Lost")) for hypothesis in hypotheses}) > 1


def test_an_output_invents_only_what_the_sentence_lacks(passes):
    def invented(source):
        hypotheses = passes.best(Request(source.split(), n_best=50))
        return {feature(passes, entry, "Invented") > 0.9 for entry in hypotheses if "Schriftgröße" in entry.words}

    assert invented("change font .") == {True}
    assert invented("change font size .") == {False}


def test_the_weight_decides_whether_a_word_is_lost_and_the_evidence_names_it(passes):
    careless = best(passes.with_weights(SEARCH, {"Lost": 9.0}), "well open size .")
    assert (careless.words, careless.lost) == (["öffne", "."], [2])
    careful = best(passes.with_weights(SEARCH, {"Lost": -9.0}), "well open size .")
    assert (careful.words, careful.lost) == (["öffne", "Größe", "."], [])
    assert best(passes, "change font size .").lost == []


def test_a_word_beside_a_term_stays_whatever_the_weights_unless_the_term_has_it(passes):
    careless = passes.with_weights(SEARCH, {"Lost": 9.0, "Words": -9.0})
    assert "Größe" in best(careless, "change font size .", Fixed(1, 2, ("Type",), "exclusive")).words
    assert "Größe" not in best(careless, "change font size .", Fixed(1, 2, ("Typengröße",), "exclusive")).words


def test_a_word_beside_a_placeholder_invents_nothing_whatever_the_weights(passes):
    careless = passes.with_weights(SEARCH, {"Invented": 9.0})
    assert "Schriftgröße" in best(careless, "change font %s").words
    assert "Schrift" in best(careless, "change font %s", Fixed(2, 3, ("%s",), "constraint")).words


def test_a_placeholder_that_is_read_as_a_number_is_scored_as_one(passes):
    number = best(passes, "open 10 pages .")
    count = best(passes, "open %d pages .", Fixed(1, 2, ("%d",), "constraint", reads_as="10"))
    unknown = best(passes, "open %d pages .", Fixed(1, 2, ("%d",), "constraint"))
    assert count.words == ["öffne", "%d", "Seiten", "."]
    for name in ("LM", "ClusterLM", "NetworkPlacement"):
        assert feature(passes, count, name) == pytest.approx(feature(passes, number, name))
    assert feature(passes, unknown, "LM") < feature(passes, count, "LM")


def test_the_lexicon_survives_its_file_and_an_older_model_learns_it_from_its_examples(passes, tmp_path):
    decoder = passes.decoder
    decoder.model.save(tmp_path / "new")
    replace(decoder.model, meanings=None).save(tmp_path / "old")
    for name in ("new", "old"):
        loaded = FactoredDecoder(FactoredModel.load(tmp_path / name), decoder._tagger, decoder._lm, 5)
        np.testing.assert_equal(loaded.meanings.arrays(), decoder.meanings.arrays())


def lessons(passes, *lines):
    pairs, owners = aligned(lines)
    text = AlignedText(*pairs, np.concatenate(owners).astype(np.uint8))
    return ExampleAdvisor(Examples.of(text), LESSONS, passes.decoder.meanings)


def hinted(advisor, source):
    return {word for _, output in advisor.advise(source.split()).hints.outputs for word in output}


def test_a_lessons_compound_is_advised_only_with_both_its_words(passes):
    advisor = lessons(passes, "acme feedback ||| Acme-Feedback:0")
    assert hinted(advisor, "Acme opens file .") == set()
    assert hinted(advisor, "open Acme feedback .") == {"Acme-Feedback"}
    assert hinted(pickle.loads(pickle.dumps(advisor)), "Acme opens file .") == set()


def test_a_free_translation_stands_or_falls_as_a_whole(passes):
    advisor = lessons(passes, "open page to reduce volume . ||| öffne:0 Seite:1 leiser:4 .:5")
    assert "leiser" in hinted(advisor, "change page to reduce volume .")
    assert hinted(advisor, "open page to increase volume .") == {"öffne", "Seite", "."}


def test_nothing_is_guessed_of_a_lesson_in_which_many_words_seem_untranslated(passes):
    few = lessons(passes, "frob blick zorp gizmo ||| Dings:3")
    many = lessons(passes, "frob blick zorp gizmo quux ||| Dings:3")
    assert (hinted(few, "open gizmo"), hinted(many, "open gizmo")) == (set(), {"Dings"})


def test_only_the_words_with_a_missing_meaning_lose_their_reward(passes):
    advisor = lessons(passes, "open page to reduce volume . ||| öffne:0 Seite:1 leiser:4 ,:4 Datei:4 .:5")
    wordings = advisor.advise("open page to file volume .".split()).wordings
    unigrams = wordings.relevance[:, :, 0]
    assert [word for word, row in zip(wordings.sentences[0], unigrams, strict=True) if not row.any()] == ["leiser"]


def test_a_word_that_a_lesson_translates_alone_is_advised_anywhere(passes):
    assert hinted(lessons(passes, "frob gizmo ||| frobbe:0 Dings:1"), "open gizmo") == {"Dings"}


def test_a_lessons_output_accounts_for_its_companion_and_has_no_reward_without_it(passes):
    advisor = lessons(passes, "change font size . ||| ändere:0 Grad:1 .:3")
    taught = best(passes, "open font size .", sources=[advisor])
    assert (taught.words, taught.lost, feature(passes, taught, "Lost")) == (["öffne", "Grad", "."], [], 0)
    for source, is_rewarded in (("change font size", True), ("change font .", False), ("change size .", False)):
        wordings = advisor.advise(source.split()).wordings
        assert wordings.relevance[wordings.sentences[0].index("Grad")].any() == is_rewarded


def test_an_identifier_is_advised_in_its_own_spelling(passes):
    assert hinted(lessons(passes, "inputstr . ||| inputstr:0 .:1"), "InputStr .") == {"InputStr", "."}
