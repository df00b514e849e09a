"""The guard, with a translator that turns sentences round. All sample text is model-written."""

import json
from dataclasses import replace

import pytest
from support import SYNTAX_CONTEXT, backwards, message_through, rewritten

from nsst.documents.document import Edit, Editor
from nsst.documents.formats.html import HtmlFile
from nsst.errors import NsstError
from nsst.text.guard.glued import code_spans
from nsst.text.guard.overrides import Overrides, flags_of_comment, forbids_translation
from nsst.text.guard.values import why_not_language
from nsst.text.guard.vocabulary import SourceVocabulary
from nsst.text.syntaxes.message import Message
from nsst.text.syntaxes.parsing import parse

CODE = [
    *["{table name}", "*|name|*"],
    *"/print §table ?1 %%name%% ((name)) #,##0.00 rows[0]".split(),
    *"$file$ $1 $5.50 @.lower:table %#@files@ %0:s ~a %<-Wall%> text/plain @@name@@ #name# ^name :name &name".split(),
    *r"\times \begin{equation} \noindent{} *.txt std::vector $user->name open(file) rows[index] [[page]]".split(),
    *[r"\(width \times height\)", "[% user name %]", "$(the file)", "{/* a comment */}", 'size="the row"', "`a b`"],
    *["<%= the name %>", '$t(a.b, {"n": 1})', "{ color: red; }", "$a + b$", '"the file.md"', r"H\ :sub:`2`\ O"],
]


def through(text, flags="", **known):
    return message_through(Message(text, frozenset(flags.split())), **known)


@pytest.mark.parametrize("code", CODE)
def test_code_is_copied_whole(code):
    assert through(f"use {code} now.").text == f"NOW {code} USE."


@pytest.mark.parametrize("around", ["({})", "“{}”,", "{}'s", "[{}]?", "字{}。"])
def test_the_sentence_s_punctuation_is_no_part_of_code(around):
    text = around.format("@.lower:table")
    assert [span.of(text) for span in code_spans(text)] == ["@.lower:table"]


@pytest.mark.parametrize(
    "text",
    [
        "Load/Save and/or the file(s), e.g. in C++ or C#, for US$ 5 (see #1).",
        "Liebe Lehrer*innen und Schüler:innen, das ist 50%ig.",
        "=SUM(A1;B2) is like ROUND(Number; Count)",
        "Press Ctrl+Shift+A, choose Tools>Options, or write to a@example.org.",
        "Add all",
        "SELECT a FROM b (if you want the form to show all rows)",
        "cannot open file: %s (error = %d)",
        "invalid option --all",
        "git could not be started",
        "first, call open() on the file;",
    ],
)
def test_prose_is_left_alone(text):
    assert not code_spans(text)
    assert not why_not_language(text)


@pytest.mark.parametrize(
    ("text", "key"),
    [
        *(
            (text, None)
            for text in ["MMM d, yyyy", "EEEE 'at' h:mm a", "F j, Y", "true", "en-US", "text/plain", r"\begin{x}"]
        ),
        *((text, None) for text in ["for row in table: print(row)", "total = price * count;", "pip install tables"]),
        ("SELECT name FROM users", None),
        ("left", "table.textAlign"),
        ("light", "theme_values[0]"),
        ("btn btn-large", "className"),
        ("openFile", "action"),
    ],
)
def test_what_is_no_language_is_copied_with_a_reason_unless_the_user_says_otherwise(text, key):
    result = through(text, key=key)
    assert result.text == text
    assert result.failure.startswith("it reads like")
    assert not through(text, "is-language", key=key).failure
    assert not through(text, key=key, overrides=Overrides(translate_text=[".+"])).failure
    assert not through(text, key="a.b", overrides=Overrides(translate_keys=["a"])).failure


@pytest.mark.parametrize(("text", "key"), [("left", "align.left"), ("Left", "align"), ("left", "label")])
def test_a_label_is_no_stored_value(text, key):
    assert through(text, key=key).text == "LEFT"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("open $LINK_START$the table$LINK_END$ now", "NOW $LINK_START$TABLE THE$LINK_END$ OPEN"),
        ("copy ~a to ~s now", "COPY ~a TO ~s NOW"),
        ("{% if a %}b c{% endif %} d e", "{% if a %}C B{% endif %} E D"),
        ("{{PLURAL:$1|one file|$1 files}} left", "LEFT {{PLURAL:$1|FILE ONE|FILES $1}}"),
        ("see [[Main page|the start]] now", "NOW [[Main page|START THE]] SEE"),
        ("Print the page | Print the pages", "PAGE THE PRINT | PAGES THE PRINT"),
        ("{0} no rows|[1,*] some rows", "{0} ROWS NO|[1,*] ROWS SOME"),
        ("one apple|many apples", "APPLE ONE|APPLES MANY"),
        ("use red|green here", "HERE red|green USE"),
        ("click :guilabel:`Save it` now", "NOW :guilabel:`IT SAVE` CLICK"),
        ('[photo id="a b" caption="the row"] here', 'HERE [photo id="a b" caption="ROW THE"]'),
        ("a '''b c''' d", "D '''C B''' A"),
        (r"a \c[2]b c\c[0] d", r"D \c[2]C B\c[0] A"),
        ("a ==b c== d", "D ==C B== A"),
        ("a [b c]({{ site.url }}/d/e)", "[C B]({{ site.url }}/d/e) A"),
    ],
)
def test_there_is_language_inside_code(text, expected):
    assert through(text).text == expected


@pytest.mark.parametrize(
    ("text", "left"),
    [(r"see \section{Print the page}", r"\section{Print the page}"), ('a <img alt="the row">', "the row")],
)
def test_language_that_is_copied_with_code_is_named(text, left):
    assert [leftover.text for leftover in through(text).leftovers] == [left]


def test_a_placeholder_that_no_syntax_knows_must_stay():
    parsed = parse(Message("open $FILE$"), SYNTAX_CONTEXT)
    assert parsed.broken_syntax("$DATEI$ öffnen", SYNTAX_CONTEXT)
    assert not parsed.broken_syntax("$FILE$ öffnen", SYNTAX_CONTEXT)


def test_tokenised_text_is_not_guarded():
    assert not parse(Message("lo@@ wer | case"), replace(SYNTAX_CONTEXT, is_guarded=False)).marks


def test_another_language_is_told_by_the_words_of_the_training_text():
    vocabulary = SourceVocabulary({"the": 50, "is": 30, "in": 20, "a": 20, "on": 10})
    assert vocabulary.is_foreign("Le chat est dans la cuisine et il a une souris.")
    assert not vocabulary.is_foreign("The hungry giraffe is munching leaves in a dusty savannah.")
    assert not SourceVocabulary({f"form{'s' * k}": 1 for k in range(300)}).is_foreign("one two three " * 5)


def test_the_user_keeps_text_by_key_and_by_pattern(tmp_path):
    (path := tmp_path / "a.json").write_text('{"menu": {"icon": "Big star", "open": "open Acme Writer now"}}')
    result = rewritten(path, overrides=Overrides(keep_keys=["icon"], keep_text=[r"Acme \w+"]))
    assert json.loads(result) == {"menu": {"icon": "Big star", "open": "NOW Acme Writer OPEN"}}
    with pytest.raises(NsstError, match="no regular expression"):
        Overrides(keep_text=["("]).checked()


@pytest.mark.parametrize(
    ("comment", "forbids", "kept"),
    [
        ("DO NOT TRANSLATE", True, []),
        ("TRANSLATORS: Please don't translate this string.", True, []),
        ("{Locked}", True, []),
        ("The product. @notranslate", True, []),
        ("This should not be translated", True, []),
        ('{Locked="Acme","Pro"}', False, ["Acme", "Pro"]),
        ("Do not translate the word 'yes'.", False, ["yes"]),
        ('"Acme" should not be translated', False, ["Acme"]),
        ("Do not translate %s", False, []),
        ("Do not translate this literally", False, []),
    ],
)
def test_comments_say_what_stays(comment, forbids, kept):
    assert forbids_translation(comment) == forbids
    assert flags_of_comment(comment) == {f"keep:{text}" for text in kept}


def test_the_editor_obeys_comments_and_counts_all_that_is_left():
    def edit(passage):
        result = message_through(Message(passage.content, passage.flags), backwards)
        return Edit([result.text], failure=result.failure, leftovers=result.leftovers)

    editor = Editor("en", "de", edit)
    assert editor.message("open it", comment="Do not translate") is None
    assert editor.message("open Acme", comment='{Locked="Acme"}') == "Acme OPEN"
    assert editor.message("true") is None
    assert editor.message("true", comment="translate: yes") == "TRUE"
    assert editor.message(r"see \cite{The old book}") == r"\cite{The old book} SEE"
    assert editor.counts == {"translated": 3, "skipped": 3}


@pytest.mark.parametrize(("text", "translation"), [("the {item}", "l'{item}"), ("the <b>a</b>", "l'a")])
def test_an_apostrophe_quotes_nothing_for_formatjs(text, translation):
    def french(text, *_):
        link = backwards(text).links[0]
        return backwards(text)._replace(text=translation, links=[link._replace(target=link.target.shifted(2))])

    assert through(text, translate=french).text == text.replace("the ", "l’")


def test_an_ordinal_loses_the_ending_of_the_source_and_is_named():
    result = through("{n, selectordinal, one {#st row} other {#th row}}")
    assert result.text == "{n, selectordinal, other {ROW #.}}"
    assert "ordinals" in result.leftovers[0].reason


def test_a_singular_without_its_number_is_only_for_one():
    result = through("{n, plural, one {a file} other {# files}}", target="fr")
    assert result.text == "{n, plural, =1 {FILE A} one {FILES #} many {FILES #} other {FILES #}}"


def test_lines_are_named_and_counted(command, nsst, tmp_path):
    (tmp_path / "in.txt").write_text("MMM d, yyyy\nXyzzy plugh quux.\nder Hund\n")
    assert command("translate", "--input", "in.txt", "--keep-text", "der Hund") == (tmp_path / "in.txt").read_text()
    assert all(f"in.txt, line {number}: left untranslated" in nsst.err for number in (1, 2, 3))
    assert "0 translated, 0 from memory, 3 skipped" in nsst.err


def test_a_term_of_the_glossary_is_language(command, tmp_path):
    (tmp_path / "terms.tsv").write_text("@Hund\t@dog\n")
    (tmp_path / "in.txt").write_text("ich sehe @Hund und @Katze\n")
    words = command("translate", "--input", "in.txt", "--glossary", "terms.tsv").split()
    assert {"@dog", "@Katze"} <= set(words)


def test_a_catalogue_s_comment_keeps_its_entry(tmp_path):
    (path := tmp_path / "a.po").write_text('#. Do not translate\nmsgid "a b"\nmsgstr ""\n\nmsgid "c d"\nmsgstr ""\n')
    result = rewritten(path).decode()
    assert 'msgid "a b"\nmsgstr ""' in result
    assert 'msgstr "D C"' in result


def test_a_file_that_meets_a_fault_is_named_and_the_others_go_on(command, nsst, tmp_path, monkeypatch):
    monkeypatch.setattr(HtmlFile, "rewritten", lambda *_: 1 / 0)
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.html").write_text("der Hund")
    (tmp_path / "in/b.md").write_text("der Hund")
    assert "a.html met a fault" in command("translate", "--input", "in", "--output", "out", fails=True)
    assert (tmp_path / "out/b.md").exists()
