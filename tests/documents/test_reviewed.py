"""What is learned from reviewed files, and what is left out. All sample text is model-written."""

import re

import pytest
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from lxml import etree
from support import ROOT, lines_of, rewritten, write

from nsst.base.compute.workers import Workers
from nsst.documents.document import Edit, Editor
from nsst.documents.for_review import review_xliff
from nsst.documents.formats import open_document
from nsst.documents.reviewed import ReviewedPair, read_reviewed
from nsst.documents.source import ReadOptions
from nsst.systems.registry import schema
from nsst.text.markup import LINE_BREAK, Code
from nsst.text.protected import STAND_IN
from nsst.text.tagged import TaggedPair, tagged_pair, with_reviewed_markup

PO_HEADER = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\nLanguage: de\\n"\n\n'


def version_1(*units):
    return f'<xliff version="1.2"><file source-language="en"><body>{"".join(units)}</body></file></xliff>'


def version_2(*segments):
    units = "".join(f'<unit id="{number}">{segment}</unit>' for number, segment in enumerate(segments))
    return f'<xliff version="2.0" srcLang="en" trgLang="de"><file id="f">{units}</file></xliff>'


def unit(target="", attributes="", source="Open it", text="Öffnen", rest=""):
    return f"<trans-unit {attributes}><source>{source}</source><target {target}>{text}</target>{rest}</trans-unit>"


def segment(attributes):
    return f"<segment {attributes}><source>Open it</source><target>Öffnen</target></segment>"


def marks(*texts):
    return " ".join(f'<mrk mtype="seg" mid="{number}">{text}</mrk>' for number, text in enumerate(texts))


def segmented(*targets, rest=""):
    source = f"<source>One. Two.</source><seg-source>{marks('One.', 'Two.')}</seg-source>"
    return f"<trans-unit>{source}<target>{marks(*targets)}</target>{rest}</trans-unit>"


def read(*paths):
    return read_reviewed(paths, schema().resolve({"source": "en", "target": "de"}), Workers())


@pytest.fixture
def reviewed(tmp_path):
    return lambda name, text: read(write(tmp_path / name, text))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (version_1(unit()), None),
        (version_1(unit('state="translated"')), None),
        (version_1(unit('state="final" state-qualifier="mt-suggestion"')), None),
        (version_1(unit('state="needs-review-translation"', 'approved="yes"')), None),
        (version_1(unit('state="translated" state-qualifier="mt-suggestion"')), "machine translation"),
        (version_1(unit('state="translated"', 'approved="no"')), "not reviewed"),
        (version_1(unit('state="needs-translation"')), "not reviewed"),
        (version_1(unit('state-qualifier="fuzzy-match"')), "not reviewed"),
        (version_1(unit('state-qualifier="rejected-grammar"')), "rejected"),
        (version_1(unit('state="translated"', text="Open it")), "copy of the source"),
        (version_1(unit(text=" ")), "empty"),
        (version_1(unit("", 'xmlns:mq="MQXliff" mq:status="PreTranslated"')), "not reviewed"),
        (version_1(unit("", 'xmlns:mq="MQXliff" mq:status="ManuallyConfirmed"')), None),
        (version_2(segment("")), None),
        (version_2(segment('state="initial"')), "not reviewed"),
        (version_2(segment('state="translated" subState="nsst:machine"')), "machine translation"),
        (version_2(segment('state="reviewed" subState="nsst:machine"')), None),
    ],
)
def test_only_what_a_person_approved_is_learned_from_xliff(reviewed, content, reason):
    result = reviewed("a.xlf", content)
    assert (result.pairs, result.left_out) == (
        ([], {reason: 1}) if reason else ([ReviewedPair("Open it", "Öffnen")], {})
    )


def test_the_segments_of_a_unit_are_learned_apart_unless_one_is_missing(reviewed):
    assert reviewed("a.xlf", version_1(segmented("Eins.", "Zwei."))).pairs == [
        ReviewedPair("One.", "Eins."),
        ReviewedPair("Two.", "Zwei."),
    ]
    half = reviewed("a.xlf", version_1(segmented("Eins.", "")))
    assert (half.pairs, half.left_out) == ([], {"half translated": 2})
    trados = '<s:seg-defs xmlns:s="urn:s"><s:seg id="0" conf="Draft"/><s:seg id="1" conf="Translated"/></s:seg-defs>'
    assert reviewed("a.xlf", version_1(segmented("Eins.", "Zwei.", rest=trados))).pairs == [
        ReviewedPair("Two.", "Zwei.")
    ]


SOURCES = ("first text", "second text", "Name")


@pytest.mark.parametrize(
    ("name", "template"),
    [
        ("a.xlf", version_1(*(unit(source=text, text="") for text in SOURCES))),
        ("a.xlf", version_2(*(f"<segment><source>{text}</source></segment>" for text in SOURCES))),
        ("a.po", PO_HEADER + "".join(f'msgid "{text}"\nmsgstr ""\n\n' for text in SOURCES)),
    ],
)
def test_a_changed_draft_is_learned_though_it_is_still_marked_as_ours(tmp_path, reviewed, name, template):
    draft = rewritten(write(tmp_path / name, template)).decode()
    if name == "a.xlf":
        draft = etree.tostring(etree.fromstring(draft), pretty_print=True).decode().replace("nsst:draft", "n:draft")
        draft = draft.replace("xmlns:nsst", "xmlns:n")
    assert reviewed(name, draft).pairs == []
    result = reviewed(name, draft.replace("TEXT SECOND", "zweiter Text").replace("NAME", "Name"))
    assert result.pairs == [ReviewedPair("second text", "zweiter Text"), ReviewedPair("Name", "Name")]
    assert result.left_out == {"machine translation": 1}


def test_a_confirmed_draft_is_learned(tmp_path, reviewed):
    draft = rewritten(write(tmp_path / "a.xlf", version_1(unit(text="")))).decode()
    confirmed = draft.replace("needs-review-translation", "translated")
    assert reviewed("a.xlf", confirmed).pairs == [ReviewedPair("Open it", "IT OPEN")]


def test_a_correction_does_not_count_for_a_source_that_has_changed_since(tmp_path, reviewed):
    draft = rewritten(write(tmp_path / "a.po", PO_HEADER + 'msgid "old text"\nmsgstr ""')).decode()
    merged = draft.replace("TEXT OLD", "alter Text").replace('"old text"', '"new text"')
    assert reviewed("a.po", merged).left_out == {"not reviewed": 1}


CONTEXT = '<context-group><context context-type="sourcefile">a.c</context><context context-type="{}">{}</context>'
WITH_CONTEXTS = {
    "a.po": PO_HEADER
    + 'msgctxt "verb"\nmsgid "Open"\nmsgstr "Öffnen"\n\nmsgctxt "status"\nmsgid "Open"\nmsgstr "Offen"',
    "a.xlf": version_1(
        unit("", 'resname="verb"', "Open"),
        unit("", 'resname="x"', "Open", "Offen", CONTEXT.format("x-gettext-msgctxt", "status") + "</context-group>"),
    ),
    "a.csv": "context,source,target,fuzzy\nverb,Open,Öffnen,False\nstatus,Open,Offen,False\nx,Open,Auf,True",
}


@pytest.mark.parametrize("name", WITH_CONTEXTS)
def test_pairs_have_their_context(reviewed, name):
    assert reviewed(name, WITH_CONTEXTS[name]).pairs == [
        ReviewedPair("Open", "Öffnen", "verb"),
        ReviewedPair("Open", "Offen", "status"),
    ]


@pytest.mark.parametrize("name", ["a.po", "a.xlf"])
def test_passages_have_their_context(tmp_path, name):
    path = write(tmp_path / name, re.sub("Öffnen|Offen", "", WITH_CONTEXTS[name]))
    passages = open_document(path, ReadOptions("en")).passages("en", "de")
    assert [passage.context for passage in passages] == ["verb", "status"]


def test_a_compiled_catalogue_has_contexts_and_may_have_a_bad_date(tmp_path):
    catalogue = Catalog("de", fuzzy=False)
    catalogue.add("Open", "Offen", context="status")
    with (tmp_path / "a.mo").open("wb") as stream:
        write_mo(stream, catalogue)
    content, count = re.subn(rb"(?<=Creation-Date: )\d{4}-\d\d", b"last Ma", (tmp_path / "a.mo").read_bytes())
    (tmp_path / "a.mo").write_bytes(content)
    assert count == 1 and read(tmp_path / "a.mo").pairs == [ReviewedPair("Open", "Offen", "status")]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "a.xlf",
            version_1(
                unit(
                    source='Put <g id="a">this</g> &amp; <x id="b"/> <g id="c">there</g>.',
                    text='<g id="c">Dorthin</g> <x id="b"/> &amp; <g id="a">das</g>',
                )
            ),
        ),
        (
            "a.tmx",
            '<tmx><tu><tuv xml:lang="en"><seg>Put <bpt i="1" x="1">b</bpt>this<ept i="1">/b</ept> &amp; <ph x="2"/> '
            '<bpt i="2" x="3">b</bpt>there<ept i="2">/b</ept>.</seg></tuv><tuv xml:lang="de"><seg>'
            '<bpt i="1" x="3">b</bpt>Dorthin<ept i="1">/b</ept> <ph x="2"/> &amp; <bpt i="2" x="1">b</bpt>das'
            '<ept i="2">/b</ept></seg></tuv></tu></tmx>',
        ),
    ],
)
def test_markup_stays_where_the_reviewer_put_it(reviewed, name, content):
    markup = TaggedPair("Put <g1>this</g1> &amp; <x2/> <g3>there</g3>.", "<g3>Dorthin</g3> <x2/> &amp; <g1>das</g1>")
    assert reviewed(name, content).pairs == [
        ReviewedPair(f"Put this & {STAND_IN} there.", f"Dorthin {STAND_IN} & das", None, markup)
    ]


def test_a_document_comes_back_from_review_with_her_text_and_her_markup(tmp_path, reviewed):
    page = "<meta charset=utf-8><p><b>Press <kbd>a &amp; b</kbd> to\n print<!-- c --> <a href=x>it</a>.</b><p>\x01 No"
    document = open_document(write(tmp_path / "a.html", page), ReadOptions("en"))
    first, second = document.passages("en", "de")
    draft = review_xliff("a.html", {first: Edit(first.content), second: Edit([], failure="none")}, "en", "de").decode()
    word, anchor = re.findall("<x .*?/>", draft)[:2]
    correction = f'<g id="3">Zum</g> „Drucken“{anchor}\xa0{word} &lt;drücken&gt;'
    result = reviewed("a.xlf", re.sub("(<target.*?>).*(</target>)", rf"\1{correction}\2", draft))
    assert result.left_out == {"empty": 1} and draft.count("<target") == 1

    def taught(passage):
        pieces = with_reviewed_markup(passage.content, result.pairs[0].markup)
        return pieces and Edit(pieces)

    expected = "<p><b><a href=x>Zum</a> „Drucken“<!-- c -->\xa0<kbd>a &amp; b</kbd> &lt;drücken&gt;</b>"
    assert expected in document.rewritten(Editor("en", "de", taught)).decode()


def test_reviewed_markup_fits_only_a_segment_with_the_same_codes():
    opening, closing = Code("open", 0, "b"), Code("close", 2, "b")
    pair = TaggedPair("<g1>a</g1> b", "&lt;g1&gt; <g1>A</g1>")
    assert with_reviewed_markup((opening, "a", closing, " b"), pair) == ["<g1> ", opening, "A", closing]
    assert with_reviewed_markup(("a ", opening, "b", closing), pair) is None
    assert with_reviewed_markup((opening, "a", closing, " b"), pair._replace(target="</g1>A<g1>")) is None


def test_reviewed_markup_may_lack_a_line_break_but_no_other_anchor():
    line_break = Code("anchor", 1, LINE_BREAK)
    footnote = Code("anchor", 1)
    pair = tagged_pair(("a", line_break, " b"), ["A B"])
    assert with_reviewed_markup(("a", line_break, " b"), pair) == ["A B"]
    assert with_reviewed_markup(("a", footnote, " b"), pair) is None


def test_a_pair_of_documents_is_aligned_and_a_lone_one_is_named(tmp_path):
    english, german = (lines_of(ROOT / "data" / f"sample.{language}")[:8] for language in ("en", "de"))
    paths = [write(tmp_path / "a.en.txt", *english), write(tmp_path / "a.de.txt", *german)]
    result = read(*paths, write(tmp_path / "b.html", "text"), write(tmp_path / "c.xlf", "<"))
    assert [pair[:2] for pair in result.pairs] == list(zip(english, german, strict=True))
    assert len(result.problems) == 2 and "c.xlf" in result.problems[0] and "b.html is no XLIFF" in result.problems[1]


def test_a_pair_of_pages_keeps_the_markup_that_can_be_matched(tmp_path):
    english = write(tmp_path / "a.en.html", "<p><b>Print</b> the <i>table</i> 1.<p>Open <b>file</b> 2 or <b>3</b>.")
    german = write(tmp_path / "a.de.html", "<p>Die <i>Tabelle</i> 1 <b>drucken</b>.<p><b>3</b> oder <b>Datei</b> 2.")
    assert [pair.markup for pair in read(english, german).pairs] == [
        TaggedPair("<g1>Print</g1> the <g2>table</g2> 1.", "Die <g2>Tabelle</g2> 1 <g1>drucken</g1>."),
        TaggedPair("Open <g1>file</g1> 2 or <g2>3</g2>.", "<g2>3</g2> oder <g1>Datei</g1> 2."),
    ]


def test_links_that_cannot_be_told_apart_are_not_learned(tmp_path):
    english = write(tmp_path / "a.en.html", "<p>See <a href=1>this</a> or <a href=2>that</a>.")
    german = write(tmp_path / "a.de.html", "<p>Siehe <a href=2>das</a> oder <a href=1>dies</a>.")
    assert read(english, german).pairs == [ReviewedPair("See this or that.", "Siehe das oder dies.")]


def test_a_paragraph_that_became_two_is_learned_whole(tmp_path):
    english = write(tmp_path / "a.en.md", "Open file 17, and then print table 23.", "", "Close window 42.")
    german = write(
        tmp_path / "a.de.md", "Datei 17 öffnen.", "", "Dann Tabelle 23 drucken.", "", "Fenster 42 schließen."
    )
    whole = ReviewedPair("Open file 17, and then print table 23.", "Datei 17 öffnen. Dann Tabelle 23 drucken.")
    assert read(english, german).pairs == [whole, ReviewedPair("Close window 42.", "Fenster 42 schließen.")]


def test_a_mark_with_a_translation_of_its_own_is_learned_from_a_catalogue(reviewed):
    result = reviewed("a.po", PO_HEADER + 'msgid "…"\nmsgstr "..."\n\nmsgid "-"\nmsgstr "-"\n')
    assert (result.pairs, result.left_out) == ([ReviewedPair("…", "...")], {"empty": 1})
