"""Words that are spelt in several ways, or never seen. The languages and words are made up."""

import json
import random
from dataclasses import asdict

import numpy as np
import pytest
from support import settings

from nsst.review.confidence.model import familiarity
from nsst.search.evidence import UNSEEN_SHARE
from nsst.text.corpora.relatives import Relatives
from nsst.text.learning import learn_preparation
from nsst.text.preparation import Preparation, Side
from nsst.text.spelling import Spelling
from nsst.text.typography import is_tokenised
from nsst.text.units import JOINER, Units
from nsst.translation.sentences import SentenceReader

SYLLABLES = "qui que chi cha hua ma no te li pa xo ne tzi ya".split()


def lines(count, seed):
    words = random.Random(0)
    stems = ["".join(words.choices(SYLLABLES, k=words.randint(2, 4))) for _ in range(1500)]
    choose = random.Random(seed).choices
    frequency = [1 / (rank + 10) for rank in range(len(stems))]
    return [choose(stems, frequency, k=8) for _ in range(count)]


def modern(words):
    return [word.replace("qu", "k").replace("hu", "w").replace("ch", "č") for word in words]


def prepared(side, train, dev, **changes):
    def pairs(text):
        return [(words, ["x"] * 8) if side == "source" else (["x"] * 8, words) for words in text]

    options = settings(source="aa", target="bb", **changes)
    return learn_preparation(lambda: pairs(train), [], options, True, pairs(dev))


MIXED = lines(600, 1) + list(map(modern, lines(600, 2)))


@pytest.mark.parametrize("spelt", [list, modern])
def test_the_target_is_learned_in_the_spelling_of_dev(spelt):
    preparation = prepared("target", MIXED, list(map(spelt, lines(100, 3))))
    for variant in ("quichihua", "kichiwa", "kičiwa"):
        assert preparation.prepared_target([variant]) == spelt(["quichihua"])
    assert preparation.prepared_target(["no", "Kiwa", "Quihua", "k2"])[1:] == ["Kiwa", "Quihua", "k2"]


def test_dev_may_have_a_spelling_that_training_lacks():
    preparation = prepared("target", list(map(modern, lines(1000, 1))), lines(200, 3))
    assert preparation.prepared_target(["kičiwa"]) == ["quichihua"]


def test_a_source_is_read_in_any_spelling_and_an_unknown_word_stays():
    preparation = prepared("source", MIXED, lines(100, 3), units__source="words")
    stored = Preparation.from_record(json.loads(json.dumps(asdict(preparation))))
    word = next(word for word in MIXED[0] + MIXED[1] if "qu" in word)
    assert stored.units(modern([word])[0]) == stored.units(word) == (word,)
    assert stored.units("kilowatt") == ("kilowatt",)


def test_endings_that_agree_within_a_line_are_no_spelling():
    choose = random.Random(1)

    def inflected(words):
        endings = choose.choices(["os", "as", "is"], k=2)
        return [word + endings[position // 4] for position, word in enumerate(words)]

    assert not prepared(
        "target", [*map(inflected, lines(1200, 1))], [*map(inflected, lines(100, 3))]
    ).target.spelling.rules


def test_it_can_be_turned_off():
    assert prepared("target", MIXED, lines(100, 3), units__respell=False).target.spelling == Spelling()


def test_rules_heed_their_neighbours_and_spare_loans():
    spelling = Spelling([["", "k", "i", "qu"], [" ", "u", "a", "hu"], ["", "k", "", "c"], ["", "w", "", "u"]], ["kilo"])
    assert list(map(spelling.usual, ["kika", "wan", "cuali", "kilo"])) == ["quica", "huan", "cuali", "kilo"]


def reader_of_parts():
    parts = {"▁ᎠᏍᎦᏯ": -1.0, "Ꮓ": -1.0} | dict.fromkeys("▁ᎠᎡᎢᎣᎤᎥ", -5.0)
    source = Side("chr", units=Units(parts=parts, whole=["ᎠᎴ"], copies_names=False), rare_words=["ᎠᎡᎢᎣ"])
    known = ["ᎠᎴ", "ᎠᏍᎦᏯ", "Ꭰ", "Ꭵ", *(JOINER + part for part in "ᏃᎠᎡᎢᎣᎤ")]
    return SentenceReader(Preparation("unicode", source, Side("en")), None, Relatives(dict.fromkeys(known, 1), []))


def test_an_unseen_word_is_cut_only_into_a_stem_and_parts_that_have_rules():
    cut = [len(parts) > 1 for parts in reader_of_parts().parts(["ᎠᏍᎦᏯᏃ", "ᎠᎡᎢᎣ", "ᎥᎤᎣᎢᎡ", "ᎠᏍᎦᏯᎥ"])]
    assert cut == [True, True, False, False]


def test_confidence_falls_where_many_words_are_unseen():
    def factor(words):
        return familiarity({UNSEEN_SHARE: np.array([reader_of_parts().unseen_share(words.split())])})[0]

    assert factor("ᎠᎴ ᎠᎡᎢᎣ ᎠᎴ ᎠᏍᎦᏯᏃ .") == 1
    assert factor("ᎠᎴ ᎥᎤᎣᎢᎡ ᎠᏍᎦᏯᏃ .") == pytest.approx(0.5)


def test_tokenised_text_is_told_from_natural_text():
    assert is_tokenised(["¿ Tlen ? Quema , nicmati ."]) and not is_tokenised(["¿Tlen? Quema, nicmati."])
