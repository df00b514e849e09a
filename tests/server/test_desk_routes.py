import base64
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from serving import ENGLISH, GERMAN, PAIR, call, translation_of, upload

from nsst.documents.document import Edit, Passage, with_texts_joined
from nsst.results import Review
from nsst.server.desk.segments import TaggedPassage
from nsst.server.desk.suggestions import _described_draft
from nsst.server.parameters import Parameters
from nsst.text.markup import Code, numbered
from nsst.text.protected import STAND_IN

BOLD = [Code("open", 0, "b"), Code("close", 0, "b")]
CODE = Code("word", 0, "code", "F9")
CODES = [*BOLD, Code("open", 0, "i"), Code("close", 0, "i"), CODE, Code("anchor", 0), Code("break", 0)]


def tagged(*pieces):
    return TaggedPassage(Passage(tuple(numbered(pieces))))


def segments_of(url, name, content):
    return upload(url, name, content.encode(), "/desk/open")[1]["segments"]


def written(url, name, content, **texts):
    answer = upload(url, name, content.encode(), "/desk/write", **{k: json.dumps(v) for k, v in texts.items()})[1]
    return answer.get("error") or answer["rejected"] or base64.b64decode(answer["content"]).decode()


@given(st.lists(st.sampled_from([*CODES, "a", " ", "<1>", "</2>", "<", "3/>", "&amp;", "😀"]), min_size=1))
def test_any_text_and_codes_survive_the_way_through_the_browser(pieces):
    segment = tagged(*with_texts_joined(pieces))
    assert segment.read(segment.written(segment.pieces)) == list(segment.pieces)
    returned = TaggedPassage.from_description(Parameters(json.loads(json.dumps(segment.description))))
    assert returned.passage == segment.passage


@pytest.mark.parametrize(
    "prefix, completed, expected",
    [
        ("Hit ", f"Hit {STAND_IN} to read the book.", "Hit <1/> to read the <2>book</2>."),
        ("Hit <1/> for ", f"Hit {STAND_IN} for a good tome.", "Hit <1/> for <2>a good tome</2>."),
        ("<2>The bo", f"The book is read by {STAND_IN}.", "<2>The book</2> is read by <1/>."),
        (
            "Press <1/> to read the <2>book</2>",
            f"Press {STAND_IN} to read the book!",
            "Press <1/> to read the <2>book</2>!",
        ),
    ],
)
def test_a_completion_gets_the_tags_that_she_has_not_typed(prefix, completed, expected):
    segment = tagged("Drücke ", CODE, ", um das ", BOLD[0], "Buch", BOLD[1], " zu lesen.")
    assert segment.continued(prefix, completed, "Press <1/> to read the <2>book</2>.") == expected


def test_a_draft_marks_words_in_its_text_with_tags(server):
    (segment,) = segments_of(server, "a.html", "<p>😀 Er hat das <b>Xylofon</b> gelesen.</p>" * 2)
    assert (segment["source"], segment["count"]) == ("😀 Er hat das <1>Xylofon</1> gelesen.", 2)
    (draft,) = call(server, "/desk/draft", segments=[segment], **PAIR)[1]
    text = draft["text"]
    assert "<1>Xylofon</1>" in text and [text[start:end] for start, end in draft["copied"]] == ["Xylofon"]
    assert {"read", "Xylofon"} <= {text[start:end] for start, end, _ in draft["words"]}


def test_her_text_and_markup_are_written_exactly_and_learned(learner):
    page = '<p>Er hat <a href="1">das Buch</a> in <a href="2">Wien</a> gelesen.</p>'
    text = "In <2>Vienna</2>  he read <1>the <tome> &amp;</1>."
    expected = '<p>In <a href="2">Vienna</a>  he read <a href="1">the &lt;tome&gt; &amp;amp;</a>.</p>'
    (segment,) = segments_of(learner, "a.html", page)
    assert written(learner, "a.html", page + f"<p>{GERMAN}</p>", confirmed={segment["key"]: text}) == (
        f"{expected}<p>{ENGLISH}</p>"
    )
    assert call(learner, "/desk/confirm", segment=segment, translation=text, **PAIR)[1]["isLearned"]
    assert call(learner, "/translate", q=page, format="html", **PAIR)[1]["translatedText"] == expected


def test_what_cannot_be_written_is_named(server):
    assert written(server, "a.txt", GERMAN, confirmed={"0": "Elsewhere"})[0]["text"] == "Elsewhere"
    arguments = "<xliff:g>%s</xliff:g> hat <xliff:g>%d</xliff:g> Bücher"
    strings = f'<resources xmlns:xliff="urn:x"><string name="a">{arguments}</string></resources>'
    (segment,) = segments_of(server, "a.xml", strings)
    (rejected,) = written(server, "a.xml", strings, confirmed={segment["key"]: "<2/> books of <1/>"})
    assert rejected["text"] == "%s hat %d Bücher" and "change places" in rejected["reason"]
    assert "nothing to translate" in upload(server, "a.txt", b"12\n", "/desk/open")[1]["error"]


@pytest.mark.parametrize("flags, is_insisted", [("#, c-format\n", False), ("#, c-format\n", True), ("", False)])
def test_a_broken_placeholder_is_not_written_whatever_the_client_has_checked(server, flags, is_insisted):
    catalogue = f'{flags}msgid "%d Bücher"\nmsgstr ""\n'
    (segment,) = segments_of(server, "a.po", catalogue)
    key = segment["key"]
    (rejected,) = written(server, "a.po", catalogue, confirmed={key: "%s books"}, insisted={key: is_insisted})
    assert rejected["text"] == "%s books" and "%d" in rejected["reason"]
    assert "%s" not in written(server, "a.po", catalogue, drafts={key: {"text": "%s books", "confidence": 1}})


def test_a_text_is_written_by_its_source_and_context_if_its_key_is_an_earlier_release_s(server):
    segments = {"0": {"source": "Das Buch", "context": "a"}, "1": {"source": "Das Buch", "context": "b"}}
    content = written(
        server, "a.json", '{"a": "Das Buch", "b": "Das Buch"}', confirmed={"1": "Tome"}, segments=segments
    )
    assert json.loads(content) == {"a": "The book", "b": "Tome"}


def test_a_plural_form_that_an_earlier_release_copied_gets_the_confirmed_text(server):
    messages = '{"a_few": "Bücher", "a_other": "Bücher"}'
    segments = {"0": {"source": "Bücher", "context": "a_other"}}
    content = written(server, "a.json", messages, confirmed={"0": "Tomes"}, segments=segments)
    assert json.loads(content) == {"a_few": "Tomes", "a_other": "Tomes"}


def test_a_lost_word_has_its_offsets_in_the_source_with_tags():
    segment = tagged("😀 ", BOLD[0], "Lies", BOLD[1], " das Buch.")
    review = Review("Read.", 0.5, [], [], "model", [], lost=[(11, 15)])
    [(start, end)] = _described_draft(segment, Edit(["Read."], review=review))["lost"]
    assert segment.written(segment.pieces)[start:end] == "Buch"


def test_a_catalogue_tells_confirmed_entries_from_drafts(server):
    catalogue = f'msgctxt "a"\nmsgid "{GERMAN}\\n"\nmsgstr ""\n\nmsgid "{GERMAN}"\nmsgstr ""\n'
    first, second = segments_of(server, "a.po", catalogue)
    (draft,) = call(server, "/desk/draft", segments=[second], **PAIR)[1]
    content = written(server, "a.po", catalogue, confirmed={first["key"]: "Done."}, drafts={second["key"]: draft})
    assert content == written(server, "a.po", catalogue, confirmed={first["key"]: "Done."})
    _, confirmed, drafted = content.split("\n\n")
    assert '"Done.\\n"' in confirmed and "fuzzy" not in confirmed
    assert ENGLISH in drafted and "fuzzy" in drafted


@pytest.mark.parametrize(
    "name, content, text, message",
    [
        ("a.html", "<p>Ein <b>Buch</b> da", "A <1>book", "</1> is missing"),
        ("a.html", "<p>Ein <b>Buch</b> da", "<1>A</1> <1>book</1>", "only once"),
        ("a.html", "<p>Ein <b>Buch</b> da", "A </1>book<1>", "must come after <1>"),
        ("a.html", "<p>Ein <b>Buch</b> <i>da</i>", "A <1>book <2>is</1> here</2>", "must not cross"),
        ("a.html", "<p>Ein Buch", "A\x0bbook", "control character"),
        ("a.html", "<p>Ein Buch", f"A {STAND_IN} book", "noncharacter"),
        ("a.txt", "Ein Buch", "A\nbook", "line break"),
        ("a.po", '#, c-format\nmsgid "%d Bücher"\nmsgstr ""', "%s books", "placeholders"),
    ],
)
def test_a_translation_that_would_damage_its_file_is_refused(server, learner, journal, name, content, text, message):
    (segment,) = segments_of(server, name, content)
    for url in (server, learner):
        assert message in call(url, "/desk/confirm", segment=segment, translation=text, **PAIR)[1]["error"]
    assert not journal.exists()


def test_a_confirmation_that_is_sent_twice_is_undone_by_one_request(learner):
    def confirm(translation, *replaces):
        call(learner, "/desk/confirm", segment={"source": GERMAN}, translation=translation, replaces=replaces, **PAIR)
        return translation_of(learner, GERMAN)

    assert confirm("Earlier.") == "Earlier."
    assert confirm("Later.") == confirm("Later.", "Later.") == "Later."
    assert confirm(None, "Later.") == confirm(None, "Later.") == "Earlier."


@pytest.mark.parametrize(
    "segments",
    [
        "a",
        [1],
        [{}],
        [{"source": "a", "codes": [{"tag": "<1>", "role": "bold"}]}],
        [{"source": "a</1>", "codes": [{"tag": "</1>", "role": "close"}]}],
        [{"source": "a<1>b", "codes": [{"tag": "<1>", "role": "open"}]}],
        [{"source": "a", "flags": [1]}],
        [{"source": "a" * 100_001}],
    ],
)
def test_bad_segments(server, segments):
    assert call(server, "/desk/draft", segments=segments, **PAIR)[0] == 400
