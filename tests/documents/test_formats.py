"""Each format with a translator that turns sentences round. All sample text is model-written."""

import gzip
import io
import os
import re
import shutil
import subprocess
import zipfile

import pytest
from lxml import etree
from support import backwards, rewritten

from nsst.documents.formats import open_document
from nsst.documents.formats.html import HtmlFile
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError


def unchanged(text, *_):
    return backwards(text)._replace(text=text)


def saying(words):
    return lambda text, *_: backwards(text)._replace(text=words, links=[])


def without_digests(text):
    return re.sub(
        r'# nsst: .*\n|\s*<context-group purpose="x-nsst">.*?</context-group>| (xmlns:nsst|nsst:[\w-]+)=".*?"', "", text
    )


@pytest.fixture
def through(tmp_path):
    def through(name, text, *translate, **options):
        (path := tmp_path / name).write_bytes(text.encode())
        if not name.endswith((".po", ".xlf")):
            assert rewritten(path, unchanged, **options | {"target": "en"}) == text.encode()
        return without_digests(rewritten(path, *translate, **options).decode())

    return through


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("<P class=x>\n  one <B>two\n three</B> four.\n</P>", "<P class=x>\n  FOUR <B>THREE TWO</B> ONE.\n</P>"),
        ("<p>a <a href=x/>b <i>c</i></a> d", "<p>D <a href=x/><i>C</i> B</a> A"),
        ("<ul><li>a b<li>c <b>d<li>e f</ul>", "<ul><li>B A<li>C <b>D<li>F E</ul>"),
        ("<p>a b<br>C d", "<p>B A<br>D C"),
        ("<p>run <code>a b</code> now", "<p>NOW <code>a b</code> RUN"),
        ("<p>a<!-- b c --> d", "<p>D A<!-- b c -->"),
        ("<p>a <img src=b alt='c d' data-x='e f'> g", "<p>G <img src=b alt='D C' data-x='e f'> A"),
        ("<p title='a &quot;b'>1 &lt; x&amp;y", "<p title='\"B A'>X&amp;Y &lt; 1"),
        (
            "<div translate=no title=t>a b<p translate=yes>c d</div>e",
            "<div translate=no title=t>a b<p translate=yes>D C</div>E",
        ),
        (
            "<p>a <i lang=la>b c</i> <span class=notranslate>d</span>",
            "<p><span class=notranslate>d</span> <i lang=la>b c</i> A",
        ),
        (
            "<title>a <b</title><script>a<b c</script><pre>a b</pre>",
            "<title>&lt;B A</title><script>a<b c</script><pre>a b</pre>",
        ),
        ("<nav><a href=1>a b</a> <a href=2>c</a></nav>", "<nav><a href=1>B A</a> <a href=2>C</a></nav>"),
        ("<p>a <b>b <i>c</b> d</i> e", "<p>A <b>B <i>C</b> D</i> E"),
        ("<p>a table<sup><a href=n>[2]</a></sup> b", "<p>B TABLE<sup><a href=n>[2]</a></sup> A"),
        (
            "<input placeholder='a b' value='c d'><input type=submit value='e f' aria-label='g h'>",
            "<input placeholder='B A' value='c d'><input type=submit value='F E' aria-label='H G'>",
        ),
        (
            "<meta name=description content='a b'><meta name=viewport content='c d'>",
            "<meta name=description content='B A'><meta name=viewport content='c d'>",
        ),
        ("<textarea placeholder='a b'>c d</textarea>", "<textarea placeholder='B A'>c d</textarea>"),
        ("<th abbr='a b'><optgroup label='c d'>", "<th abbr='B A'><optgroup label='D C'>"),
        ("<font>a b " * 300 + "<p>c <a href=x>d</a>", "<font>B A " * 300 + "<p><a href=x>D</a> C"),
        ("<html lang=en-US><p>caf&eacute;", '<html lang="de"><p>CAF&#201;'),
    ],
)
def test_html(through, page, expected):
    assert through("a.html", page) == expected


def test_the_number_of_a_note_is_no_part_of_a_word(tmp_path):
    (path := tmp_path / "a.html").write_text(
        "<p>Print the table.<sup>2</sup> It has 3 m<sup>2</sup> on the 2<sup>nd</sup>."
    )
    assert open_document(path, ReadOptions("en")).paragraphs() == ["Print the table. It has 3 m2 on the 2nd."]


def test_a_page_turns_to_the_right_for_arabic(through):
    assert through("a.html", '<html lang="en" dir="ltr">', target="ar") == '<html lang="ar" dir="rtl">'
    page = '<body dir="{0}"><p dir="{0}"><b dir="ltr">1</b>'
    assert through("a.html", page.format("ltr"), target="ar") == page.format("rtl")


@pytest.mark.parametrize(
    ("name", "content", "languages"),
    [
        ("a.html", '<html lang="de-AT"><p>Text', "is in de-AT"),
        ("a.xml", '<book xml:lang="fr">texte</book>', "is in fr"),
        ("a.po", 'msgid ""\nmsgstr "Language: fi\\n"\n\nmsgid "a"\nmsgstr ""', "into fi"),
        ("a.po", 'msgid ""\nmsgstr "Language-Team: Finnish <a@b>\\n"\n\nmsgid "a"\nmsgstr ""', "into fi"),
        ("a.xlf", '<xliff><file source-language="fr" target-language="ja"/></xliff>', "from fr into ja"),
        ("a.xlf", '<xliff version="2.0" srcLang="de" trgLang="en"/>', "from de into en"),
    ],
)
def test_a_file_in_other_languages_is_refused(tmp_path, name, content, languages):
    (tmp_path / name).write_text(content)
    with pytest.raises(NsstError, match=f"{languages}, but the model translates from en into de"):
        rewritten(tmp_path / name)


def test_the_language_of_a_template_is_not_believed(through):
    assert through("a.po", 'msgid ""\nmsgstr "Language: en\\n"\n\nmsgid "a"\nmsgstr ""').count("Language: de") == 1
    assert through("a.html", '<html lang="en">a b', source="en", target="de") == '<html lang="de">B A'


@pytest.mark.parametrize("language", ["fr", "es", "it", "pt", "pt_BR", "he", "ga", "lv", "ru", "pl", "ja"])
def test_plural_forms_are_those_of_msginit(through, tmp_path, language):
    if not shutil.which("msginit") and "CI" not in os.environ:
        pytest.skip("gettext is not installed")
    result = through("a.po", TEMPLATE, target=language).replace('"\n"', "")
    command = ["msginit", "--no-translator", "--no-wrap", "-l", language, "-i", tmp_path / "a.po", "-o", "-"]
    expected = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.search("Plural-Forms: nplurals=\\d.*;", expected)[0] in result


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("utf-8", ""), ("utf-8", "\ufeff"), ("utf-16-be", "\ufeff"), ("utf-16-le", ""), ("iso-8859-1", "")],
)
@pytest.mark.parametrize("ending", ["xml", "html"])
def test_encoding_and_line_ends_stay(tmp_path, ending, encoding, mark, line_end):
    def encoded(text):
        whole = f'{mark}<?xml version="1.0" encoding="{encoding.removesuffix("-be")}"?>\n<p>\n{text}\n</p>\n'
        return whole.replace("\n", line_end).encode(encoding, "xmlcharrefreplace")

    (path := tmp_path / f"a.{ending}").write_bytes(encoded("très bien"))
    assert rewritten(path, saying("süß 字")) == encoded("süß 字")


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (
            '<TEI xml:lang="eng"><teiHeader>a b</teiHeader><p>c<note>d e</note> <choice><sic>x</sic>'
            "<corr>f</corr></choice></p></TEI>",
            '<TEI xml:lang="de"><teiHeader>a b</teiHeader><p><choice><sic>x</sic><corr>F</corr>'
            "</choice> C<note>E D</note></p></TEI>",
        ),
        (
            "<task><cmd>a <menucascade><uicontrol>b c</uicontrol><uicontrol>d</uicontrol>"
            "</menucascade> <codeph>e</codeph></cmd></task>",
            "<task><cmd><codeph>e</codeph> <menucascade><uicontrol>C B</uicontrol><uicontrol>D</uicontrol>"
            "</menucascade> A</cmd></task>",
        ),
        (
            '<!DOCTYPE book [<!ENTITY prod "]>">]><book><para>&prod; a <emphasis>b</emphasis>'
            "<screen>c d</screen></para></book>",
            '<!DOCTYPE book [<!ENTITY prod "]>">]><book><para>'
            "<emphasis>B</emphasis> A &prod;<screen>c d</screen></para></book>",
        ),
        (
            "<r><n>a b</n><m>c <e>d</e><?x y?></m><o><![CDATA[e <]]></o></r>",
            "<r><n>B A</n><m><e>D</e> C<?x y?></m><o>&lt; E</o></r>",
        ),
    ],
)
def test_xml(through, document, expected):
    assert through("a.xml", document) == expected


def test_other_xml_goes_by_the_settings(through):
    document = "<r><id>a b</id><s><e>c</e> <f>d</f></s></r>"
    assert through("a.xml", document) == "<r><id>B A</id><s><e>C</e> <f>D</f></s></r>"
    changed = through("a.xml", document, inline=["e", "f"], untranslatable=["id"])
    assert changed == "<r><id>a b</id><s><f>D</f> <e>C</e></s></r>"


def test_wrapped_text_is_wrapped_again(through):
    text = "Title one\n=========\n\none two three\nfour five.\n\n- a b c d e f\n  g h\n- i j\n\n> k l m n o p\n> q\n"
    expected = (
        "ONE TITLE\n=========\n\nFIVE FOUR\nTHREE TWO ONE.\n\n- H G F E D C\n  B A\n- J I\n\n> Q P O N M L\n> K\n"
    )
    assert through("a.txt", text, kind="text") == expected.replace("TWO ONE.", "TWO\nONE.")


TEMPLATE = r"""# A comment
msgid ""
msgstr ""
"Project-Id-Version: 1\n"
"Content-Type: text/plain; charset=CHARSET\n"
"Plural-Forms: nplurals=INTEGER; plural=EXPRESSION;\n"

#~ msgid "old"
#~ msgstr "alt"

#: a.c:1
#| msgid "before"
msgctxt "menu"
msgid "say \"a\" "
"now\n"
msgstr ""

#, c-format
msgid "one file"
msgid_plural "%d files"
msgstr[0] ""
msgstr[1] ""

#, c-format
msgid "%s of %d"
msgstr ""
"""


@pytest.mark.parametrize(
    ("target", "forms"),
    [("de", "10"), ("zh-Hans", "0"), ("ru", "000"), ("ar", "010000")],
)
def test_a_template_becomes_a_catalogue(through, tmp_path, target, forms):
    result = through("a.po", TEMPLATE, target=target)
    assert (
        '#: a.c:1\n#, fuzzy\n#| msgid "before"\nmsgctxt "menu"\n' in result and 'msgstr "NOW \\"A\\" SAY\\n"' in result
    )
    plurals = "".join(f'msgstr[{k}] "{"FILE ONE" if own == "1" else "FILES %d"}"\n' for k, own in enumerate(forms))
    assert f'#, fuzzy, c-format\nmsgid "one file"\nmsgid_plural "%d files"\n{plurals}\n' in result
    assert result.endswith('msgid "%s of %d"\nmsgstr "%s OF %d"\n'), "swapped directives would crash a program"
    assert f"Language: {target.replace('-', '_')}" in result and through("b.po", result, target=target) == result
    if not shutil.which("msgfmt") and "CI" not in os.environ:
        pytest.skip("gettext is not installed")
    subprocess.run(["msgfmt", "--check", "--use-fuzzy", "-o", tmp_path / "a.mo", tmp_path / "b.po"], check=True)


def test_a_catalogue_keeps_its_translations_and_grows_into_utf8(tmp_path):
    head = 'msgid ""\r\nmsgstr ""\r\n"Content-Type: text/plain; charset={}\\n"\r\n"Language: de\\n"\r\n\r\n'
    old = head + 'msgid  "a"\r\nmsgstr "ä"\r\n\r\n{}msgid "b"\r\nmsgstr "{}"'
    (path := tmp_path / "a.po").write_bytes(old.format("ISO-8859-1", "", "").encode("latin-1"))
    for word, encoding in (("ö", "ISO-8859-1"), ("„b“", "UTF-8")):
        result = rewritten(path, saying(word)).decode(encoding)
        assert without_digests(result) == old.format(encoding, "#, fuzzy\r\n", word)


def test_xliff_1(through):
    kept = """<trans-unit id="2"><source>a</source><target>x</target></trans-unit>
    <group translate="no"><trans-unit id="3"><source>a</source></trans-unit></group>"""
    source = '<source>a <g id="1">b</g> <x id="2"/> <bpt id="3">[</bpt>c<ept id="3">]</ept></source>'
    target = '<bpt id="3">[</bpt>C<ept id="3">]</ept> <x id="2"/> <g id="1">B</g> A'
    state = 'state="needs-review-translation" state-qualifier="mt-suggestion"'
    frame = (
        '<xliff version="1.2"><file source-language="en"{}><body><trans-unit id="1">\n {}<note>n</note>'
        '</trans-unit>{}<trans-unit id="4"><source>d</source>{}</trans-unit></body></file></xliff>'
    )
    assert through("a.xlf", frame.format("", source, kept, '<target state="new"/>')) == frame.format(
        ' target-language="de"', f"{source}\n <target {state}>{target}</target>", kept, f"<target {state}>D</target>"
    )


def test_xliff_2(through):
    source = '<source>a <pc id="1">b</pc> <mrk id="2" translate="no">c</mrk></source>'
    frame = (
        '<xliff version="2.0" srcLang="en"{}><file><unit><segment{}>{}</segment><ignorable>'
        "<source> </source></ignorable>"
        '<segment state="final"><source>d</source><target>x</target></segment></unit></file></xliff>'
    )
    assert through("a.xlf", frame.format("", "", source)) == frame.format(
        ' trgLang="de"',
        ' state="translated" subState="nsst:machine"',
        source + '<target><mrk id="2" translate="no">c</mrk> <pc id="1">B</pc> A</target>',
    )


def docx(path, body, **parts):
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("[Content_Types].xml", f'<Types><Override PartName="/d.xml" ContentType="{kind}"/></Types>')
        package.writestr("d.xml", f'<w:document xmlns:w="urn:w"><w:body>{body}</w:body></w:document>')
        for name, content in parts.items():
            package.writestr(name, content)
    return path


def run(content, properties=""):
    content = content if content.startswith("<") else f'<w:t xml:space="preserve">{content}</w:t>'
    return f"<w:r>{f'<w:rPr>{properties}</w:rPr>' if properties else ''}{content}</w:r>"


def field(result):
    begin, separate, end = (run(f'<w:fldChar w:fldCharType="{kind}"/>') for kind in ("begin", "separate", "end"))
    return begin + run("<w:instrText>REF a</w:instrText>") + separate + run(result) + end


def test_docx(tmp_path):
    bold, note, link = "<w:b/>", run('<w:footnoteReference w:id="2"/>'), '<w:hyperlink w:anchor="x">{}</w:hyperlink>'
    gone = f"<w:del>{run('<w:delText>gone</w:delText>')}</w:del>"
    before = [
        run("first wo"),
        run("rds "),
        run("b", bold),
        run("b cc", bold),
        note,
        run(" "),
        link.format(run("d")),
        run(" "),
        field("e f"),
        gone,
    ]
    after = [
        field("F E"),
        run(" "),
        link.format(run("D")),
        run(" "),
        run("CC BB", bold),
        note,
        run(" WORDS FIRST"),
        gone,
    ]
    frame = "<w:p><w:pPr/>{}</w:p>"
    path = docx(tmp_path / "a.docx", frame.format("".join(before)), picture=b"\0\1")
    original, same, new = (
        zipfile.ZipFile(io.BytesIO(data)) for data in (path.read_bytes(), rewritten(path, unchanged), rewritten(path))
    )
    assert [same.read(name) for name in same.namelist()] == [original.read(name) for name in original.namelist()]
    text = new.read("d.xml").decode()
    assert frame.format("".join(after)) in text
    assert new.read("picture") == b"\0\1" and etree.fromstring(text) is not None
    assert open_document(path, ReadOptions("en")).paragraphs() == ["first words bb cc d e f"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xml", b"<a>\n<b></a>", "line 2: malformed XML"),
        ("a.xml", b"", "line 1: malformed XML"),
        ("a.xml", b'<?xml version="1.0" encoding="none"?><a/>', "unknown encoding 'none'"),
        ("a.html", b"\n" + b"<div>" * 300, "line 2: elements nest deeper than the limit of 200"),
        ("a.html", b"\0\1\2\3" * 9, "is not text"),
        ("a.po", b'msgid "a"\nmsgstr "b\n', "line 2: malformed PO"),
        ("a.po", b'msgid "a"\nmsgid "b"\nmsgstr ""', "line 2: malformed PO: msgid is out of place"),
        ("a.po", b'msgid "a"', "has no msgstr"),
        ("a.xlf", b"<html/>", "root element is not <xliff>"),
        ("a.docx", b"text", "is no DOCX file"),
        ("a.docx", b"\xd0\xcf\x11\xe0", "has a password"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(NsstError, match=f"{name}.*{message}"):
        rewritten(tmp_path / name)


def test_sizes_are_limited_when_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(HtmlFile, "limit", 1 << 20)
    monkeypatch.setattr("nsst.documents.package.MAX_ARCHIVE_BYTES", 1 << 20)
    (tmp_path / "a.html.gz").write_bytes(gzip.compress(b" " * (2 << 20)))
    for path in (tmp_path / "a.html.gz", docx(tmp_path / "a.docx", "", picture=b" " * (2 << 20))):
        with pytest.raises(NsstError, match="limit of 1 MiB"):
            rewritten(path)
