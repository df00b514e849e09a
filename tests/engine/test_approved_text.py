"""Approved text comes back exactly, in every format. All sample text is model-written, or made by a seeded rule."""

import io
import json
import random
import re
from functools import partial

import openpyxl
import pytest
from support import package, settings

import nsst
from nsst.base.compute.workers import Workers
from nsst.documents.document import Edit, Editor
from nsst.documents.formats import FORMATS, open_document
from nsst.documents.reviewed import read_reviewed
from nsst.documents.source import ReadOptions
from nsst.review.lessons.exact import ExactLessons, KnownLesson
from nsst.review.lessons.journal import Lesson

WORDS = "der Lehrer liest das Buch heute sie kauft ein Haus Kwirl sieht den alten Hund Kind findet Zorp Garten".split()
THREE_FORMS = "nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 ? 1 : 2);"


def sentence(chance, inner=""):
    words = [*chance.sample(WORDS, chance.randint(3, 7)), *([str(chance.randint(13, 999))] * chance.randint(0, 1))]
    words.insert(chance.randint(1, len(words) - 1), inner.format(chance.choice(WORDS)))
    text = " ".join(filter(None, words))
    return f"{text[0].upper()}{text[1:]}."


def paragraphs(chance, *markup):
    """Of one to three sentences, some of which have one of these pieces of markup."""
    return [" ".join(sentence(chance, chance.choice(["", *markup])) for _ in range(1 + n % 3)) for n in range(6)]


def each(template, texts):
    return "".join(template.replace("N", str(number)).replace("@", text) for number, text in enumerate(texts, 1))


def docx(chance):
    bold = '</w:t></w:r><w:r><w:rPr><w:b/></w:rPr><w:t>{}</w:t></w:r><w:r><w:t xml:space="preserve">'
    body = each('<w:p><w:r><w:t xml:space="preserve">@</w:t></w:r></w:p>', paragraphs(chance, bold))
    relationship = '<Relationship Type="http://example.org/relationships/officeDocument" Target="a.xml"/>'
    parts = {"[Content_Types].xml": "<Types/>", "_rels/.rels": f"<Relationships>{relationship}</Relationships>"}
    return package(parts | {"a.xml": f'<w:document xmlns:w="urn:w">{body}</w:document>'})


def pptx(chance):
    body = each("<a:p><a:r><a:t>@</a:t></a:r></a:p>", paragraphs(chance))
    slide = f'<p:sld xmlns:p="p" xmlns:a="a">{body}</p:sld>'
    return package({"ppt/presentation.xml": "<presentation/>", "ppt/slides/a.xml": slide})


def odt(chance):
    body = each("<text:p>@</text:p>", paragraphs(chance, '<text:span text:style-name="T">{}</text:span>'))
    names = 'xmlns:office="o" xmlns:text="t"'
    content = f"<office:document-content {names}><office:body><office:text>{body}</office:text></office:body></office:document-content>"  # noqa: E501
    return package({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": content})


def xlsx(chance):
    workbook = openpyxl.Workbook()
    for text in paragraphs(chance):
        workbook.active.append([text])
    workbook.save(stream := io.BytesIO())
    return stream.getvalue()


def po(chance):
    header = f'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\nPlural-Forms: {THREE_FORMS}\\n"\n\n'
    plural = '#, c-format\nmsgid "%d @"\nmsgid_plural "%d mehr: @"\nmsgstr[0] ""\nmsgstr[1] ""\nmsgstr[2] ""\n\n'
    singles = each('msgid "@"\nmsgstr ""\n\n', paragraphs(chance, "%(name)s", "<b>{}</b>", "{}\\n"))
    return header + singles + each(plural, paragraphs(chance)[:2])


def xliff(chance):
    texts = paragraphs(chance, '<g id="a">{}</g>', '<x id="b"/>', "%s")
    units = each('<trans-unit id="N"><source>@</source></trans-unit>', texts)
    return f'<xliff version="1.2"><file source-language="de"><body>{units}</body></file></xliff>'


def subtitles(chance, mark):
    return each(f"N\n00:0N:00{mark}000 --> 00:0N:05{mark}000\n@\n\n", paragraphs(chance, "<i>{}</i>"))


SOURCES = {
    "html": lambda chance: each("<p>@</p>\n", paragraphs(chance, "<b>{}</b>", "<code>f({})</code>", "<i>{}</i>")),
    "xml": lambda chance: f"<doc>{each('<para>@</para>', paragraphs(chance, '<emphasis>{}</emphasis>'))}</doc>",
    "markdown": lambda chance: each("@\n\n", paragraphs(chance, "**{}**", "`{}`", "*{}*")),
    "docx": docx,
    "pptx": pptx,
    "xlsx": xlsx,
    "odt": odt,
    "srt": lambda chance: subtitles(chance, ","),
    "vtt": lambda chance: "WEBVTT\n\n" + subtitles(chance, "."),
    "json": lambda chance: json.dumps(dict(enumerate(paragraphs(chance, "{{{{name}}}}", "<b>{}</b>", "{}\n")))),
    "android": lambda chance: "<resources>{}</resources>".format(
        each('<string name="sN">@</string>', paragraphs(chance, "%1$s", "<b>{}</b>"))
    ),
    "yaml": lambda chance: each('mN: "@"\n', paragraphs(chance, "%{{name}}")),
    "properties": lambda chance: each("mN=@\n", paragraphs(chance, "{{0}}")),
    "strings": lambda chance: each('"mN" = "@";\n', paragraphs(chance, "%d")),
    "xcstrings": lambda chance: json.dumps(
        {"sourceLanguage": "de", "strings": {text: {} for text in paragraphs(chance, "%lld")}, "version": "1.0"}
    ),
    "po": po,
    "xliff": xliff,
}


def approved_by_a_person(passage, may_split):
    """Other words, joined or split sentences and odd spaces. Each context, and so each plural form, gets its own."""
    chance = random.Random(repr(passage.content) + repr(passage.context))

    def word(match):
        return match[0] if match[0] == "Buch" else match[0][0] + match[0][:0:-1] + chance.choice(["", "", "a", "y"])

    def text(piece):
        piece = re.sub(r"(?<![%{(<\w/])[A-Za-z]{3,}", word, piece)
        piece = re.sub(r"\. ", lambda _: chance.choice([". ", " and ", "; "]), piece)
        return re.sub(r"(?<=\w) (?=[a-z])", lambda _: chance.choice([" "] * 8 + ["\xa0"] + [". Y"] * may_split), piece)

    pieces = [passage.content] if isinstance(passage.content, str) else passage.content
    return Edit([text(piece) if isinstance(piece, str) else piece for piece in pieces], is_confirmed=True)


def content_of(path, kind):
    document = open_document(path, ReadOptions("en"))
    if kind.is_bilingual:
        return [entry[:3] for entry in document.entries("de", "en") if entry.target]
    return document.passages("en", "en")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", SOURCES)
def test_what_was_approved_comes_back(command, tmp_path, name, seed):
    kind = FORMATS[name]
    ending = kind.endings[0] if kind.endings else ".xml"
    source, approved, again = (tmp_path / f"{stem}{ending}" for stem in ("a.de", "a.en", "again"))
    content = SOURCES[name](random.Random(seed))
    source.write_bytes(content.encode() if isinstance(content, str) else content)
    # In subtitles, a new sentence may begin a new passage.
    person = partial(approved_by_a_person, may_split=name not in ("srt", "vtt"))
    approved.write_bytes(open_document(source, ReadOptions("de")).rewritten(Editor("de", "en", person)))
    command("learn", *([] if kind.is_bilingual else [source]), approved)
    terms = {"Buch": "Buch"} if seed else None
    nsst.load(tmp_path / "m.nsst", jobs=1).translate_document(source, again, glossary=terms, inflect=bool(terms))
    assert content_of(again, kind) == content_of(approved, kind)
    assert approved.read_bytes() != source.read_bytes()


def test_each_plural_form_comes_back_and_a_singular_may_spell_its_count_out(command, tmp_path):
    def catalogue(*forms):
        header = f'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\nPlural-Forms: {THREE_FORMS}\\n"\n\n'
        entry = '#, python-format\nmsgid "%(n)s Katze"\nmsgid_plural "%(n)s Katzen"\n'
        return header + entry + "".join(f'msgstr[{index}] "{form}"\n' for index, form in enumerate(forms))

    forms = ["jeden kot", "%(n)s koty", "%(n)s kotów"]
    (tmp_path / "a.po").write_text(catalogue(*forms), encoding="utf-8")
    (tmp_path / "b.po").write_text(catalogue("", "", ""), encoding="utf-8")
    assert "not used" not in command("learn", "a.po")
    command("translate", "--input", "b.po", "--output", "c.po")
    assert re.findall(r'msgstr\[\d\] "(.*)"', (tmp_path / "c.po").read_text(encoding="utf-8")) == forms


@pytest.mark.parametrize(
    ("last", "options", "is_learned"),
    [("He buys the house.", [], True), ("Er kauft das Haus.", [], False), ("Er kauft das Haus.", ["--copies"], True)],
)
def test_a_word_that_is_the_same_in_both_languages_is_learned_from_a_finished_file(
    command, tmp_path, last, options, is_learned
):
    sources = ["Lehrer", "Buch", "Kind", "Garten", "Er liest das Buch.", "Er kauft das Haus."]
    targets = ["Lehrer", "Book", "Child", "Garden", "He reads the book.", last]
    (tmp_path / "de.json").write_text(json.dumps(dict(enumerate(sources))))
    (tmp_path / "en.json").write_text(json.dumps(dict(enumerate(targets))))
    command("learn", "de.json", "en.json", *options)
    assert (nsst.load(tmp_path / "m.nsst").translate(["Lehrer"]) == ["Lehrer"]) == is_learned


def android(**forms):
    items = "".join(f'<item quantity="{name}">{text}</item>' for name, text in forms.items())
    return f'<resources><plurals name="n">{items}</plurals></resources>'


def string_catalog(**languages):
    def plural(forms):
        units = {name: {"stringUnit": {"state": "translated", "value": text}} for name, text in forms.items()}
        return {"variations": {"plural": units}}

    localizations = {language: plural(forms) for language, forms in languages.items()}
    return json.dumps({"sourceLanguage": "en", "strings": {"n": {"localizations": localizations}}}, ensure_ascii=False)


ENGLISH = {"one": "One file", "other": "%d files"}
RUSSIAN = {"one": "%d файл", "few": "%d файла", "many": "%d файлов", "other": "%d файлика"}
PLURALS = {
    ".json": lambda **forms: json.dumps({f"n_{name}": text for name, text in forms.items()}, ensure_ascii=False),
    ".xml": android,
    ".yml": lambda **forms: "n:\n" + "".join(f'  {name}: "{text}"\n' for name, text in forms.items()),
    ".xcstrings": lambda **forms: string_catalog(**({"en": ENGLISH} | ({} if forms == ENGLISH else {"ru": forms}))),
}


@pytest.mark.parametrize("ending", PLURALS)
def test_plural_forms_that_the_source_lacks_come_back(tmp_path, ending):
    source, approved = (tmp_path / f"a.{language}{ending}" for language in ("en", "ru"))
    source.write_text(PLURALS[ending](**ENGLISH), encoding="utf-8")
    approved.write_text(PLURALS[ending](**RUSSIAN), encoding="utf-8")
    files = [approved] if ending == ".xcstrings" else [source, approved]
    pairs = read_reviewed(files, settings(source="en", target="ru"), Workers(1)).pairs
    lessons = ExactLessons().with_more(KnownLesson(Lesson(*pair)) for pair in pairs)

    def recalled(passage):
        return Edit([lessons.find(passage.content, (), passage.context).text])

    written = open_document(source, ReadOptions("en")).rewritten(Editor("en", "ru", recalled)).decode()
    assert dict(re.findall(r"(one|few|many|other)(?![a-z])[^%]*(%d \w+)", written.rpartition('"ru"')[2])) == RUSSIAN


@pytest.mark.parametrize(
    "approved",
    [
        "The <b>teacher</b> reads the book today.",
        "The <b>teacher</b> reads<br> the book today.",
        "The <b>teacher</b> reads the<br> Book today.",
        "The <b>teacher</b> reads<br> the book<br> today.",
    ],
)
def test_a_line_break_that_the_translator_removed_stays_away(command, tmp_path, approved):
    source = tmp_path / "a.de.html"
    source.write_text("<p>Der <b>Lehrer</b> liest<br> heute das<br> alte Buch.</p>")
    (tmp_path / "a.en.html").write_text(f"<p>{approved}</p>")
    command("learn", "a.de.html", "a.en.html")
    command("translate", "--input", "a.de.html", "--output", "again.html")
    assert (tmp_path / "again.html").read_text() == f"<p>{approved}</p>"
