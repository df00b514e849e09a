"""Teaching a trained model from Python. All sample text is model-written."""

import shutil
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nsst
from nsst.base.compute.workers import Workers
from nsst.engine import Engine
from nsst.review.lessons import book
from nsst.review.lessons.journal import Lesson
from nsst.review.lessons.learned import LessonLearner
from nsst.review.lessons.simulation import Simulation
from nsst.translation.line_translator import LineTranslator
from nsst.translation.parallel import Call

PAIRS = [
    ("Er hat das Kwirl gelesen.", "He has read the whisk."),
    ("Der Lehrer sieht das Kwirl.", "The tutor sees the whisk."),
    ("Der Lehrer liest das Buch.", "The tutor reads the tome."),
    ("Er liest das Buch.", "He is reading the volume."),
    ("Er liest das Buch.", "He peruses the tome."),
    ("Das Zorp ist alt. Er kauft das Zorp.", "The gadget is old. He buys the gadget."),
    ("Buch", "?"),
]
LINES = ["Er liest das Buch.", "Der Lehrer hat das Kwirl gekauft.", "Er sieht das Zorp.", "Der Lehrer kauft das Buch."]


@pytest.fixture
def model(exported, tmp_path):
    return nsst.load(exported, learned=tmp_path / "lessons", jobs=1)


def test_a_lesson_answers_at_once_and_carries_over(model):
    assert "Kwirl" in model.translate(["Der Lehrer sieht das Kwirl."])[0]
    model.learn(PAIRS[:1])
    assert model.translate([PAIRS[0][0], "Der Lehrer sieht das Kwirl."]) == [PAIRS[0][1], "The teacher sees the whisk."]


def test_a_near_match_keeps_the_approved_wording(model):
    model.learn([("Der Lehrer liest 12 Bücher.", "The tutor peruses 12 volumes.")])
    assert model.translate(["Der Lehrer liest 7 Bücher."]) == ["The tutor peruses 7 volumes."]


def test_a_lesson_about_one_word_is_no_glossary(model):
    before = model.translate(["Er hat das Buch gelesen."])
    model.learn([("Buch", "Ledger")])
    assert model.translate(["Buch", "Er hat das Buch gelesen."]) == ["Ledger", *before]


def test_the_newest_lesson_answers_and_a_glossary_counts_for_more(model):
    ids = model.learn(PAIRS[3:5])
    assert model.translate(LINES[:1]) == [PAIRS[4][1]]
    assert "codex" in model.translate(LINES[:1], glossary={"Buch": "codex"})[0]
    model.forget(ids[1:])
    assert model.translate(LINES[:1]) == [PAIRS[3][1]]


def test_a_lesson_that_cannot_be_aligned_is_an_exact_match_and_stays_one_line(model):
    long = "Buch " * 300 + "Ende"
    model.learn([PAIRS[-1], (long, "Many\nbooks")])
    assert model.translate(["Buch", long]) == ["?", "Many books"]


def test_the_context_chooses_among_lessons(exported, tmp_path):
    engine = Engine.open(exported, learned=tmp_path / "lessons")
    engine.learn([Lesson("Offen", "Open", "verb"), Lesson("Offen", "Pending", "status")])
    line_translator = LineTranslator(engine.translator, engine.guidance())
    answers = [
        LineTranslator(engine.translator, line_translator.in_context(key).guidance).line("Offen")
        for key in ("verb", "status", "other")
    ]
    assert [answer.text for answer in answers] == ["Open", "Pending", "Pending"]


def test_the_journal_lies_beside_the_model_and_others_see_it(exported, tmp_path):
    path = shutil.copy(exported, tmp_path / "de-en.nsst")
    running = nsst.load(path)
    nsst.load(path).learn(PAIRS[:1])
    assert sorted(file.name for file in tmp_path.iterdir()) == ["de-en.nsst", "de-en.nsst.lessons.jsonl"]
    assert path.read_bytes() == exported.read_bytes()
    assert running.translate([PAIRS[0][0]]) == [PAIRS[0][1]] != nsst.load(path, learned=False).translate([PAIRS[0][0]])


@pytest.mark.parametrize("system", ["basic", "phrase"])
def test_the_other_systems_take_exact_matches(trained, tmp_path, system):
    model = nsst.load(trained, system=system, learned=tmp_path / "lessons")
    model.learn(PAIRS[:1])
    assert model.translate([PAIRS[0][0]]) == [PAIRS[0][1]]


def outcome(engine):
    """Scores too, which show traces that the texts would not."""
    translations = engine.translations(LINES, engine.guidance(), Workers(1))
    return [(translation.text, translation.hypotheses[0].score) for translation in translations]


@pytest.fixture(scope="module")
def with_journal(exported):
    """Opens a journal with a model that is loaded once."""
    loaded = Engine.open(exported, learned=False)

    def open_journal(path):
        engine = object.__new__(Engine)
        vars(engine).update(vars(loaded), lessons=book.LessonBook(path, loaded.translator, loaded.choice.settings))
        return engine

    return open_journal


NUMBERS = count()


@pytest.mark.parametrize("worth_caching", [2, 500])
@settings(max_examples=15)
@given(st.lists(st.sampled_from(PAIRS) | st.integers(0, 9), min_size=1, max_size=10))
def test_forgetting_leaves_no_trace_and_reopening_changes_nothing(with_journal, tmp_path, worth_caching, steps):
    """A step is a pair to learn, or the number of a lesson to forget."""
    folder = tmp_path / str(next(NUMBERS))
    running = with_journal(folder / "running")
    kept = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(book, "_WORTH_CACHING", worth_caching)
        for step in steps:
            if isinstance(step, tuple):
                kept[running.learn([Lesson(*step)])[0]] = Lesson(*step)
            elif kept:
                key = list(kept)[step % len(kept)]
                running.forget([key])
                del kept[key]
        never_learned = with_journal(folder / "other")
        never_learned.learn(kept.values())
        assert outcome(running) == outcome(with_journal(folder / "running")) == outcome(never_learned)


def test_a_cache_is_used_unless_it_is_damaged(with_journal, tmp_path, monkeypatch):
    monkeypatch.setattr(book, "_WORTH_CACHING", 2)
    first = with_journal(tmp_path / "lessons")
    first.learn(Lesson(*pair) for pair in PAIRS)
    for is_damaged in (False, True):
        if is_damaged:
            cache = tmp_path / "lessons.cache"
            cache.write_bytes(cache.read_bytes().replace(b"whisk", b"whisp"))
        reopened = with_journal(tmp_path / "lessons")
        assert outcome(reopened) == outcome(first)
        assert bool(reopened.lessons._learner.alignments_made) == is_damaged


def test_a_simulation_is_what_teaching_line_by_line_gives(with_journal, tmp_path):
    engine = with_journal(tmp_path / "lessons")
    sources, references = zip(*PAIRS, strict=True)
    simulation = Simulation(LessonLearner(engine.translator, engine.choice.settings), sources, references)
    simulated = simulation.map(Call(engine.translator), LineTranslator.line, sources, Workers(2))
    for pair, translation in zip(PAIRS, simulated, strict=True):
        assert engine.translate(pair[:1], engine.guidance(), Workers(1)) == [translation.text]
        engine.learn([Lesson(*pair)])


def test_known_lessons_can_be_skipped_and_matches_are_ranked(with_journal, tmp_path):
    engine = with_journal(tmp_path / "lessons")
    lessons = [Lesson(*pair) for pair in PAIRS]
    assert len(engine.learn(lessons, skips_known=True)) == len(PAIRS) - 1
    assert engine.learn(lessons, skips_known=True) == []
    exact, *near = engine.matches("Der Lehrer sieht das Kwirl.", count=20, least=0.3)
    assert exact == (*PAIRS[1], 1.0, "lesson")
    assert {match.origin for match in near} == {"lesson", "memory"}
    assert [match.similarity for match in near] == sorted((match.similarity for match in near), reverse=True)
    assert near[0].similarity == pytest.approx(4 / 6, abs=1e-4)
    assert engine.matches("der lehrer sieht das kwirl.")[0].similarity == 0.99
