"""`nsst check`, with a model from German to English. All sample text is model-written."""

import json
import shutil
from pathlib import Path

import pytest
from support import settings, write

import nsst as library
from nsst import main
from nsst.documents.lines import paragraph_lines
from nsst.engine import Engine
from nsst.projects.checking import CheckReport
from nsst.projects.checking.reading import FileEntries

TEACHER = "Der Lehrer liest das Buch."
RIGHT = "The teacher reads the book."
WRONG = "She has bought a house today."
TWO_FORMS = "Plural-Forms: nplurals=2; plural=(n != 1);"


@pytest.fixture(scope="module")
def model(exported):
    return library.load(exported, learned=False)


@pytest.fixture(scope="module")
def engine(exported):
    return Engine.open(exported, learned=False)


@pytest.fixture
def check(exported, tmp_path, monkeypatch, capfd):
    """Runs the command in `tmp_path`, and gives its exit code and its lines. Its messages are in `err`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, model=("--model", exported)):
        code = main.run(["check", *map(str, (*model, *arguments))])
        out, run.err = capfd.readouterr()
        return code, out.splitlines()

    return run


def catalogue(path, *entries, header=f"Language: en\\n{TWO_FORMS}"):
    """The first entry is in line 4, and each takes one line more than it has."""
    return write(Path(path), 'msgid ""', f'msgstr "{header}\\n"', *(f"\n{entry}" for entry in entries))


def entry(source, translation, before=""):
    return f'{before}msgid "{source}"\nmsgstr "{translation}"'


def plural(*forms):
    return 'msgid "%d Buch"\nmsgid_plural "%d Bücher"' + "".join(f'\nmsgstr[{k}] "{v}"' for k, v in enumerate(forms))


def places(findings, *kinds):
    return [(each.line, each.severity, each.kind) for each in findings if not kinds or each.kind in kinds]


def test_the_command_names_file_line_and_reason_and_fails_on_an_error(check):
    catalogue("en.po", entry(TEACHER, RIGHT), entry("%d Bücher", "books"), entry("Haus", ""))
    before = Path("en.po").read_bytes()
    assert check("en.po", "--json", "found.json") == (1, ["en.po:7:1: error: “%d Bücher”: it lacks %d [placeholder]"])
    assert "translations checked: 2; errors: 1; warnings: 0; without a translation: 1" in check.err
    place = {"file": "en.po", "line": 7, "severity": "error", "kind": "placeholder", "reason": "it lacks %d"}
    texts = {"source": "%d Bücher", "translation": "books", "context": None}
    assert json.loads(Path("found.json").read_bytes()) == [place | texts]
    assert Path("en.po").read_bytes() == before


def test_warnings_do_not_fail_and_users_text_stays_on_its_line(check):
    catalogue("en.po", entry("30 Bücher\\n::error::\\033[2J", "90 books\\n::error::\\033[2J"))
    code, (line,) = check("en.po", "--ignore", "mismatch")
    assert code == 0 and line.startswith("en.po:4:1: warning: “30 Bücher ::error::\\x1b[2J”: it has 90 where")


def test_each_kind_of_warning(model, tmp_path):
    path = catalogue(
        tmp_path / "en.po",
        entry(TEACHER, WRONG),
        entry("Das Kind sieht den Lehrer.", "Barnet ser læreren sin."),
        entry("Er sieht den Hund.", "He sees the dog."),
        entry("Er liest den Bericht.", "He reads the report, a paper."),
    )
    findings = model.check(path, glossary={"Hund": "hound", "Bericht": ["report", "!paper"]}, inflect=True)
    assert [each[1:4:2] for each in findings] == [(4, "mismatch"), (7, "language"), (10, "term"), (13, "term")]
    assert findings[-1].reason == "it has “paper”, which the glossary forbids for “Bericht”"


def test_one_source_in_several_ways_unless_a_context_tells_them_apart(model, tmp_path):
    other = "The teacher is reading the book."
    catalogue(tmp_path / "a.po", entry(TEACHER, other), entry(TEACHER, "The teacher read the book.", 'msgctxt "x"\n'))
    catalogue(tmp_path / "b.po", entry(TEACHER, RIGHT))
    catalogue(tmp_path / "c.po", entry(TEACHER, RIGHT))
    (finding,) = model.check(tmp_path)
    assert (Path(finding.file).name, finding.kind, finding.translation) == ("a.po", "inconsistent", other)
    assert finding.reason.endswith("b.po, line 4")
    source = write(tmp_path / "de.json", json.dumps({"a": TEACHER, "b": TEACHER}))
    target = write(tmp_path / "en.json", json.dumps({"a": RIGHT, "b": other}))
    assert [(each.kind, each.context) for each in model.check(source, target)] == [("inconsistent", "b")]


@pytest.mark.parametrize(
    ("forms", "header", "reason"),
    [
        (["%d book", "%d books"], TWO_FORMS, None),
        (["", ""], "X: y", None),
        (["%d book"], TWO_FORMS, "is 1, but the file's header asks for 2"),
        (["%d book", "%d books", "%d books"], TWO_FORMS, "is 3, but"),
        (["", "%d books"], TWO_FORMS, "its plural form 0 is empty"),
        (["%d book", "%d books"], "X: y", "no valid Plural-Forms"),
        (["%d book", "%d books"], "Plural-Forms: nplurals=2; plural=n;", "no valid Plural-Forms"),
    ],
)
def test_plural_forms_of_gettext(model, tmp_path, forms, header, reason):
    findings = model.check(catalogue(tmp_path / "en.po", plural(*forms), header=header))
    assert places(findings) == [(4, "error", "plural")] * bool(reason)
    assert all(reason in finding.reason for finding in findings)


def android(*categories):
    items = "".join(f'<item quantity="{category}">%d x</item>\n' for category in categories)
    return f'<resources>\n<plurals name="n">\n{items}</plurals></resources>'


def i18next(*categories):
    return json.dumps({"t": "x"} | {f"n_{category}": "{{count}} x" for category in categories}, indent=0)


def rails(*categories):
    return "t: x\nn:\n" + "".join(f'  {category}: "%{{count}} x"\n' for category in categories)


def icu(*categories):
    return json.dumps({"t": "x", "n": "{n, plural, " + " ".join(f"{c} {{# x}}" for c in categories) + "}"}, indent=0)


def symfony(*categories):
    return "t: x\nu: x\nn: '" + "|".join("%count% xyz" for _ in categories) + "'"


def into_russian(engine, *paths):
    read = FileEntries(settings(source="de", target="ru"))
    read.add_places(paths)
    report = CheckReport()
    report.add(read, engine, None)
    report.require_all_read()
    return report.findings


@pytest.mark.parametrize(
    ("ending", "content", "severity"),
    [
        ("xml", android, "error"),
        ("json", i18next, "error"),
        ("yml", rails, "error"),
        ("yml", symfony, "error"),
        ("json", icu, "warning"),
    ],
)
def test_a_plural_needs_the_forms_of_its_language(engine, tmp_path, ending, content, severity):
    source = write(tmp_path / f"de.{ending}", content("one", "other"))
    target = write(tmp_path / f"ru.{ending}", content("one", "other"))
    assert places(into_russian(engine, source, target), "plural") == [(3, severity, "plural")]
    write(target, content("one", "few", "many", "other"))
    assert places(into_russian(engine, source, target), "plural", "placeholder", "inconsistent") == []


def test_a_string_catalogs_plural(engine, tmp_path):
    def forms(*categories):
        unit = {"stringUnit": {"state": "translated", "value": "%lld x"}}
        return {"variations": {"plural": dict.fromkeys(categories, unit)}}

    strings = {"n": {"localizations": {"de": forms("one", "other"), "ru": forms("one", "few", "other")}}}
    path = write(tmp_path / "a.xcstrings", json.dumps({"sourceLanguage": "de", "strings": strings}, indent=1))
    (finding,) = (each for each in into_russian(engine, path) if each.kind == "plural")
    assert finding.line == 4 and finding.reason.endswith("needs: many")


def test_a_guess_of_msgmerge_breaks_no_program(model, tmp_path):
    path = catalogue(tmp_path / "en.po", entry("%d Bücher", "books", "#, fuzzy\n"))
    assert places(model.check(path)) == [(5, "warning", "placeholder")]


XLIFF = """<xliff version="1.2"><file source-language="de" target-language="en"><body>
<trans-unit
 id="1"><source>Das <g id="1">Buch</g> <x id="2"/></source>
<target state="needs-review-translation">{}</target></trans-unit></body></file></xliff>"""


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        ('<x id="2"/> the <mrk mtype="x-comment"><g id="1">book</g></mrk>', None),
        ('The <g id="1">book</g>', "it lacks the inline code #2"),
        ('The book <x id="2"/>', "it lacks the start of the inline code #1, the end of the inline code #1"),
        ('The <g id="1">book</g> <x id="2"/><x id="2"/>', "it has the inline code #2 more often than its source"),
        (
            'The <ex id="1"/>book<bx id="1"/> <x id="2"/>',
            "its inline codes cross each other, or one ends before it starts",
        ),
    ],
)
def test_inline_codes_of_xliff(model, tmp_path, target, reason):
    findings = model.check(write(tmp_path / "a.xlf", XLIFF.format(target)))
    assert [each[1:5] for each in findings] == [(4, "error", "tag", reason)] * bool(reason)


@pytest.mark.parametrize(
    ("name", "content", "line"),
    [
        ("a.tsv", f"de\ten\n{TEACHER}\t{RIGHT}\n%d Bücher\tbooks", 3),
        ("a.txt", f"{TEACHER}\t{RIGHT}\n%d Bücher\tbooks", 2),
        ("a.jsonl", '\n{"de": "%d Bücher", "en": "books"}', 2),
        (
            "a.tmx",
            '<tmx><body>\n<tu><tuv xml:lang="de"><seg>%d Bücher</seg></tuv><tuv xml:lang="en"><seg>books</seg></tuv>'
            "</tu></body></tmx>",
            2,
        ),
    ],
)
def test_lines_of_bilingual_files(model, tmp_path, name, content, line):
    assert places(model.check(write(tmp_path / name, content))) == [(line, "error", "placeholder")]


@pytest.mark.parametrize(
    ("names", "template", "line"),
    [
        ("de.json en.json", '{\n"a": "FIRST",\n"b": "SECOND"}', 3),
        ("source.json translated.json", '{\n"a": "FIRST",\n"b": "SECOND"}', 3),
        ("m_de.properties m_en.properties", "# a\na=FIRST\n\nb=SECOND", 4),
        ("de.strings en.strings", '"a" = "FIRST";\r\n"b" = "SECOND";', 2),
        (
            "de.xml en.xml",
            '<resources>\n<string name="a">FIRST</string>\n<string name="b">SECOND</string></resources>',
            3,
        ),
        ("text.de text.en", "FIRST\nSECOND", 2),
        ("a.de.md a.en.md", "# FIRST\n\n```\ncode\n```\n\nSECOND", 7),
        ("a.de.html a.en.html", "<html><body>\n<p>FIRST</p>\n<p\n>SECOND</p></body></html>", 4),
    ],
)
def test_lines_of_pairs_of_files(model, tmp_path, names, template, line):
    texts = [(TEACHER, "Er hat 30 Bücher."), (RIGHT, "He has 90 books.")]
    paths = [tmp_path / name for name in names.split()]
    for path, (first, second) in zip(paths, texts, strict=True):
        write(path, template.replace("FIRST", first).replace("SECOND", second))
    findings = [each for each in model.check(*paths) if each.kind != "mismatch"]
    assert [each[:4] for each in findings] == [(paths[1].as_posix(), line, "warning", "number")]


def test_a_messages_syntax_is_that_of_its_format(model, tmp_path):
    """Android's placeholders may be wrapped or bare, and in ARB an apostrophe quotes a brace."""
    string = '<resources xmlns:xliff="x"><string name="a">{}</string></resources>'
    source = write(tmp_path / "de.xml", string.format('Das Buch <xliff:g id="n">%1$s</xliff:g>'))
    assert model.check(source, write(tmp_path / "en.xml", string.format("The book %1$s"))) == []
    assert places(model.check(source, write(tmp_path / "en.xml", string.format("The book")))) == [
        (1, "error", "placeholder")
    ]
    source = write(tmp_path / "de.arb", '{"a": "Das Buch {name}"}')
    target = write(tmp_path / "en.arb", """{"a": "The book '{name}'"}""")
    assert places(model.check(source, target)) == [(1, "error", "placeholder")]


def test_a_link_that_a_page_has_lost(model, tmp_path):
    source = write(tmp_path / "a.de.html", '<p>Der Lehrer liest <a href="b">das Buch</a>.</p>')
    assert places(model.check(source, write(tmp_path / "a.en.html", f"<p>{RIGHT}</p>"))) == [(1, "warning", "markup")]


def test_paragraphs_are_found_after_each_other():
    text = "<h1>Book</h1>\n<p>A <b>good</b>\nBook here</p>\n<h2>Book</h2>\n<p>B&uuml;cher</p>"
    paragraphs = ["Book", ["A ", "good", " Book here"], "Book", "Not there", "Bücher"]
    assert list(paragraph_lines(text, paragraphs)) == [1, 2, 4, 4, 5]


def test_a_journal_without_what_is_forgotten_or_insisted_on(exported, model, tmp_path):
    journal = tmp_path / "lessons.jsonl"
    learner = library.load(exported, learned=journal)
    ids = learner.learn([("%s Hunde", "dogs"), ("%d Bücher", "books"), (TEACHER, WRONG)])
    learner.forget(ids[:1])
    learner.learn([("Das Kind sieht den Lehrer.", WRONG)], insist=True)
    assert places(model.check(journal)) == [(3, "error", "placeholder"), (4, "warning", "mismatch")]


def test_silenced_findings_come_back_when_their_text_changes(check, tmp_path, monkeypatch):
    broken = entry("%d Bücher", "books")
    catalogue("en.po", broken)
    assert check("en.po", "--json", "known.json")[0] == 1
    catalogue("en.po", entry(TEACHER, RIGHT), broken)
    assert check("en.po", "--silence", "known.json") == (0, []) and "silenced: 1" in check.err
    assert check("en.po", "--ignore", "number,placeholder", "--json", "-") == (0, ["[]"])
    monkeypatch.chdir(tmp_path.parent)
    assert check(tmp_path / "en.po", "--silence", tmp_path / "known.json") == (0, [])
    for path in (
        catalogue(tmp_path / "en.po", entry("%d Bücher", "the books")),
        catalogue(tmp_path / "xen.po", broken),
    ):
        assert check(path, "--silence", tmp_path / "known.json")[0] == 1
    assert check(path, "--silence", write(tmp_path / "rule.json", '[{"source": "%d Bücher"}]')) == (0, [])


@pytest.mark.parametrize(
    ("arguments", "rules", "message"),
    [
        ("--ignore numbers", "[]", "there is no kind 'numbers'"),
        ("--silence s.json", "[\n{", "s.json, line 3: malformed JSON"),
        ("--silence s.json", "{}", "must hold a list"),
        ("--silence s.json", '[{"line": 4}]', "finding 1: expected an object"),
        ("--silence s.json", '[{"sorce": "x"}]', "did you mean source"),
        ("--silence s.json", '[{"source": ["x"]}]', "must be text"),
        ("--silence s.json --json s.json", "[]", "both read and written"),
        ("--json en.po", "[]", "both read and written"),
        ("--inflect", "[]", "without --glossary"),
        ("--project nsst.yaml", "[]", "either files or --project"),
        ("missing.po", "[]", "no such file"),
        ("s.json", '{"a": "Buch"}', "no file was found to pair it with"),
    ],
)
def test_bad_usage_is_named(check, arguments, rules, message):
    catalogue("en.po", entry(TEACHER, RIGHT))
    write(Path("s.json"), rules)
    assert check("en.po", *arguments.split())[0] == 2 and message in check.err


def test_a_folder_is_checked_past_unreadable_files_and_other_languages(check, model):
    Path("po").mkdir()
    assert check("po")[0] == 2 and "has no texts" in check.err
    write(Path("po/a.po"), "msgid")
    catalogue("po/en.po", entry("%d Bücher", "books"))
    catalogue("po/fr.po", entry("%d Bücher", "livres"), header="Language: fr")
    code, (line,) = check("po")
    assert code == 2 and line.startswith("po/en.po:4") and "nsst: po/a.po, line 1: malformed" in check.err
    assert check("po/fr.po")[0] == 2 and "not between de and en" in check.err
    with pytest.raises(library.NsstError, match="malformed"):
        model.check("po")


def test_a_project(check, exported):
    shutil.copy(exported, "m.nsst")
    write(Path("terms.tsv"), "Hund\thound")
    write(Path("de.json"), '{"a": "Er sieht den Hund.", "b": "Das Buch"}')
    write(Path("en.json"), '{"a": "He sees the dog."}')
    catalogue("app.pot", entry("%d Bücher", ""), header="X: y")
    catalogue("en.po", entry("%d Bücher", "books"))
    write(Path("de.md"), TEACHER)
    endings = {"de.json": "json", "app.pot": "po", "de.md": "md"}
    rules = [f'- {{source: {name}, target: "{{language}}.{ending}"}}' for name, ending in endings.items()]
    project = write(
        Path("nsst.yaml"), "source: de", "languages: {en: {model: m.nsst, glossary: terms.tsv}}", "files:", *rules
    )
    code, lines = check("--project", "nsst.yaml", model=())
    assert code == 1 and [line.split(": “")[0] for line in lines] == ["en.json:1:1: warning", "en.po:4:1: error"]
    assert "en.md does not exist yet" in check.err and "without a translation: 1" in check.err
    assert check(model=()) == (code, lines)
    assert [finding.kind for finding in library.check()] == ["term", "placeholder"]
    assert check("--project", "nsst.yaml")[0] == 2 and "--model has no effect" in check.err
    for name in ("de.json", "nsst.yaml", "terms.tsv"):
        assert check("--json", name, model=())[0] == 2 and "both read and written" in check.err
    project.write_text(project.read_text().replace("{en:", "{fr:"))
    assert check(model=())[0] == 2 and "m.nsst does not translate from de into fr" in check.err
