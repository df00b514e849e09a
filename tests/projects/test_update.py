"""What an update does with each entry, in all kinds of file. Drafts are their sources in capitals."""

import json
import shutil
import subprocess
import zipfile

import pytest
from support import ROOT, package

import nsst
from nsst import NsstError
from nsst.engine import Engine
from nsst.projects.drafting import Drafter

JSON = {"de.json": "{language}.json"}
PO = {"app.pot": "{language}.po"}
DOCS = {"docs/de": "docs/{language}"}
PAGE = "docs/de/a.md"
PAGE_EN = "docs/en/a.md"

TEACHER = "Der Lehrer liest das Buch"
CHILD = "Das Kind kauft einen Stuhl"
BAKER = "Ein Bäcker wartet im Garten"
HUMAN = "The teacher is reading the book"


def pot(*sources):
    return "\n".join(f'#: a.c:{line}\nmsgid "{text}"\nmsgstr ""\n' for line, text in enumerate(sources, 1))


def xliff(messages):
    units = "".join(f'<trans-unit id="{key}"><source>{text}</source></trans-unit>\n' for key, text in messages.items())
    return f'<xliff version="1.2"><file source-language="de"><body>\n{units}</body></file></xliff>\n'


def each(layout, before="", after="", between=""):
    return lambda messages: before + between.join(layout.format(*item) for item in messages.items()) + after


def subtitles(messages):
    cues = enumerate(messages.values(), 1)
    return "\n".join(f"{k}\n00:00:{k}0,000 --> 00:00:{k}1,000\n{text}.\n" for k, text in cues)


FORMATS = {
    "a.json": each('  "{}": "{}"', "{\n", "\n}\n", ",\n"),
    "a.yml": each("    {}: {}\n", "de:\n  menu:\n"),
    "a.properties": each("{}={}\n", "# A heading\n\n"),
    "a.strings": each('"{}" = "{}";\n'),
    "a.xml": each('  <string name="{}">{}</string>\n', "<resources>\n", "</resources>\n"),
    "a.po": lambda messages: pot(*messages.values()),
    "a.xlf": xliff,
    "a.md": each("- {1}\n"),
    "a.html": each("<p>{1}</p>\n", '<html lang="de"><meta charset="utf-8"><body>\n', "</body></html>\n"),
    "a.dita": each("<p>{1}</p>\n", "<topic><body>\n", "</body></topic>\n"),
    "a.txt": each("{1}\n"),
    "a.srt": subtitles,
}


@pytest.mark.parametrize("name", FORMATS)
def test_one_rule_serves_all_formats(project, name):
    made = project({name: f"{{language}}/{name}"})
    target = f"en/{name}"
    made.write(name, FORMATS[name]({"a": TEACHER, "b": CHILD}))
    assert made.settled()[:4] == (0, 2, 0, 0)
    assert made.lessons() == []

    made.edit(target, TEACHER.upper(), HUMAN)
    made.write(name, FORMATS[name]({"c": "Der Arzt schreibt", "a": TEACHER}))
    assert made.settled()[:4] == (1, 1, 0, 0)
    assert len(made.drafted) == 1
    assert made.read(target).index("DER ARZT SCHREIBT") < made.read(target).index(HUMAN)
    assert CHILD.upper() not in made.read(target)
    assert [(source.strip("."), text.strip(".")) for source, text in made.lessons()] == [(TEACHER, HUMAN)]

    made.write(name, FORMATS[name]({"c": "Der Arzt schreibt", "a": f"{TEACHER} nicht"}))
    assert made.settled()[:4] == (0, 1, 1, 0)
    assert f"{TEACHER} nicht".upper() in made.read(target)
    assert len(made.lessons()) == 1

    assert made.settled(approve=[f"{target}:*Arzt*"])[:4] == (1, 0, 1, 0)
    assert made.lessons()[-1][1].strip(".") == "DER ARZT SCHREIBT"


@pytest.mark.parametrize("name", FORMATS)
def test_open_drafts_go_to_a_reviewer_and_come_back(project, name):
    made = project({name: f"{{language}}/{name}"})
    made.write(name, FORMATS[name]({"a": TEACHER, "b": CHILD, "c": "Der Arzt schreibt"}))
    made.update(export_review=made.root / "review.xlf")
    made.edit("review.xlf", TEACHER.upper(), HUMAN)
    made.edit(
        "review.xlf",
        f'"needs-review-translation" state-qualifier="mt-suggestion">{CHILD.upper()}',
        f'"final">{CHILD.upper()}',
    )
    assert made.settled(import_review=made.root / "review.xlf")[:4] == (2, 1, 0, 0)
    assert HUMAN in made.read(f"en/{name}")
    assert [text.strip(".") for _, text in made.lessons()] == [HUMAN, CHILD.upper()]
    made.update(export_review=made.root / "review.xlf")
    assert made.read("review.xlf").count("<trans-unit") == 1


def test_a_review_keeps_markup_and_overwrites_nothing_newer(project, caplog):
    made = project(DOCS | JSON)
    made.write(PAGE, "Das [Kind](a.md) kauft `x`.\n")
    made.write("de.json", {"a": TEACHER, "b": "%d Bücher"})
    made.update(export_review=made.root / "review.xlf")
    made.edit("review.xlf", 'DAS <g id="1">KIND</g> KAUFT', 'The <g id="1">child</g> buys')
    made.edit("review.xlf", TEACHER.upper(), "The reviewer was late")
    made.edit("review.xlf", "%d BÜCHER", "%s books")
    made.edit("en.json", TEACHER.upper(), HUMAN)
    made.settled(import_review=made.root / "review.xlf")
    assert made.read(PAGE_EN) == "The [child](a.md) buys `x`.\n"
    assert json.loads(made.read("en.json")) == {"a": HUMAN, "b": "%d BÜCHER"}
    assert [text for source, text in made.lessons() if source == TEACHER] == ["The reviewer was late", HUMAN]
    assert "is not written, since" in caplog.text


def test_a_persons_layout_comments_and_further_keys_stay(project):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER, "list": [CHILD], "n": 1})
    human = (
        '{\n    // Ours.\n    "a": "Caf\\u00e9", // Sure.\n    "own": "Mine",\n    "list": ["Hers"],\n    "n": 2\n}\n'
    )
    made.write("en.json", human)
    assert made.settled()[:4] == (2, 0, 0, 0)
    assert made.read("en.json") == human
    made.write("de.json", {"a": TEACHER, "list": ["Neu", CHILD], "n": 1, "z": "Ende"})
    made.settled()
    assert made.read("en.json") == human.replace('["Hers', '["NEU","Hers').replace("2\n", '2,\n    "z": "ENDE"\n')


def test_new_yaml_follows_the_indentation_of_the_translation(project):
    made = project({"de.yml": "{language}.yml"})
    made.write("de.yml", "de:\n  a:\n    b: Haus\n    c:\n      d: Hof\n")
    made.write("en.yml", "en:\n    a:\n        b: House")
    made.settled()
    assert made.read("en.yml") == "en:\n    a:\n        b: House\n        c:\n          d: HOF\n"


def test_a_language_gets_its_own_plural_forms_and_keeps_them(project):
    made = project(JSON)
    made.edit("nsst.yaml", '"en"', '"ru"')
    made.write("de.json", {"n_one": "%d Buch", "n_other": "%d Bücher"})
    made.write("ru.json", {"n_one": "%d книга", "n_few": "%d книги"})
    summary = nsst.update(made.root, dry_run=True)["ru"]
    assert (summary.approved, summary.new_drafts, summary.removed) == (2, 2, 0)


def test_an_office_file_keeps_a_persons_text_and_a_copy_keeps_the_rest(project):
    def write(name, *paragraphs):
        body = "".join(f'<text:p>{text} <text:span text:style-name="b">x</text:span></text:p>' for text in paragraphs)
        spaces = " ".join(
            f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "text")
        )
        body = f"<office:body><office:text>{body}</office:text></office:body>"
        content = f"<office:document-content {spaces}>{body}</office:document-content>"
        parts = {"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": content}
        (made.root / name).write_bytes(package(parts))

    made = project({"de.odt": "{language}.odt"})
    write("de.odt", TEACHER)
    write("en.odt", HUMAN)
    assert made.settled()[:4] == (1, 0, 0, 0)
    before = (made.root / "en.odt").read_bytes()
    write("de.odt", CHILD, TEACHER)
    assert made.settled()[:4] == (1, 1, 0, 0)
    with zipfile.ZipFile(made.root / "en.odt") as archive:
        assert f'<text:p>{HUMAN} <text:span text:style-name="b">x' in archive.read("content.xml").decode()
    assert [path.read_bytes() for path in made.root.glob("nsst.kept/*")] == [before]


def test_without_the_lock_nothing_is_lost(project, caplog):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER, "b": CHILD})
    made.write("en.json", {"a": HUMAN, "b": "Her child"})
    made.update()
    (made.root / "nsst.lock").unlink()
    made.write("de.json", {"a": BAKER, "c": "Neu"})
    caplog.clear()
    made.settled()
    assert json.loads(made.read("en.json")) == {"a": HUMAN, "b": "Her child", "c": "NEU"}
    assert "It cannot know" in caplog.text


def test_a_copy_of_the_source_and_an_empty_text_are_no_translations(project):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER, "b": "Link", "c": "Haus", "d": "Hof", "e": "Tor"})
    made.write("en.json", {"a": TEACHER, "b": "Link", "c": "", "d": "Yard", "e": "Gate"})
    made.settled()
    assert made.drafted == [TEACHER, "Haus"]


def test_text_that_changed_with_its_source_stays_and_is_not_learned(project):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER})
    made.update()
    made.write("de.json", {"a": CHILD})
    made.write("en.json", {"a": HUMAN})
    assert made.settled(redraft=["."])[:4] == (0, 0, 1, 0)
    assert (json.loads(made.read("en.json")), made.lessons()) == ({"a": HUMAN}, [])


def test_a_draft_that_is_renamed_with_its_source_stays_a_draft(project):
    made = project(DOCS)
    made.write(PAGE, f"{TEACHER}\n")
    made.update()
    for language in ("de", "en"):
        (made.root / f"docs/{language}/a.md").rename(made.root / f"docs/{language}/b.md")
    assert made.settled()[:4] == (0, 1, 0, 0)
    assert made.lessons() == []


def test_a_persons_text_follows_its_source_to_another_key_or_file(project):
    made = project(DOCS)
    made.write("docs/de/a.json", {"a": TEACHER, "b": CHILD})
    made.write(PAGE, "Ein [Bäcker](b.html) wartet\n\nDas [Haus](de.html)\n")
    made.update()
    made.edit("docs/en/a.json", TEACHER.upper(), HUMAN)
    made.write(PAGE_EN, "A [baker](b.html) is waiting\n\nThe [house](en.html)\n")
    made.update()
    made.edit("docs/de/a.json", '"a"', '"renamed"')
    (made.root / PAGE).rename(made.root / "docs/de/b.md")
    assert made.settled()[:4] == (2, 2, 0, 0)
    assert json.loads(made.read("docs/en/a.json"))["renamed"] == HUMAN
    # A text that cannot keep its own link is not approved with another.
    assert made.read("docs/en/b.md") == "A [baker](b.html) is waiting\n\nDAS [HAUS](de.html)\n"


def test_a_renamed_folder_keeps_its_records(project):
    made = project(DOCS)
    made.write("docs/de/a.json", {"a": TEACHER, "b": CHILD})
    made.update()
    made.edit("docs/en/a.json", TEACHER.upper(), HUMAN)
    made.update()
    made.edit("docs/de/a.json", TEACHER, BAKER)
    (made.root / "docs").rename(made.root / "manual")
    made.write("nsst.yaml", made.read("nsst.yaml").replace("docs/", "manual/"))
    assert made.settled()[:4] == (0, 1, 1, 0)
    assert made.lessons() == [(TEACHER, HUMAN)]
    assert "docs/" not in made.read("nsst.lock")


@pytest.mark.parametrize(
    ("name", "source", "formatted", "counts"),
    [
        ("a.html", "<p>Das Haus<br></p>\n", "<p>\n  DAS HAUS<br />\n</p>\n", (0, 1, 0, 0)),
        ("a.html", "<p>Das <a href='x'>Haus</a></p>\n", '<p>DAS <a href="x">HAUS</a></p>\n', (0, 0, 1, 0)),
        ("a.md", "Das *alte* Haus\n", "DAS _ALTE_ HAUS\n", (0, 0, 1, 0)),
        ("a.md", f"{TEACHER}. {CHILD}.\n", f"{TEACHER}.\n\n{CHILD}.\n".upper(), (0, 0, 1, 0)),
        ("a.md", f"{TEACHER}.\n\n{CHILD}.\n", f"{TEACHER}. {CHILD}.\n".upper(), (0, 0, 1, 1)),
    ],
)
def test_a_draft_that_is_formatted_split_or_joined_stays_and_is_not_learned(project, name, source, formatted, counts):
    made = project({name: f"{{language}}/{name}"})
    made.write(name, source)
    made.update()
    made.write(f"en/{name}", formatted)
    assert made.settled()[:4] == counts
    assert (made.read(f"en/{name}"), made.lessons()) == (formatted, [])


def test_a_new_item_gets_the_bullet_of_the_translation(project):
    made = project(DOCS)
    made.write(PAGE, "* Haus\n* Hof\n")
    made.update()
    made.write(PAGE_EN, "- HAUS\n- HOF\n")
    made.write(PAGE, "* Haus\n* Tor\n* Hof\n")
    made.settled()
    assert made.read(PAGE_EN) == "- HAUS\n- TOR\n- HOF\n"


@pytest.mark.parametrize(
    ("name", "source", "emptied"),
    [
        ("a.yml", "de:\n  menu:\n    a: Haus\n", "en:\n"),
        ("a.yml", "de:\n  menu:\n    a: Haus\n", "en:\n  menu:\n"),
        ("a.json", '{\n  "a": "Haus",\n  "size": 3\n}\n', "{}\n"),
    ],
)
def test_an_emptied_file_is_filled_as_at_first(project, name, source, emptied):
    made = project({name: f"{{language}}/{name}"})
    made.write(name, source)
    made.update()
    first = made.read(f"en/{name}")
    made.write(f"en/{name}", emptied)
    made.settled()
    assert made.read(f"en/{name}") == first


def test_a_conflict_in_a_source_is_refused_unless_it_is_an_example(project):
    made = project(DOCS)
    conflict = "<<<<<<< ours\nHaus\n=======\nHof\n>>>>>>> theirs\n"
    made.write(PAGE, f"Tor\n\n```\n{conflict}```\n")
    made.settled()
    made.write(PAGE, f"Tor\n\n{conflict}")
    with pytest.raises(NsstError, match=r"de/a\.md, line 3: it has a merge conflict"):
        made.update()
    made.write(PAGE, "Tor\n")
    made.settled()
    assert made.read(PAGE_EN) == "TOR\n"


def test_an_export_keeps_a_review_that_is_not_imported(project, tmp_path):
    made = project(DOCS)
    made.write(PAGE, f"{TEACHER}\n")
    review = tmp_path / "en.xlf"
    made.update(export_review=review)
    made.update(export_review=review)
    assert not (made.root / "nsst.kept").exists()
    review.write_text(review.read_text().replace(TEACHER.upper(), HUMAN))
    made.update(export_review=review)
    (copy,) = (made.root / "nsst.kept").iterdir()
    made.update(import_review=copy)
    assert made.read(PAGE_EN) == f"{HUMAN}\n"
    with pytest.raises(NsstError, match="would be translated with the other sources"):
        made.update(export_review=made.root / "docs/de/en.xlf")


def test_no_translation_takes_the_place_of_the_projects_file(project):
    made = project({"de.yaml": "nsst.yaml"})
    made.write("de.yaml", f"a: {TEACHER}\n")
    with pytest.raises(NsstError, match="has another use in the project"):
        made.update()


def test_a_fresh_clone_parses_only_what_has_changed(project, monkeypatch):
    made = project(JSON | DOCS)
    made.write("de.json", {"a": TEACHER, "b": CHILD})
    made.write(PAGE, f"{BAKER}\n")
    made.update()
    first_entry = made.read("nsst.lock").split('key "a"')[1].split("\n\n")[0]
    made.edit("en.json", CHILD.upper(), "The child buys a chair")
    made.update()
    assert "seal" in first_entry and first_entry in made.read("nsst.lock")
    shutil.rmtree(made.root / ".nsst-cache")
    with monkeypatch.context() as patch:
        patch.delattr("nsst.projects.updating.TranslatedFile")
        assert made.update() == (1, 2, 0, 0, 0, 0, 0, [])
    made.edit(PAGE_EN, "BÄCKER", "BAKER")
    assert made.update(dry_run=True).changed == [PAGE_EN]


def test_drafts_are_made_again_only_on_request(project):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER, "b": CHILD, "c": BAKER})
    made.update()
    made.edit("en.json", TEACHER.upper(), HUMAN)
    made.update()
    assert made.drafted == []
    made.update(redraft=["en.json:b"])
    assert made.drafted == [CHILD]
    made.update(redraft=["."])
    assert made.drafted == [CHILD, BAKER]
    for name in ("fr.json", "en.json:x"):
        with pytest.raises(NsstError, match=name):
            made.update(approve=[name])


def test_paragraphs_move_with_all_that_a_person_made_of_them(project):
    made = project(DOCS)
    made.write(PAGE, f"# Titel\n\n{TEACHER}\n\n```\nls # Liste\n```\n\n1. Haus\n2. Hof\n")
    made.update()
    edited = "The *teacher* reads\nthe [book](en.md)\n\nA note from the translator, about something else."
    made.edit(PAGE_EN, TEACHER.upper(), edited)
    made.edit(PAGE_EN, "Liste", "list")
    made.update()
    made.write(PAGE, f"## Titel\n\n1. Tor\n2. Haus\n3. Hof\n\n{TEACHER}\n\n```\nls # Liste\n```\n")
    made.settled()
    assert made.read(PAGE_EN) == f"## TITEL\n\n1. TOR\n2. HAUS\n3. HOF\n\n{edited}\n\n```\nls # list\n```\n"
    assert made.drafted == [("Tor",)]


def test_an_edit_is_told_from_an_addition_beside_it(project):
    made = project(DOCS)
    made.write(PAGE, f"{TEACHER}\n")
    made.update()
    made.write(PAGE_EN, "Der Leser liest das auch\n\nDER LEHRER LIEST THE BOOK\n")
    made.settled()
    assert made.lessons() == [(TEACHER, "DER LEHRER LIEST THE BOOK")]


def test_an_edit_of_one_line_teaches_no_draft_of_its_block(project):
    made = project(DOCS)
    made.write(PAGE, f"<ul>\n<li>{TEACHER}</li>\n<li>{CHILD}</li>\n</ul>\n")
    made.update()
    made.edit(PAGE_EN, TEACHER.upper(), HUMAN)
    made.settled()
    made.write(PAGE, "# Titel\n")
    made.settled()
    assert made.lessons() == [(TEACHER, HUMAN)]


def test_a_deleted_paragraph_returns_unless_other_text_has_its_place(project):
    made = project(DOCS)
    made.write(PAGE, f"{TEACHER}\n\n# Titel\n\n{CHILD}\n")
    made.update()
    made.write(PAGE_EN, "# TITEL\n\n<!-- not for us -->\n")
    assert made.settled()[:4] == (0, 2, 0, 1)
    assert made.read(PAGE_EN) == f"{TEACHER.upper()}\n\n# TITEL\n\n<!-- not for us -->\n"


def test_on_first_use_a_page_that_lacks_a_section_gets_only_that(project):
    made = project(DOCS)
    made.write(PAGE, f"# Buch\n\n{TEACHER}\n\n```\nls\n```\n\n# Kind\n\n{CHILD}\n")
    made.write(PAGE_EN, f"# Book\n\n{HUMAN}\n\n```\nls\n```\n")
    assert made.settled()[:4] == (2, 2, 0, 0)
    assert made.lessons() == [("Buch", "Book"), (TEACHER, HUMAN)]


def test_a_removed_file_goes_and_its_human_text_stays_usable(project):
    made = project(DOCS)
    for name in ("a", "b"):
        made.write(f"docs/de/{name}.md", f"{TEACHER}\n")
    made.write("docs/de/logo.svg", "<svg/>")
    made.update()
    made.write(PAGE_EN, f"{HUMAN}\n\n> A note.\n")
    made.write("docs/en/logo.svg", "<svg>ours</svg>")
    made.write("docs/de/logo.svg", "<svg>new</svg>")
    (made.root / PAGE).unlink()
    made.settled()
    assert not (made.root / PAGE_EN).exists()
    assert made.read("docs/en/logo.svg") == "<svg>ours</svg>"
    assert made.lessons() == [(TEACHER, HUMAN)]
    assert ["A note." in path.read_text() for path in made.root.glob("nsst.kept/docs/en/*")] == [True]


def test_a_checkout_without_the_journal_learns_again(project):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER, "b": CHILD})
    made.write("en.json", {"a": HUMAN, "b": "Her child"})
    made.update()
    made.journal.unlink()
    made.write("de.json", {"a": TEACHER, "b": BAKER})
    made.settled()
    assert sorted(made.lessons()) == [(CHILD, "Her child"), (TEACHER, HUMAN)]


def test_po_gets_the_work_of_msgmerge(project):
    made = project(PO)
    header = 'msgid ""\nmsgstr ""\n"Language: en\\n"\n"Content-Type: text/plain; charset=UTF-8\\n"\n'
    kept = f'# Hers.\n#: a.c:9\nmsgid "{TEACHER}"\nmsgstr ""\n"The teacher "\n"reads"\n'
    gone = '#: a.c:8\nmsgid "Alle Zeilen zeigen"\nmsgstr "Show all rows"\n'
    guess = '#, fuzzy\nmsgid "Bald"\nmsgstr "Picture"\n'
    made.write("en.po", "\n".join([header, kept, gone, guess, '#~ msgid "Haus"\n#~ msgstr "House"\n']))
    made.write("app.pot", pot(TEACHER, "Bald", "Haus"))
    assert made.settled()[:4] == (2, 1, 0, 0)
    entries = made.read("en.po").split("\n\n")
    assert entries[:2] == [header.strip(), kept.replace("a.c:9", "a.c:1").strip()]
    assert entries[2].startswith('# earlier translation: "Picture"\n') and entries[2].endswith('msgstr "BALD"')
    assert entries[3:] == ['msgid "Haus"\nmsgstr "House"', '#~ msgid "Alle Zeilen zeigen"\n#~ msgstr "Show all rows"\n']
    assert ("Alle Zeilen zeigen", "Show all rows") in made.lessons()
    if shutil.which("msgfmt"):
        subprocess.run(["msgfmt", "--check", "--use-fuzzy", "en.po"], cwd=made.root, check=True)


def test_a_translation_that_a_person_marks_as_fuzzy_stays(project):
    made = project(PO)
    made.write("app.pot", pot(TEACHER))
    made.update()
    made.write("en.po", f'#, fuzzy\nmsgid "{TEACHER}"\nmsgstr "{HUMAN}"\n')
    assert made.settled(redraft=["."])[:4] == (0, 0, 1, 0)
    assert (HUMAN in made.read("en.po"), made.lessons()) == (True, [])


def test_a_lock_with_a_conflict_is_mended(project):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER})
    made.update()
    lock = made.read("nsst.lock")
    (line,) = (line for line in lock.splitlines() if line.startswith("  draft"))
    other = '  approved 000000000000 111111111111 "Früher"'
    made.edit("nsst.lock", line, f"<<<<<<< HEAD\n{other}\n=======\n{line}\n>>>>>>> other")
    assert made.update()[:4] == (0, 1, 0, 0)
    assert made.read("nsst.lock") == lock


def test_a_file_that_cannot_be_read_is_named_and_the_others_go_on(project):
    made = project(DOCS | JSON)
    made.write(PAGE, f"{TEACHER}\n")
    made.write(PAGE_EN, conflict := "<<<<<<< HEAD\nOurs\n=======\nTheirs\n>>>>>>> other\n")
    made.write("de.json", {"a": TEACHER})
    with pytest.raises(NsstError, match="a.md, line 1: it has a merge conflict"):
        made.update()
    assert (made.read(PAGE_EN), json.loads(made.read("en.json"))) == (conflict, {"a": TEACHER.upper()})


def test_an_edit_during_the_update_stays(project, monkeypatch):
    made = project(JSON)
    made.write("de.json", {"a": TEACHER})
    drafts = Drafter.drafts
    monkeypatch.setattr(Drafter, "drafts", lambda *args: made.write("en.json", {"a": HUMAN}) or drafts(*args))
    with pytest.raises(NsstError, match="was changed during the update"):
        made.update()
    assert json.loads(made.read("en.json")) == {"a": HUMAN}


@pytest.mark.parametrize("link", ["docs/en", "docs/en/a.md", "docs/de/b.md", "nsst.lock", ".nsst-cache"])
def test_no_link_leads_outside(project, tmp_path, link):
    made = project(DOCS)
    made.write(PAGE, f"{TEACHER}\n")
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/file").write_text("Geheim")
    (made.root / link).parent.mkdir(exist_ok=True)
    (made.root / link).symlink_to(tmp_path / ("outside/file" if link.endswith((".md", ".lock")) else "outside"))
    with pytest.raises(NsstError, match="leads outside the project"):
        made.update()
    assert [path.read_text() for path in (tmp_path / "outside").iterdir()] == ["Geheim"]


def test_a_lock_cannot_have_another_file_removed(project):
    made = project(DOCS)
    made.write(PAGE, f"{TEACHER}\n")
    made.write("README.md", "Ours\n")
    made.write("nsst.lock", 'version 1\nfile "README.md" from "docs/de/../../gone.md"\n\nend\n')
    made.update()
    assert made.read("README.md") == "Ours\n"


def test_the_stored_lock_opens_and_no_model_is_loaded(project, monkeypatch):
    made = project(JSON | DOCS)
    made.write("de.json", {"a": TEACHER, "b": CHILD})
    made.write("en.json", {"a": HUMAN, "b": CHILD.upper()})
    made.write(PAGE, f"# {BAKER}\n")
    made.write(PAGE_EN, f"# {BAKER.upper()}\n")
    shutil.copy(ROOT / "tests/fixtures/project-1.lock", made.root / "nsst.lock")
    monkeypatch.delattr(Engine, "open")
    assert made.settled() == (1, 2, 0, 0, 0, 0, 0, [])
    made.edit("nsst.lock", "  approved", "  aproved")
    with pytest.raises(NsstError, match=r"nsst.lock, line (\d+): this line is damaged") as refusal:
        made.update()
    assert "aproved" in made.read("nsst.lock").split("\n")[int(str(refusal.value).split("line ")[1].split(":")[0]) - 1]
    made.edit("nsst.lock", "version 1", "version 2")
    with pytest.raises(NsstError, match="version 2 is newer"):
        made.update()
