"""Guesses for unknown words. All sample words are model-written."""

import random

from nsst.search.advice.guesses.advice import GuessAdvisor
from nsst.search.advice.guesses.letters import LetterModel
from nsst.search.decoder import Decoder
from nsst.text.likeness import are_related


class Lexicon(Decoder):
    def __init__(self, table):
        self.table = table

    def word_counts(self):
        return dict.fromkeys(self.table, 2)

    def outputs(self, word):
        return [(tuple(self.table[word].split()), 2)]


def guesses(table, word):
    return [" ".join(output) for _, output in GuessAdvisor(Lexicon(table)).advise([word]).hints.outputs]


def cognates(count):
    choose = random.Random(1)
    stems = ["".join(choose.choices("ca ci lo llo ma ne ri ta".split(), k=3)) for _ in range(count)]
    words = [stem + choose.choice(["ción", "dad", "r"]) for stem in stems]
    return {word: word.replace("ción", "ção").replace("dad", "dade").replace("ll", "ch") for word in words}


def test_an_unseen_form_or_variant_borrows_from_known_words():
    table = {"disfrutar": "to enjoy", "envió": "sent", "government": "gobierno", "check": "marcar", "tipos": "3 kinds"}
    assert guesses(table, "disfruto") == ["to enjoy"]
    assert guesses(table, "envié") == ["sent"]
    assert guesses(table, "goverment") == ["gobierno"]
    assert guesses(table, "uncheck") == guesses(table, "tipo") == guesses(table, "envió") == []


def test_names_are_left_to_be_copied():
    table = {"Krause": "Krause", "Krauter": "herbs", "Schneiders": "Schneiders"}
    assert guesses(table, "Krautz") == guesses(table, "Schneider") == guesses(table, "KrauterID") == []


def test_a_word_is_rewritten_only_between_related_languages():
    table = cognates(300)
    assert guesses(table, "tallollomación")[0] == "tachochomação"
    assert guesses(table, "Tanetallodad")[0] == "Tanetachodade"
    unrelated = dict(zip(table, random.Random(1).choices(["xuwp", "hypsk"], k=len(table)), strict=True))
    assert guesses(unrelated, "zallollomación") == []
    assert are_related([(list(table), list(table.values()))]) and not are_related([(list(table), ["xuwp"])])


def test_a_letter_that_was_never_seen_stays():
    best = LetterModel(cognates(300).items()).rewritings("zølloción")[0]
    assert "".join(best.pieces) == "zøchoção"
