"""Text goes in, each word is copied or looked up, and text comes out."""

import random

import pytest
from support import settings

from nsst.text.cleaning import cleaner_for
from nsst.text.learning import learn_preparation, training_pairs
from nsst.text.loading import load_preparation
from nsst.text.units import JOINER

# Model-written.
TEXTS = {
    "en": [
        'The man said: "We like the report."',
        "It costs 2.5 or 3.25 pounds, so it's a lot.",
        "So we saw it in Rome.",
    ],
    "de": [
        "Der Mann sagte: „Wir mögen den Bericht.“",
        "Es kostet 2,5 oder 3,25 Pfund – das ist viel.",
        "So ist der Tag, den wir sahen.",
    ],
    "fr": [
        "Il a dit\u00a0: «\u00a0Nous aimons l’été\u202f!\u00a0»",
        "Est-ce que c’est cher\u202f?",
        "Nous l’avons vu à Rome.",
    ],
    "zh": ["他说：“我们喜欢这份报告。”", "请关闭 LibreOffice，然后打开 3 个文件。", "我们在罗马看到了它。"],
    "ja": ["彼は「この報告が好きだ」と言った。", "ファイルを 3 つ開きます。", "私たちはローマでそれを見た。"],
    "th": ["เขาบอกว่าเราชอบรายงานนี้", "เปิดไฟล์ 3 ไฟล์", "เราเห็นมันที่โรม"],
    "hi": ["उसने कहा, हमें यह पसंद है।", "क्या यह महंगा है?", "हमने इसे रोम में देखा।"],
    "ar": ["قال الرجل، نحن نحب التقرير.", "هل هو غالي؟", "رأيناه في روما."],
    "tr": ["İşçi bunu ister mi?", "Bu işçi ışık ister ve kapı açar.", "Işık sıcak ve ılık kalır."],
    "el": ["Ο δρόμος είναι καλός.", "Αυτός είναι ο δρόμος.", "Τον είδαμε στη Ρώμη."],
    "it": ["Voglio un po' di pane.", "Dov'è l'acqua?", "Lo abbiamo visto a Roma."],
}


def learned(source, target, lines=None, **changes):
    options = settings(source=source, target=target, **changes)
    lines = lines or list(zip(TEXTS[source], TEXTS[target], strict=True)) * 3
    ours, theirs = (cleaner_for(options, language) for language in (source, target))
    pairs = [(ours.words(a), theirs.words(b)) for a, b in lines]
    return learn_preparation(lambda: pairs, (b for _, b in lines), options, True)


def through(preparation, line, dictionary=None):
    sentences, end = preparation.sentences(preparation.scan(line), set())
    text = ""
    for sentence in sentences:
        words = [sentence.copies.get(k) or (dictionary or {}).get(word, word) for k, word in enumerate(sentence.words)]
        own = preparation.finish(sentence, words, set())
        text += (preparation.between(text, own) if sentence.before is None else sentence.before) + own
    return text + end


@pytest.mark.parametrize("language", sorted(TEXTS.keys() - {"en"}))
def test_the_target_text_is_written_as_the_corpus_has_it(language, tmp_path):
    learned("en", language).save(tmp_path / "stored")
    preparation, cleaner = load_preparation(tmp_path / "stored"), cleaner_for(settings(), language)
    (sentence,), _ = preparation.sentences(preparation.scan("Yes."), set())
    for line in TEXTS[language]:
        units = preparation.prepared_target(cleaner.words(line))
        assert preparation.finish(sentence, units, set()) == line


@pytest.mark.parametrize(
    "text",
    [
        "He said: \"It's (almost) 3%, isn't it?\"",
        "The members' votes and the 'bug' cost $5, e.g. and/or more...",
        'Click <b>Save</b> in <a href="x y">the list</a>, then <br/> go.',
        "Open C:\\Users\\me\\a.txt or C:\\new or mail me@example.org with --force at -5 {0}.",
        "Title ====== and <l>--config-dir</l>",
        "Run /usr/bin/x in ~/.config or ./a/, with $HOME, ${x} and C# if a -> b <= 5 °C, says Foo®.",
        "Use %(name)s, %.2f, %ld, %@, %1, %Datum%, {{ Jahr }}, %{Land}, {0:N2}, %1$d%%, %s/%s and {}.",
        "It is +3 °C :-)",
        "See example.org/de/bericht and https://example.org/a–b, my%20file.pdf or %C3%A4.",
        "Tom &amp; Jerry&nbsp;say &lt;b&gt; at AT&amp;T in K&ouml;ln.",
        "👩‍👩‍👧 Good 👍🏽 work🇩🇪 in room 1️⃣. ❤️",
        "  Report\tQuestion \t Answer.  Second one.\u3000",
        "One\\nTwo.\\n",
        "Play rock 'n' roll in the col·lecció.",
        '=LEN("a b";A1:B3)*2 is fine.',
        "",
        " \t",
    ],
)
def test_what_is_copied_is_unchanged(text):
    assert through(learned("de", "en"), text) == text


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Der Bericht ist viel.", "The report is much."),
        ("DER BERICHT IST VIEL %s.", "THE REPORT IS MUCH %s."),
        ("Der Bericht Ist Viel", "The Report Is Much"),
        ("der bericht ist viel. wir sahen", "the report is much. we saw"),
        ("Der Bericht ist viel.Wir sahen!", "The report is much. We saw!"),
        ("Der Bericht ist 12. Wir sahen.", "The report is 12. We saw."),
        ("Der Bericht\nWir sahen", "The report\nWe saw"),
        ("Der Bericht\nist viel.", "The report is much."),
        ("Mann: „Wir sahen“ – Bericht.", 'Man: "We saw" – report.'),
        (
            "Bericht 1.500, 2,125, 1.234.567,8, 3.5.1, 1.5.2000, 9.30",
            "Report 1,500, 2.125, 1,234,567.8, 3.5.1, 1.5.2000, 9.30",
        ),
        ("1. Der Bericht ist viel. 2) Wir sahen Abs. 3.", "1. The report is much. 2) We saw Abs. 3."),
        ("Bericht 9 Uhr.", "Report 9 a.m."),
    ],
)
def test_styles_sentences_and_numbers(line, expected):
    words = "der the Bericht report ist is viel much wir we sahen saw Mann man Uhr a.m.".split()
    preparation = learned("de", "en", [*zip(TEXTS["de"], TEXTS["en"], strict=True), ("Nur wir.", "Just we.")] * 3)
    assert through(preparation, line, dict(zip(words[::2], words[1::2], strict=True))) == expected


def test_a_few_spaces_in_chinese_text_put_none_between_its_pieces():
    preparation = learned("en", "zh", [*zip(TEXTS["en"], TEXTS["zh"], strict=True), ("No.", "不 是。")] * 3)
    assert through(preparation, "a b c", {"a": "文件", "b": "报告", "c": "我们"}) == "文件报告我们"


def test_turkish_and_greek_capitals():
    turkish, greek = learned("tr", "el"), learned("el", "tr")
    assert through(turkish, "İşçi ister.", {"işçi": "ο", "ister": "δρόμος"}) == "Ο δρόμος."
    assert through(turkish, "İŞÇİ IŞIK", {"işçi": "ο", "ışık": "δρόμος"}) == "Ο ΔΡΟΜΟΣ"
    assert through(greek, "Ο δρόμος.", {"ο": "ister", "δρόμος": "ışık"}) == "İster ışık."
    assert through(greek, "Ο ΔΡΟΜΟΣ", {"ο": "ister", "δρόμος": "ışık"}) == "İSTER IŞIK"


def test_headings_follow_the_corpus_and_whole_sentences_their_own_style():
    lines = [*zip(TEXTS["en"], TEXTS["de"], strict=True)] * 500 + [("Like Report", "Bericht mögen")] * 20
    preparation, words = learned("en", "de", lines), {"like": "mögen", "the": "den", "report": "Bericht", "we": "wir"}
    assert through(preparation, "Like The Report", words) == "Mögen den Bericht"
    assert through(preparation, "We Like The Report.", words) == "Wir Mögen Den Bericht."


@pytest.mark.parametrize(
    ("language", "line", "count"),
    [
        ("en", 'Mr. Li left (at 5. Or 6.) today. "Why?" He knows! or not', 3),
        ("en", "1. Open it. Number!, the factorial", 2),
        ("zh", "他来了。“好！”我们走吧？", 3),
        ("ja", "これは「本。」です。あれ？", 2),
        ("hi", "मैं गया। वह आया।", 2),
        ("th", "ខ្ញុំទៅ។ គាត់មក។", 2),
    ],
)
def test_sentences_are_counted(language, line, count):
    preparation = learned(language, "de")
    assert len(preparation.sentences(preparation.scan(line), set())[0]) == count


def test_a_salutation_runs_on_if_the_corpus_has_it_so():
    lines = [("Liebe Leute! Das ist gut.", 'Dear all, that is "good" .'), ("Gut! Das ist gut.", "Good! That is good.")]
    preparation = learned("de", "en", lines * 5)
    assert [len(preparation.sentences(preparation.scan(line), set())[0]) for line, _ in lines] == [1, 2]
    assert through(preparation, '"Gut".') == '"Gut".'


def test_abbreviations_are_learned_from_the_corpus():
    lines = [
        (f"Vi ses kl. {hour} hos hr. Hansen. Det er godt.", "See you at his house. That is good.")
        for hour in range(1, 6)
    ]
    preparation = learned("da", "en", [*lines, ("Hansen er der.", "He is there.")] * 2)
    assert [len(sentence.words) for sentence in preparation.sentences(preparation.scan(lines[0][0]), set())[0]] == [
        8,
        4,
    ]
    cleaned = (
        cleaner_for(settings(), language).words(text) for language, text in zip(("da", "en"), lines[0], strict=True)
    )
    assert [len(source) for source, _ in training_pairs(preparation, *cleaned)] == [8, 4]


def test_rare_words_are_cut_and_put_together_but_names_are_not():
    dice = random.Random(1)
    stems = ["talo", *("".join(dice.choice("kmnprt") + dice.choice("aeiou") for _ in range(3)) for _ in range(60))]
    forms = [
        stem + case + clitic
        for stem in stems
        for case in ("", "ssa", "sta", "lla", "ksi")
        for clitic in ("", "kin", "han")
    ]
    lines = [(f"On {form} nyt.", "It is there now.") for form in forms if not form.startswith("talossa")]
    preparation = learned("fi", "en", lines, units__source="parts", units__pieces=100)
    parts = preparation.units("talossakin")
    assert parts[0] == "talo" and all(part.startswith(JOINER) for part in parts[1:])
    assert preparation.source.units.joined(["ja", *parts, "."]) == ["ja", "talossakin", "."]
    hyphened = preparation.units("HTML-talossakin")
    assert hyphened[2:] == parts and preparation.source.units.joined(hyphened) == ["HTML-talossakin"]
    for word in ("Johansson", "x-ffmpeg", "ffmpeg", "talo_ssa", "talossa2", "TaloSsa"):
        assert preparation.units(word) == (word,)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("=DEGREES(1)", "=GRAD(1)"),
        ("If a < b", "Wenn a < b"),
        ("=DEGREES(1) is 2", "=GRAD(1) is 2"),
        ("1 --> 2", "1 --> 2"),
        ("Open the & sign", "Open the & Zeichen"),
        ("Open (all), the file(s)", "Open (all), the Datei(s)"),
        ("Open \ufdd1sign or \ufdd1 file", "Open \ufdd1 Zeichen or \ufdd1 Datei"),
    ],
)
def test_operators_and_calls_keep_the_spacing_of_the_source(line, expected):
    formulas = [("It is so.", "Es ist a <b oder a &b oder 1 -->2.")] * 3
    preparation = learned("en", "de", [*zip(TEXTS["en"], TEXTS["de"], strict=True), *formulas] * 3)
    assert through(preparation, line, {"DEGREES": "GRAD", "If": "Wenn", "sign": "Zeichen", "file": "Datei"}) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("3 pounds we saw.", "3 Pfund wir sahen."),
        ("%d pounds we saw", "%d Pfund wir sahen"),
        ("- 3 pounds we saw.", "- 3 Pfund wir sahen."),
        ("we saw 3 pounds.", "wir sahen 3 pfund."),
    ],
)
def test_a_sentence_that_opens_with_a_number_is_not_in_lower_case(line, expected):
    assert through(learned("en", "de"), line, {"pounds": "Pfund", "we": "wir", "saw": "sahen"}) == expected
