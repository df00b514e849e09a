import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from urllib.parse import unquote, urlencode, urlsplit

import pytest
from libretranslatepy import LibreTranslateAPI
from serving import ENGLISH, GERMAN, JSON, PAIR, call, upload
from starlette.exceptions import HTTPException
from support import lines_of

import nsst as package
from nsst.server import downloads, languages, limits


def connected(url):
    return socket.create_connection(("127.0.0.1", urlsplit(url).port), 60)


def wait_until_waiting(url, count):
    for _ in range(3000):
        if call(url, "/health")[1]["waiting"] == count:
            return
        time.sleep(0.01)
    pytest.fail(f"the queue never held {count}")


def test_the_published_client(server, guarded):
    for client in (LibreTranslateAPI(server), LibreTranslateAPI(guarded, "secret")):
        assert client.languages() == [
            {"code": "de", "name": "German", "targets": ["en"]},
            {"code": "en", "name": "English", "targets": []},
        ]
        assert [client.detect(text)[0]["language"] for text in (GERMAN, ENGLISH)] == ["de", "en"]
        assert client.detect(GERMAN)[0]["confidence"] > 80 > 10 > client.detect("Он прочитал книгу")[0]["confidence"]
        assert client.translate(GERMAN, "de", "en") == client.translate(GERMAN, "auto", "en") == ENGLISH
        assert client.translate(f"{GERMAN}\r\n\r\n{GERMAN}", "de-DE", "EN") == f"{ENGLISH}\r\n\r\n{ENGLISH}"


def test_lists_alternatives_and_detection(server):
    status, answer = call(server, "/translate", q=[GERMAN, ""], source="auto", target="en", alternatives=2)
    assert status == 200 and answer["translatedText"] == [ENGLISH, ""]
    assert [len(set(own) - {ENGLISH}) for own in answer["alternatives"]] == [2, 0]
    assert [found["language"] for found in answer["detectedLanguage"]] == ["de", "de"]
    form = call(server, "/translate", urlencode({"q": GERMAN, "alternatives": 2, **PAIR}))[1]
    assert form == {"translatedText": ENGLISH, "alternatives": answer["alternatives"][0]}
    assert call(server, "/translate?" + urlencode({"q": GERMAN, **PAIR}), "")[1] == {"translatedText": ENGLISH}
    assert call(server, "/translate", q=ENGLISH, source="auto", target="en")[1]["translatedText"] == ENGLISH


def test_answers_keep_their_released_fields(server):
    settings = "apiKeys keyRequired charLimit analyseLimit batchLimit fileLimit filesTranslation supportedFilesFormat"
    assert {*settings.split(), "frontendTimeout", "suggestions", "language"} <= set(
        call(server, "/frontend/settings")[1]
    )
    assert {"status", "waiting", "queue"} <= set(call(server, "/health")[1])
    analysis = call(server, "/analyse", q=GERMAN, alternatives=1, **PAIR)[1]
    assert {"text", "score", "alternatives", "alignment", "run"} <= set(analysis)
    assert {"text", "score"} <= set(analysis["alternatives"][0])
    assert {"source", "target"} <= set(analysis["alignment"][0])
    assert {"state", "word", "assignment", "next_state", "registers"} <= set(analysis["run"][0])


def test_reviews_and_completions(server):
    review = call(server, "/review", q="Er hat das Xylofon gelesen.", **PAIR)[1]
    assert review["origin"] == "model"
    assert [review["text"][start:end] for start, end in review["copied"]] == ["Xylofon"]
    assert [review["text"][start:end] for start, end, _ in review["words"]][:2] == ["He", "has"]
    assert {"source", "target", "similarity", "origin"} == set(review["matches"][0])
    (listed,) = call(server, "/review", q=[GERMAN], **PAIR)[1]
    assert listed["text"] == ENGLISH and 0 < listed["confidence"] <= 1
    assert call(server, "/complete", q=GERMAN, prefix="She has r", **PAIR) == (200, {"text": "She has read the book."})
    assert "limited to 5,000 characters" in call(server, "/complete", q="a" * 5001, **PAIR)[1]["error"]


def test_a_file_that_cannot_be_decoded_gets_advice_for_a_client(server):
    for name, content in [("a.txt", "ä".encode() + b"\xe4 \x81"), ("a.html", b"<meta charset=shift_jis><p>\x81")]:
        error = upload(server, name, content)[1]["error"]
        assert error.endswith("save the file as UTF-8") and "--" not in error
    assert upload(server, "a.xlf", b"<a/>")[1]["error"].endswith("give it the ending of its format")


def test_requests_as_clients_spell_them(server):
    assert call(server, "//translate", q=GERMAN, **PAIR) == (200, {"translatedText": ENGLISH})
    assert call(server, "//frontend//settings")[0] == 200
    answer = call(server, "/translate", q=GERMAN, source="AUTO", target="en_GB")[1]
    assert (answer["translatedText"], answer["detectedLanguage"]["language"]) == (ENGLISH, "de")


def test_weblates_probe_is_answered_but_no_other_text_of_a_pair_that_is_not_served(server):
    probe = {"q": ["test"], "source": "en", "target": "de", "api_key": None}
    assert call(server, "/translate", **probe) == (200, {"translatedText": ["test"]})
    for change in ({"q": ["test", "book"]}, {"q": ["book"]}, {"q": "test"}, {"target": "fr"}):
        assert call(server, "/translate", **probe | change)[0] == 400


@pytest.mark.parametrize("text", ["Le fichier a été supprimé.", "El niño lee un libro.", "他读了这本书。", "12:30"])
def test_a_language_that_is_not_served_is_detected_with_no_confidence(server, text):
    assert call(server, "/detect", q=text)[1][0]["confidence"] < 5


@pytest.mark.parametrize(
    "served, asked, expected",
    [
        ("zh", "zh-Hant", None),
        ("zh", "zh_TW", None),
        ("zh", "zh-Hans", "zh"),
        ("zh-CN", "zh-Hans", "zh-CN"),
        ("zh-CN zh-TW", "ZH-hant", "zh-TW"),
        ("pt pt_BR", "pt-br", "pt_BR"),
        ("pt_BR pt", "pt", "pt"),
        ("sr sr-Latn", "sr-latn", "sr-Latn"),
        ("de", "-", None),
    ],
)
def test_a_clients_code_finds_the_model_of_its_script_and_region(monkeypatch, served, asked, expected):
    monkeypatch.setattr(languages, "_samples", lambda engine: ["", ""])
    offered = languages.Languages([SimpleNamespace(source="en", target=code) for code in served.split()])
    if expected:
        assert offered.engine("en-US", asked).target == expected
    else:
        with pytest.raises(HTTPException, match=f"400: {asked} is not supported"):
            offered.engine("en-US", asked)


def test_html_and_glossaries(server):
    page = '<meta charset="latin1"><p class="ä">Er hat das <b>Buch</b> gelesen.</p><script>Buch</script>'
    answer = call(server, "/translate", q=page, format="html", glossary={"Buch": "<Büch>"}, **PAIR)[1]
    assert answer["translatedText"] == page.replace(
        "Er hat das <b>Buch</b> gelesen.", "He has read the <b>&lt;Büch&gt;</b>."
    )


def test_a_glossary_of_dictionary_forms(server):
    glossary = {"buch": ["!book", "tome"]}
    answer = call(server, "/translate", q=GERMAN, glossary=glossary, inflect=True, **PAIR)[1]
    assert answer["translatedText"] == "He has read the tome."


def test_files(server):
    status, answer = upload(server, "../my page.html", f"<p>{GERMAN}</p>".encode(), source="auto")
    assert status == 200 and answer["translatedFileUrl"].startswith(f"{server}/download_file/")
    assert call(server, urlsplit(answer["translatedFileUrl"]).path) == (200, f"<p>{ENGLISH}</p>".encode())
    assert call.headers["Content-Disposition"] == "attachment; filename*=UTF-8''my_page_en.html"
    assert call(server, "/download_file/0.my_page_en.html")[0] == 404
    for name, message in [("a.pdf", "file format not supported"), ("a.docx", "a.docx"), ("a.xml", "a.xml, line 1")]:
        status, answer = upload(server, name, b"<a>")
        assert status == 400 and message in answer["error"]


@pytest.mark.parametrize("stem", ["हिन्दी", "ที่นี่", "cafe\u0301"])
def test_a_download_keeps_the_marks_of_its_name(server, stem):
    answer = upload(server, f"{stem}.html", f"<p>{GERMAN}</p>".encode())[1]
    assert call(server, urlsplit(answer["translatedFileUrl"]).path)[0] == 200
    assert unquote(call.headers["Content-Disposition"]).endswith(f"''{stem}_en.html")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_text_file_is_translated_as_by_the_command(nsst, server, exported, tmp_path, encoding):
    content = f"das Buch\r\nder Schüler\r\n\r\n{GERMAN}".encode(encoding)
    (tmp_path / "in.txt").write_bytes(content)
    nsst("translate", "--model", exported, "--input", "in.txt", "--output", "out.txt")
    for source in ("de", "auto"):
        answer = upload(server, "in.txt", content, source=source)[1]
        assert call(server, urlsplit(answer["translatedFileUrl"]).path)[1] == (tmp_path / "out.txt").read_bytes()


@pytest.mark.parametrize(
    "fields, message",
    [
        ({"q": ""}, "missing q parameter"),
        ({"q": []}, "missing q parameter"),
        ({"source": None}, "missing source parameter"),
        ({"q": [1]}, "q parameter must be text"),
        ({"q": {"a": 1}}, "q parameter must be text"),
        ({"q": "\ud800"}, "q parameter must be text"),
        ({"target": "xx"}, "xx is not supported"),
        ({"source": "en", "target": "de"}, "German (de) is not available as a target language from English (en)"),
        ({"format": "pdf"}, "pdf format is not supported"),
        ({"alternatives": "many"}, "alternatives parameter is not a number"),
        ({"alternatives": 101}, "from 0 to 100"),
        ({"q": "a" * 100_001}, "request (100001) exceeds text limit (100000)"),
        ({"q": ["a"] * 1001}, "request (1001) exceeds text limit (1000)"),
        ({"glossary": ["a"]}, "glossary must be an object"),
        ({"glossary": {"a": ["b", "c"]}}, "another translation"),
        ({"inflect": "perhaps"}, "inflect must be true or false"),
        ({"glossary": {"a": "b" * 500}}, "glossary is limited"),
        ({"q": "<div>" * 2000, "format": "html"}, "limit"),
    ],
)
def test_bad_parameters(server, fields, message):
    status, answer = call(server, "/translate", **{"q": GERMAN, **PAIR, **fields})
    assert status == 400 and list(answer) == ["error"] and message in answer["error"]


def test_rubbish_harms_no_one(server):
    parted = {"Content-Type": "multipart/form-data; boundary=x"}
    for body, headers in [
        (b"{", JSON),
        (b"[]", JSON),
        (b"[" * 100_000, JSON),
        (b"q=%ff", {}),
        (b"\xff", {}),
        (b"--y", parted),
    ]:
        assert call(server, "/translate", body, headers)[0] == 400
    assert call(server, "/translate")[0] == 405 and "error" in call(server, "/nothing")[1]
    head = b"POST /translate HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n"
    with connected(server) as stalled:
        stalled.sendall(head % 100 + b"q=")
        for sent, status in [(b"\0\xff\r\n\r\n", b"400"), (head % 10**9, b"413")]:
            with connected(server) as client:
                client.sendall(sent)
                assert client.recv(100).split()[1] == status
        assert call(server, "/translate", q=GERMAN, **PAIR) == (200, {"translatedText": ENGLISH})


def test_many_clients_get_pythons_translations(server, trained, exported):
    sources = lines_of(trained / "split/test.original")
    with ThreadPoolExecutor(16) as clients:
        found = clients.map(lambda line: call(server, "/translate", q=line, **PAIR)[1]["translatedText"], sources)
        assert list(found) == package.load(exported).translate(sources)


def test_a_full_queue_refuses_and_a_hang_up_frees_it(guarded):
    body = json.dumps({"q": [f"{GERMAN[:-1]} {GERMAN}" * 2] * 1000, "api_key": "secret", **PAIR}).encode()
    with connected(guarded) as client:
        client.sendall(b"POST /translate HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n")
        client.sendall(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        wait_until_waiting(guarded, 1)
        status, answer = call(guarded, "/translate", q=GERMAN, api_key="secret", **PAIR)
        assert status == 429 and answer["error"].startswith("Slowdown:") and call.headers["Retry-After"]
    wait_until_waiting(guarded, 0)
    assert call(guarded, "/translate", q=GERMAN, api_key="secret", **PAIR)[0] == 200


def test_who_may_call(server, guarded):
    desk = [f"/desk/{name}" for name in ("open", "draft", "complete", "confirm", "write")]
    api = ["/translate", "/detect", "/analyse", "/review", "/complete", "/suggest", "/translate_file"]
    for path in (*api, *desk):
        assert call(guarded, path, q=GERMAN, **PAIR)[1]["error"].startswith("This server needs an API key")
        assert call(guarded, path, q=GERMAN, api_key="sëcret", **PAIR) == (403, {"error": "Invalid API key"})
        assert call(server, path, headers={"Host": "other.example:80"}, q=GERMAN, **PAIR)[0] == 403
    for url, allowed in [(server, None), (guarded, "https://cat.example")]:
        call(url, "/languages", headers={"Origin": "https://cat.example"})
        assert call.headers["Access-Control-Allow-Origin"] == allowed


def test_bad_starts(nsst, exported, trained, server):
    assert "serve one of them" in nsst("serve", "--model", exported, "--model", trained, "--port", 0, fails=True)
    assert "cannot listen" in nsst("serve", "--model", exported, "--port", urlsplit(server).port, fails=True)
    assert "key is empty" in nsst("serve", "--model", exported, "--api-key", "", fails=True)
    assert "exclude each other" in nsst("serve", "--model", exported, "--learn", "--no-learned", fails=True)
    assert "once for each" in nsst("serve", "--model", exported, "--learned", "a", "--learned", "b", fails=True)
    assert "no journal" in nsst("serve", "--model", exported, "--port", 0, "--learned", exported, fails=True)


def test_downloads_go_when_they_are_old_or_too_many(monkeypatch):
    monkeypatch.setattr(limits, "MAX_KEPT_BYTES", 25)
    kept = downloads.Downloads()
    keys = [kept.keep("a", bytes(10)) for _ in range(3)]
    assert [bool(kept.get(key)) for key in keys] == [False, True, True]
    monkeypatch.setattr(downloads, "monotonic", lambda: time.monotonic() + limits.KEPT_SECONDS + 1)
    assert not kept.get(keys[2])
