import base64
import json
from urllib.parse import quote, urlencode, urlsplit

import pytest
from serving import ENGLISH, GERMAN, PAIR, call, translation_of
from support import write

TAUGHT = "He has perused the tome."
UNIT = json.dumps({"source": GERMAN, "target": TAUGHT})
SEGMENT = {"source": GERMAN}
# Each way to teach, as another site's form could send it: a method, a path and a body.
WAYS = [
    ("POST", "/suggest", urlencode({"q": GERMAN, "s": TAUGHT, **PAIR})),
    ("POST", "/suggest?" + urlencode({"q": GERMAN, "s": TAUGHT, **PAIR}), ""),
    ("PUT", "/tmserver/de/en/unit/a", UNIT),
    ("POST", "/tmserver/de/en/unit/a", UNIT),
    ("POST", "/tmserver/de/en/store/a.po", f"[{UNIT}]"),
    ("POST", "/desk/confirm", urlencode({"segment": json.dumps(SEGMENT), "translation": TAUGHT, **PAIR})),
]


def lessons_in(journal):
    return [json.loads(line) for line in journal.read_text().splitlines()[1:]] if journal.exists() else []


def matches(url, text, query="", pair="de/en"):
    return call(url, f"/tmserver/{pair}/unit/{quote(text, safe='')}{query}")[1]


@pytest.mark.parametrize("method, path, body", WAYS)
def test_each_way_teaches_but_only_with_learn(server, learner, method, path, body):
    status, answer = call(server, path, body, method=method)
    assert answer == {"learns": False, "isLearned": False} if "desk" in path else status == 403
    assert translation_of(server, GERMAN) == translation_of(learner, GERMAN) == ENGLISH
    assert call(learner, path, body, {"Origin": learner}, method)[0] == 200
    assert translation_of(learner, GERMAN) == TAUGHT


def test_the_settings_say_whether_it_learns(server, learner):
    assert [call(url, "/frontend/settings")[1]["suggestions"] for url in (server, learner)] == [False, True]


@pytest.mark.parametrize("method, path, body", WAYS)
def test_no_other_site_teaches_even_if_it_may_call(learner, journal, method, path, body):
    rebound = f"other.example:{urlsplit(learner).port}"
    for headers in [
        {"Origin": "https://other.example", "Content-Type": "text/plain"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": rebound, "Origin": f"http://{rebound}", "Sec-Fetch-Site": "same-origin"},
    ]:
        assert call(learner, path, body, headers, method)[0] == 403
    assert not lessons_in(journal)


def test_a_form_on_another_site_teaches_nothing_in_a_real_browser(page, server, learner, journal):
    fields = "".join(
        f'<input name="{name}" value="{value}">' for name, value in {"q": GERMAN, "s": TAUGHT, **PAIR}.items()
    )
    form = f'<form method="post" action="{learner}/suggest">{fields}<button>Go</button></form>'
    page.route(f"{server}/other", lambda route: route.fulfill(body=form, content_type="text/html"))
    page.goto(f"{server}/other")
    with page.expect_response(f"{learner}/suggest") as response:
        page.get_by_role("button").click()
    assert response.value.status == 403 and not lessons_in(journal)
    page.goto(learner)


def test_the_key_is_needed_and_may_be_the_password_of_an_address(guarded):
    def basic(password):
        return {"Authorization": "Basic " + base64.b64encode(f"nsst:{password}".encode()).decode()}

    unit = json.dumps({"source": "Xylofon", "target": "xylophone"})
    for method, body in [("PUT", unit), ("GET", None)]:
        path = "/tmserver/de/en/unit/Xylofon"
        headers = [{}, {"Authorization": "Basic ?"}, basic("wrong"), basic("secret")]
        assert [call(guarded, path, body, each, method)[0] for each in headers] == [400, 400, 403, 200]
        assert call(guarded, f"{path}?api_key=secret", body, method=method)[0] == 200


def test_suggestions(learner, journal):
    def suggest(q, s, **fields):
        return call(learner, "/suggest", q=q, s=s, **PAIR | fields)

    for _ in range(2):
        assert suggest(f"{GERMAN}\r\n\r\nXylofon", f"{TAUGHT}\r\n\r\nXylophone") == (200, {"success": True})
    assert [lesson["target"] for lesson in lessons_in(journal)] == [TAUGHT, "Xylophone"]
    assert translation_of(learner, f"Xylofon\n{GERMAN}") == f"Xylophone\n{TAUGHT}"
    assert call(learner, "/review", q=GERMAN, **PAIR)[1]["origin"] == "lesson"
    for (status, answer), message in [
        (suggest(GERMAN, ""), "missing s parameter"),
        (suggest(GERMAN, " "), "nothing to learn (empty)"),
        (suggest(GERMAN, "a" * 20_001), "limit of 20,000 characters"),
        (suggest(GERMAN, TAUGHT, target="de"), "the same language"),
        (suggest(GERMAN, TAUGHT, source="auto", target="de"), "no model translates into de"),
        (suggest(GERMAN, TAUGHT, source="auto", target="fi"), "fi is not supported"),
        (suggest("Er hat %d Bücher.", "He has books."), "not learned, since it lacks %d"),
    ]:
        assert status == 400 and message in answer["error"]
    assert len(lessons_in(journal)) == 2


@pytest.mark.parametrize("source, target", [(GERMAN, TAUGHT), ("the book", "the tome")])
def test_a_suggestion_may_leave_its_source_language_to_be_detected(learner, source, target):
    assert call(learner, "/suggest", q=source, s=target, source="auto", target="en")[1]["success"]
    assert translation_of(learner, source) == target


def test_a_client_is_told_of_doubtful_lessons(learner, journal):
    (suggested,) = call(learner, "/suggest", q="Er hat 30 Bücher.", s="He has 90 books.", **PAIR)[1]["doubtful"]
    assert suggested["id"] == lessons_in(journal)[0]["id"] and suggested["isUsed"] and "90" in suggested["reason"]
    unit = json.dumps({"source": "Er hat %d Bücher.", "target": "He has books."})
    (stored,) = call(learner, "/tmserver/de/en/store/a", f"[{unit}]")[1]["doubtful"]
    assert stored["source"] == "Er hat %d Bücher." and not stored["isUsed"] and "%d" in stored["reason"]


def test_a_running_server_sees_what_the_command_teaches_and_forgets(nsst, learner, exported, journal, tmp_path):
    command = ["learn", "--model", exported, "--learned", journal]
    assert translation_of(learner, GERMAN) == ENGLISH
    nsst(*command, write(tmp_path / "pairs.tsv", f"de\ten\n{GERMAN}\t{TAUGHT}\n"))
    assert translation_of(learner, GERMAN) == TAUGHT
    nsst(*command, "--forget", lessons_in(journal)[0]["id"])
    assert translation_of(learner, GERMAN) == ENGLISH


def test_tmserver_gives_scored_matches(learner):
    languages = {"sourceLanguages": ["de"], "targetLanguages": ["en"]}
    assert call(learner, "/tmserver/languages/")[1] == call(learner, "/tmserver//languages")[1] == languages
    assert matches(learner, "test", pair="en/de") == []
    text = "Öffne 100% von http://a.example/b?c=%20+d\nund lies das Buch"
    opening = "Open 100% of http://a.example/b?c=%20+d\nand read the book"
    call(learner, "/tmserver/de_DE/en/unit/a", json.dumps({"source": text, "target": opening}), method="PUT")
    exact = {"source": text, "target": opening, "quality": 100}
    assert matches(learner, text) == matches(learner, "", "?" + urlencode({"source": text})) == [exact]
    (near,) = matches(learner, text.replace("Buch", "Heft"))
    assert 70 <= near["quality"] < 100 and near["target"] == opening
    assert matches(learner, text.replace("Buch", "Heft"), "?min_similarity=100") == []
    qualities = [match["quality"] for match in matches(learner, GERMAN, "?min_similarity=30&max_candidates=3")]
    assert len(qualities) == 3 and qualities == sorted(qualities, reverse=True)
    assert "at most 5,000 characters" in matches(learner, "a" * 5001)["error"]


def test_a_file_that_is_saved_again_teaches_only_what_is_new(learner, journal):
    def save(*units):
        body = json.dumps([dict(zip(("source", "target", "context"), unit, strict=False)) for unit in units])
        form = {"Content-Type": "application/x-www-form-urlencoded"}  # as curl calls any body
        return call(learner, "/tmserver/de/en/store/%2Fhome%2Fa.po", body, form)[1]

    units = [("Offen", "Open", "status"), ("Offen", "Frank", "manner"), ("Leer", ""), ("Kopie", "Kopie")]
    left_out = {"empty": 1, "copy of the source": 1}
    assert save(*units) == {"learned": 2, "known": 0, "leftOut": left_out}
    assert save(*units, (GERMAN, TAUGHT)) == {"learned": 1, "known": 2, "leftOut": left_out}
    assert [lesson.get("context") for lesson in lessons_in(journal)] == ["status", "manner", None]
    for body, message in [
        ("[1]", "must be an object"),
        ("<xliff/>", "not valid JSON"),
        (json.dumps([{}] * 50_001), "limited"),
    ]:
        assert message in call(learner, "/tmserver/de/en/store/a", body)[1]["error"]


@pytest.mark.parametrize("taught", ["He reads the\nbook and laughs.", "He reads the book and laughs."])
def test_a_sentence_with_a_line_break_is_learned_whole_and_found_again(learner, journal, taught):
    source = "Er liest das Buch\nund lacht."
    assert call(learner, "/suggest", q=source, s=taught, **PAIR)[0] == 200
    assert [lesson["target"] for lesson in lessons_in(journal)] == [taught]
    assert translation_of(learner, source) == taught
