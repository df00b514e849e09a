"""nsst savings. All sample text is model-written."""

import json

import pytest
from support import write

from nsst.documents.document import Edit, Editor
from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions
from nsst.results import Match

# By source: the draft, its confidence, and the similarity of its nearest match.
DRAFTS = {
    "Open the file.": ("Öffnen Sie die Datei.", 1.0, 1.0),
    "Close the old file now.": ("Schließen Sie die alt Datei.", 0.85, 0.8),
    "Print it": ("Druck es", 0.3, None),
    "Quit now": None,
}
SOURCES = [*DRAFTS, "Done"]
UNITS = {
    "po": 'msgid "{1}"\nmsgstr ""\n',
    "1.xlf": '<trans-unit id="{0}"><source>{1}</source></trans-unit>',
    "2.xlf": '<unit id="{0}"><segment><source>{1}</source></segment></unit>',
}
FILES = {
    "po": "{}",
    "1.xlf": '<xliff version="1.2"><file source-language="en"><body>{}</body></file></xliff>',
    "2.xlf": '<xliff version="2.0" srcLang="en"><file id="f">{}</file></xliff>',
}


def filled(text, source, target):
    text = text.replace(f'"{source}"\nmsgstr ""', f'"{source}"\nmsgstr "{target}"')
    return text.replace(f"{source}</source>", f"{source}</source><target>{target}</target>")


def edit(passage):
    if not DRAFTS[passage.content]:
        return None
    text, confidence, similarity = DRAFTS[passage.content]
    return Edit([text], confidence=confidence, match=similarity and Match("a", "b", similarity, "lesson"))


@pytest.fixture(params=FILES)
def files(request, tmp_path):
    """A draft, and its review: one segment is kept, two are changed, and one without a draft is translated."""
    ending = request.param
    units = "\n".join(UNITS[ending].format(*unit) for unit in enumerate(SOURCES))
    original = write(tmp_path / f"original.{ending}", filled(FILES[ending].format(units), "Done", "Fertig"))
    draft = open_document(original, ReadOptions("en")).rewritten(Editor("en", "de", edit)).decode()
    reviewed = filled(draft.replace("alt Datei", "alte Datei").replace("Druck es", "Drucken"), "Quit now", "Beenden")
    return write(tmp_path / f"draft.{ending}", draft), write(tmp_path / f"reviewed.{ending}", reviewed)


def test_the_effort_by_band(nsst, files):
    printed = nsst("savings", *files)
    assert [" ".join(line.split()) for line in printed.splitlines()[1:]] == [
        "all 4 12 25.0 % 36.4 %",
        "match: 100 % 1 3 100.0 % 0.0 %",
        "match: 75 to 84 % 1 5 0.0 % 20.0 %",
        "match: none 1 2 0.0 % 200.0 %",
        "match: no draft 1 2 0.0 % 100.0 %",
        "confidence: 90 to 100 % 1 3 100.0 % 0.0 %",
        "confidence: 80 to 89 % 1 5 0.0 % 20.0 %",
        "confidence: below 40 % 1 2 0.0 % 200.0 %",
        "confidence: no draft 1 2 0.0 % 100.0 %",
    ]
    assert "1 (translated before the draft)" in nsst.err and "count as kept: 1" in nsst.err


def test_drafts_that_nobody_approved_can_be_left_out(nsst, files):
    record = json.loads(nsst("savings", *files, "--approved", "--output", "-"))
    assert (record["all"]["segments"], record["all"]["edits"], record["all"]["unchanged_share"]) == (3, 4, 0)
    assert record["left_out"]["not approved"] == 1


def test_files_that_cannot_be_compared_are_refused(nsst, files, tmp_path):
    other = write(tmp_path / "other.po", 'msgid "Cut"\nmsgstr "Ausschneiden"')
    assert "no unchanged draft" in nsst("savings", other, files[0], fails=True)
    assert "not in the reviewed file" in nsst("savings", files[0], other, fails=True)
    assert "neither XLIFF nor PO" in nsst("savings", files[0], write(tmp_path / "a.html", "<p>a"), fails=True)
