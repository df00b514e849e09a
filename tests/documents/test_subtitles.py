"""SRT and WebVTT. All sample text is model-written."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nsst.errors import NsstError


def srt(*texts, step=2):
    times = (f"00:00:{step * k:02},500 --> 00:00:{step * k + 2:02},250" for k in range(len(texts)))
    return "".join(f"{k}\n{time}\n{text}\n\n" for k, (time, text) in enumerate(zip(times, texts, strict=True), 1))


@pytest.mark.parametrize(
    ("cues", "expected"),
    [
        (["a b.", "c d."], ["B A.", "D C."]),
        (["aa bb", "cc dd."], ["DD CC", "BB AA."]),
        (["aa bb\ncc dd."], ["DD CC\nBB AA."]),
        (["- a b\n- c d"], ["- B A\n- D C"]),
        (["<i>aa bb\ncc dd</i>", "<i>ee ff.</i>"], ["<i>FF EE\nDD CC</i>", "<i>BB AA.</i>"]),
        (['{\\an8}<font color="red">a</font> b c.'], ['{\\an8}C B <font color="red">A</font>.']),
        (["to see", "Rome now."], ["NOW", "ROME SEE TO."]),
        (["the end", "The rest."], ["END THE", "REST THE."]),
        (["♪ A b ♪", "♪ C d ♪"], ["♪ B A ♪", "♪ D C ♪"]),
        (["♪ a b ♪", "♪ c d ♪", "e f."], ["♪ B A ♪", "♪ D C ♪", "F E."]),
        (["so aa", "♪ bb cc\ndd ee ♪"], ["AA SO", "♪ EE DD\nCC BB ♪"]),
        (["Aa bb\\Ncc dd."], ["DD CC\\NBB AA."]),
        (["Aa bb.\\NCc dd."], ["BB AA.\\NDD CC."]),
        (["aa bb", "aa bb\ncc dd", "cc dd\nee ff."], ["FF EE", "FF EE\nDD CC", "DD CC\nBB AA."]),
        (["a b.\n\nc d.", "1984"], ["B A.\n\nD C.", "1984"]),
    ],
)
def test_a_sentence_is_translated_whole_and_the_times_stay(translated, cues, expected):
    assert translated("a.srt", srt(*cues)) == srt(*expected)


def test_a_pause_ends_a_sentence(translated):
    assert translated("a.srt", srt("a b", "c d.", step=9)) == srt("B A", "D C.", step=9)


def test_no_cue_is_left_empty_and_no_line_too_long(translated):
    table = {
        "Thank you.": "Danke.",
        "Good night.": "Nacht.",
        "Wait.": "Warten Sie bitte noch, bis die Tabelle gedruckt ist.",
    }
    expected = srt("Danke.", "Danke.", "Nacht.", "Warten Sie bitte noch,\nbis die Tabelle gedruckt ist.")
    assert translated("a.srt", srt("Thank", "you.", "Good\nnight.", "Wait."), table) == expected


def test_text_without_spaces_is_shared_too(translated):
    assert translated("a.srt", srt("open it", "and see."), {"open it and see.": "開いて、見ます。"}) == srt(
        "開いて、", "見ます。"
    )


@pytest.mark.parametrize(
    "template",
    [
        "\ufeff1\r\n00:00:01,000 --> 00:00:02,000\r\n{}\r\n\r\n2\r\n00:00:03,000 --> 00:00:04,000\r\n{}",
        "1\n0:0:1.0-->0:0:2.0 X1:10 X2:20\n{}\n2\n00:00:03,000 --> 00:00:04,000\n{}\n\n\n",
        "1\n00:00:01,000 --> 00:00:02,000\n{}\n\n2\n00:0o:03,000 -> 00:00:04,000\n{}\n",
        "\n00:00:01,000 --> 00:00:02,000\r\n{} \n \n00:00:03,000 --> 00:00:04,000\n{}\n",
    ],
)
def test_srt_is_read_as_players_do(translated, template):
    assert translated("a.srt", template.format("a b.", "c d.")) == template.format("B A.", "D C.")


def test_webvtt_keeps_all_but_the_text_of_cues(translated):
    template = (
        "WEBVTT - a film\nKind: captions\n\nSTYLE\n::cue {{ color: red }}\n\nfirst cue\n"
        "00:01.000 --> 00:02.000 align:start\n<v Ann Lee>{}\n\nNOTE a remark\n\n"
        '00:02.000 --> 00:03.000\n{{"some": "data"}}\n\nlast cue\n00:03.000 --> 00:04.000\n{}\n'
    )
    result = translated("a.vtt", template.format("a &amp; <c.loud>b c</c> d.", "e --&gt; f"))
    assert result == template.format("D <c.loud>C B</c> &amp; A.", "F --&gt; E")


def test_a_note_with_times_is_no_cue(translated):
    template = "WEBVTT\n\nNOTE cut\n00:01.000 --> 00:02.000\nold words\n\n00:03.000 --> 00:04.000\n{}\n"
    assert translated("a.vtt", template.format("a b.")) == template.format("B A.")


@pytest.mark.parametrize(
    ("translation", "expected"),
    [
        ("u v w", "u <00:01.200>v <00:01.400>w"),
        ("u v w x y", "u <00:01.200>v w <00:01.400>x y"),
        ("u v", "u <00:01.200>v"),
    ],
)
def test_the_time_stamps_of_words_are_spread_over_the_translation(translated, translation, expected):
    template = "WEBVTT\n\n00:01.000 --> 00:02.000\n \n{}\n\n00:02.000 --> 00:02.010\n{}\n \n"
    file = template.format("a<00:01.200><c> b</c><00:01.400><c> c</c>", "a b c")
    assert translated("a.vtt", file, {"a b c": translation}) == template.format(expected, translation)


def test_a_long_row_of_carriage_returns_is_read(translated):
    assert translated("a.srt", srt("a b.") + "\r" * 50_000) == srt("B A.") + "\r" * 50_000


def test_a_file_without_cues_is_refused(translated):
    with pytest.raises(NsstError, match="expected subtitles with times"):
        translated("a.srt", "Open the file.\n")


PARTS = [
    "\n",
    " ",
    " ",
    "word",
    "Two",
    ".",
    ",",
    "- ",
    "<i>",
    "</i>",
    "<b>",
    "</b>",
    "{\\an8}",
    "12",
    "語",
    "&amp;",
    "♪",
]
TEXTS = st.lists(st.sampled_from(PARTS), max_size=12).map(lambda parts: "".join(parts).strip() + "x")


@settings(max_examples=200)
@given(st.lists(TEXTS, min_size=1, max_size=4), st.sampled_from(["a.srt", "a.vtt"]))
def test_any_cues_keep_their_times_and_some_text(translated, texts, name):
    def cues(text):
        return re.findall(r"(?m)^(\d+\n.* --> .*)\n.", text)

    assert cues(translated(name, srt(*texts))) == cues(srt(*texts))
