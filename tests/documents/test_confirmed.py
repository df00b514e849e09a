import pytest

from nsst.documents.document import Edit, Editor
from nsst.documents.formats import TRANSLATED_ENDINGS, parse_document
from nsst.documents.source import ReadOptions, Source

FILES = {
    ".po": '#, fuzzy, c-format\nmsgid "Open"\nmsgstr ""\n\nmsgid "Close"\nmsgstr ""\n',
    ".xlf": """<xliff version="1.2"><file source-language="en"><body>
        <trans-unit id="1" approved="no"><source>Open</source><target state-qualifier="mt-suggestion"/></trans-unit>
        <trans-unit id="2"><source>Close</source></trans-unit></body></file></xliff>""",
    ".xliff": """<xliff version="2.0" srcLang="en"><file id="f"><unit id="1">
        <segment state="initial" subState="x:new"><source>Open</source></segment>
        <segment><source>Close</source></segment></unit></file></xliff>""",
}


def parsed(ending, content):
    return parse_document(Source(f"a{ending}", content, ReadOptions("en")), TRANSLATED_ENDINGS[ending])


@pytest.mark.parametrize("ending", FILES)
def test_a_confirmed_translation_is_written_as_approved_and_a_draft_is_not(ending):
    edits = {"Open": Edit(["Öffnen"], is_confirmed=True), "Close": Edit(["Schließen"])}
    content = parsed(ending, FILES[ending].encode()).rewritten(Editor("en", "de", lambda asked: edits[asked.content]))
    assert [entry.omission for entry in parsed(ending, content).entries("en", "de")] == [None, "machine translation"]
    assert (b"#, c-format\n" in content) == (ending == ".po")


def test_a_plural_is_fuzzy_until_all_its_forms_are_confirmed():
    catalogue = parsed(".po", b'msgid "A file"\nmsgid_plural "Files"\nmsgstr[0] ""\nmsgstr[1] ""\n')
    editor = Editor("en", "de", lambda asked: Edit(["Datei"], confidence=0.9, is_confirmed=asked.content == "Files"))
    assert b"#, fuzzy" in catalogue.rewritten(editor)
