"""The translator's retries, around a decoder that answers as it is told."""

import math

import pytest
from support import word_pairs_of

from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed
from nsst.text.preparation import Preparation, Side
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.negation import Negations
from nsst.translation.retries import SentenceSearch
from nsst.translation.sentences import SentenceReader

READER = SentenceReader(Preparation("unicode", Side("en"), Side("de")))
PAIRS = word_pairs_of({"not": {"nicht": 8, "keine": 2}, "open": {"offen": 9, "nicht": 1}, "never": {"stets": 5}})
NEGATIONS = Negations.learn(PAIRS, "en", "de")


def searched(line, *answers, is_total=True, gap=None, **options):
    """The texts that come out, and the requests that were made. Each answer is a list of texts."""
    requests = []

    def decode(request):
        texts = answers[len(requests)]
        requests.append(request)
        return [Hypothesis(text.split(), [0.0], -rank, gap=gap) for rank, text in enumerate(texts)]

    (source,) = READER.read(line, Guidance()).sentences
    hypotheses = SentenceSearch(decode, READER, SearchOptions(**options), is_total, NEGATIONS).hypotheses(source)
    assert len(requests) == len(answers)
    return hypotheses, requests


def texts(hypotheses):
    return [" ".join(hypothesis.words) for hypothesis in hypotheses]


def test_a_sound_translation_takes_one_search():
    hypotheses, (request,) = searched("a (b)", ["A ( B )"])
    assert texts(hypotheses) == ["A ( B )"] and request.n_best == 1


def test_a_lone_bracket_is_passed_over_in_a_longer_list():
    hypotheses, (_, second) = searched("a (b)", ["A ( B"], ["A ( B", "( A ) B", "A ( B )"])
    assert texts(hypotheses) == ["( A ) B"]
    assert (second.n_best, second.distinct, second.fixed) == (30, True, [])


def test_then_the_brackets_are_fixed():
    hypotheses, requests = searched("a (b)", ["A ( B"], ["A ( B"], ["A ( B )"])
    assert texts(hypotheses) == ["A ( B )"]
    assert requests[2].fixed == [Fixed(1, 2, ("(",), "constraint"), Fixed(3, 4, (")",), "constraint")]


def test_if_nothing_is_sound_the_first_answer_stands():
    assert texts(searched("a (b)", ["A ( B"], ["B )"], ["A )"])[0]) == ["A ( B"]
    assert texts(searched("a b", ["A ( B"], ["B )"])[0]) == ["A ( B"]


def test_a_list_that_is_long_already_is_not_searched_again_and_loses_its_unsound_entries():
    assert texts(searched("a (b)", ["A (", "A ( B )", ")", "( B ) A"], n_best=40)[0]) == ["A ( B )", "( B ) A"]


def test_an_empty_translation_gives_way_to_the_next_and_then_to_a_copy():
    assert texts(searched("a b", [""], ["", "B"])[0]) == ["B"]
    hypotheses, requests = searched("a b", [""], [""], ["a b"])
    assert texts(hypotheses) == ["a b"] and requests[2].fixed == [Fixed(0, 2, ("a", "b"), "exclusive")]


def test_exact_searches_and_partial_systems_are_never_retried():
    assert texts(searched("a (b)", ["A ( B"], gap=0.0)[0]) == ["A ( B"]
    assert searched("a (b)", [], is_total=False)[0] == []


def test_a_long_sentence_is_searched_in_pieces_and_certifies_nothing():
    (hypothesis,), requests = searched("a " * 450, ["A"], ["B"], ["C"], gap=0.0)
    assert [len(request.words) for request in requests] == [200, 200, 50]
    assert (hypothesis.words, hypothesis.gap) == (["A", "B", "C"], math.inf)


@pytest.mark.parametrize("languages", [("en", "de"), ("en", "xx"), ("xx", "de")])
def test_the_words_of_one_language_are_enough(languages):
    negations = Negations.learn(PAIRS, *languages)
    assert negations.translations["not"] == "nicht" and "open" not in negations.translations
    assert negations.count_in(["keine", "offen", "nicht"]) == 2


def test_a_negation_that_the_corpus_translates_by_other_means_is_not_checked():
    assert NEGATIONS.in_source(["never", "open"]) == {}


def test_a_translation_without_the_negation_is_passed_over():
    hypotheses, _ = searched("not open", ["offen"], ["offen", "keine offen"])
    assert texts(hypotheses) == ["keine offen"]


def test_then_each_negation_is_required():
    line = "not open a b not open"
    hypotheses, requests = searched(line, ["nicht"], ["nicht"], ["nicht a nicht"])
    assert texts(hypotheses) == ["nicht a nicht"]
    assert requests[2].fixed == [Fixed(0, 1, ("nicht",), "constraint"), Fixed(4, 5, ("nicht",), "constraint")]
