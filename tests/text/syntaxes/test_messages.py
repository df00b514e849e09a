"""Messages go through a translator that writes the words in capitals and in the other order. All are model-written."""

import pytest
from support import SYNTAX_CONTEXT, backwards, message_through

from nsst.text.markup import Code, bare
from nsst.text.syntaxes.message import Message
from nsst.text.syntaxes.parsing import MAX_MESSAGE_CHARACTERS, parse
from nsst.text.syntaxes.plurals import categories


def through(text, flags="", target="de", translate=backwards):
    result = message_through(Message(text, frozenset(flags.split())), translate, target)
    assert not result.failure
    return result.text


def looked_up(**words):
    """A translator that knows whole segments only."""
    return lambda text, *_: backwards(text)._replace(text=words[text.replace(" ", "_")], links=[])


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        # printf
        ("read %<PRIu64> bytes: %m", "c-format", "%m BYTES: %<PRIu64> READ"),
        ("copy %s to %d now", "c-format", "COPY %s TO %d NOW"),
        ("copy %2$s to %1$s", "c-format", "%1$s TO %2$s COPY"),
        ("copy %(a)s to % d", "python-format", "% d TO %(a)s COPY"),
        ("move %1 to %2", "qt-format", "%2 TO %1 MOVE"),
        ("trigger %1 only", "qt-format", "ONLY %1 TRIGGER"),
        ("since %Y-%m-%d at %H", "", "%H AT %Y-%m-%d SINCE"),
        # braces and colons
        ("see {x!r:>{w}} now", "", "NOW {x!r:>{w}} SEE"),
        ("copy {} to {:d} now", "python-brace-format", "COPY {} TO {:d} NOW"),
        ('open $t(a.b, {"n": 1}) with {{name}}', "", '{{name}} WITH $t(a.b, {"n": 1}) OPEN'),
        ("The :attribute field", "", "FIELD :attribute THE"),
        # HTML
        ('Click <a href="/x">the link</a> now.', "", 'NOW <a href="/x">LINK THE</a> CLICK.'),
        ("<p>a b</p><P>c d", "", "<p>B A</p><P>D C"),
        ("a <1>b c</1> <a href=x.html>d</a>.", "", "<a href=x.html>D</a> <1>C B</1> A."),
        ("<!-- a b --> c <input disabled> d", "", "<!-- a b --> D <input disabled> C"),
        ("a <b>b </b>c", "", "C <b>B</b> A"),
        ("<?php echo $n; ?> is <code>a b</code>", "", "<code>a b</code> IS <?php echo $n; ?>"),
        ("see <a %s>the page</a>", "c-format", "<a %s>PAGE THE</a> SEE"),
        ("<error in %s> here", "", "HERE %s> IN <ERROR"),
        ("one two.<sup>2</sup>", "", "TWO ONE.<sup>2</sup>"),
        ("the table<sup>12</sup> now", "", "NOW TABLE<sup>12</sup> THE"),
        # Markdown
        ("a **b c** _d e_ ~~f~~ `g h`", "", "`g h` ~~F~~ _E D_ **C B** A"),
        ("a [b *c*](https://x.org/(y)_z) ![d e](f.png)", "", "![E D](f.png) [*C* B](https://x.org/(y)_z) A"),
        ("see [the guide][ref] now", "md-text", "NOW [GUIDE THE][ref] SEE"),
        # reStructuredText
        ("Use the :func:`open` function", "", "FUNCTION :func:`open` THE USE"),
        ("See :ref:`the guide <top>` and |version|", "", "|version| AND :ref:`GUIDE THE <top>` SEE"),
        (
            "`the site <https://x.org>`_ or `a name`_ or Python_",
            "",
            "Python_ OR `a name`_ OR `SITE THE <https://x.org>`_",
        ),
        ("run ``a `b` c`` so::", "rst-text", "SO ``a `b` c`` RUN::"),
        ("see *it* in :ref:`the list <a>` or ``:r:`x```", "", "``:r:`x``` OR :ref:`LIST THE <a>` IN *IT* SEE"),
        # POD
        ("Use B<--force> on the I<old file>.", "", "I<FILE OLD> THE ON B<--force> USE."),
        (
            "B<ls>(1) C<< $a->b >> or L<the guide|perlpod>",
            "",
            "L<GUIDE THE|perlpod> OR C<< $a->b >> B<ls>(1)",
        ),
        ("an I<option> here", "", "HERE I<OPTION> AN"),
        ("use <b>Plan B</b> now", "", "NOW <b>B PLAN</b> USE"),
        ("run B<make> on E<lt>old fileE<gt>", "", "E<lt>FILE OLDE<gt> ON B<make> RUN"),
        # shortcodes
        (
            '[button id="a" link="/a"]Open it[/button] now',
            "",
            'NOW [button id="a" link="/a"]IT OPEN[/button]',
        ),
        ("Click [X6X]Save[X13X] now", "", "NOW [X6X]SAVE[X13X] CLICK"),
        ('see [gallery ids="1,2"] and {{< ref "a b" >}}', "", '{{< ref "a b" >}} AND [gallery ids="1,2"] SEE'),
        # accelerators
        ("Save &As...", "", "&AS SAVE..."),
        ("_Paste", "", "_PASTE"),
        ("Cu_t here", "", "HERE CU_T"),
        ("Insert ~Table", "", "~TABLE INSERT"),
        ("Find && &Replace", "", "&REPLACE && FIND"),
        ("_Open <b>%s</b>", "", "<b>%s</b> _OPEN"),
        ("&Open it...\tCtrl+o", "", "IT &OPEN...\tCtrl+o"),
        ("Ctrl+o", "accelerators", "Ctrl+o"),
        # lines and columns
        ("git log [--all] [<path>...]\n  shows it", "", "git log [--all] [<path>...]\n  IT SHOWS"),
        ("  \\dv [name]   list views", "", "  \\dv [name]   VIEWS LIST"),
        ("Usage: cp [option]... file", "", "USAGE: cp [option]... file"),
        ("name: %s\nthe size: %d\n", "", "%s NAME:\n%d SIZE: THE\n"),
        ("  -f, --file=NAME     read the file", "", "  -f, --file=NAME     FILE THE READ"),
        ("  -o file  write it\n  -q       be quiet", "", "  -o file  IT WRITE\n  -q       QUIET BE"),
        ("red one\ngreen one", "keep-lines", "ONE RED\nONE GREEN"),
        ("aa bb cc dd\n  ee ff gg hh", "keep-lines", "HH GG FF EE\n  DD CC BB AA"),
        # ICU
        (
            "{n, plural, one {# file is} other {# files are}}",
            "",
            "{n, plural, one {IS FILE #} other {ARE FILES #}}",
        ),
        (
            "See {g, select, a {his {n, plural, offset:1 =0 {no one} one {<b>a</b> b} other {c {d}}}} other {e f}} now",
            "",
            "NOW {g, select, a {{n, plural, offset:1 =0 {ONE NO} one {B <b>A</b>} other {{d} C}} HIS} other {F E}} SEE",
        ),
        ("it''s '{a b}' {d,date,::yMMM}", "icu-message-format", "{d,date,::yMMM} '{a b}' IT''S"),
        ("{0,choice,0#no files|1<{0} old files} left", "java-format", "LEFT {0,choice,0#FILES NO|1<FILES OLD {0}}"),
    ],
)
def test_only_language_is_translated(text, flags, expected):
    assert through(text, flags) == expected


@pytest.mark.parametrize(
    "text",
    [
        "2*3*4 * 5 *",
        "__init__ a_b_c",
        "客户_ID 和客户_编号",
        '(*) and "*" or "*"',
        "a <your name> b <Enter>",
        "a[1](x) x < y > z",
        "``a'' `b'",
        "https://a.org/*b*",
        "It rose by 50% of the total, or 5 % a year, and is 80%ig.",
        "R&D at AT&T, Q&A, Tom & Jerry, black&white, Save &amp; close",
        "It is ~5 km away.",
        "Invalid file_name",
        "Call _exit to leave.",
        '=SUMIF(A1;"<"&MAX(B1))',
        "He said [sic] that [the members] agree [1].",
        "Note: it is 10:30, a ratio of 1:2 :-)",
        "If B<5 and C>3, or B < C > D",
        "The set {a, b, c} is small",
        "One sentence.  Another, with a  slip.",
        "A long sentence that is wrapped\nat its end.",
        "a || b",
    ],
)
def test_prose_has_no_marks(text):
    assert parse(Message(text), SYNTAX_CONTEXT).marks == []


def test_a_flag_turns_accelerators_off():
    assert through("Tom &Jerry", "no-accelerators") == "&JERRY TOM"
    assert parse(Message("Tom &Jerry", frozenset({"no-accelerators"})), SYNTAX_CONTEXT).marks == []


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("ja", "=0 {NONE} other {FILES #}"),
        ("fr", "=0 {NONE} one {FILE A} many {FILES #} other {FILES #}"),
        ("ru", "=0 {NONE} =1 {FILE A} one {FILES #} few {FILES #} many {FILES #} other {FILES #}"),
        ("pl", "=0 {NONE} one {FILE A} few {FILES #} many {FILES #} other {FILES #}"),
        ("xx", "=0 {NONE} one {FILE A} other {FILES #}"),
    ],
)
def test_a_plural_gets_the_categories_of_the_target(target, expected):
    text = "{n, plural, =0 {none} one {a file} other {# files}}"
    assert through(text, target=target) == f"{{n, plural, {expected}}}"


def test_categories_come_in_order():
    assert categories("ar") == ("zero", "one", "two", "few", "many", "other")
    assert categories("en-GB", is_ordinal=True) == ("one", "two", "few", "other")


@pytest.mark.parametrize(
    ("flags", "expected"), [("icu-message-format", "c'est l’{n}"), ("java-format", "c''est l''{n}")]
)
def test_an_apostrophe_never_quotes_an_argument(flags, expected):
    assert through("the {n}", flags, translate=looked_up(**{"the_{n}": "c'est l'{n}"})) == expected


@pytest.mark.parametrize(
    ("text", "translation", "expected"),
    [
        ("&Open", "Öffnen", "Ö&ffnen"),
        ("&Save", "Alles speichern", "Alles &speichern"),
        ("_Open:", "開く：", "開く(_O)："),
        ("&Open", "Открыть", "&Открыть"),
        ("&Find", "Suchen & Finden", "Suchen && &Finden"),
        ("開く(&O)", "Reopen", "Re&open"),
    ],
)
def test_the_accelerator_goes_before_a_fitting_letter(text, translation, expected):
    assert through(text, translate=lambda text, *_: backwards(text)._replace(text=translation)) == expected


def test_a_column_starts_where_it_did():
    translate = looked_up(**{"Size:": "Umfang:", "Name:": "Bezeichnung:", "big": "groß"})
    assert through("Size:     big\nName:     big", translate=translate) == "Umfang:   groß\nBezeichnung:  groß"


def test_a_role_is_set_off_from_text_without_spaces():
    translate = looked_up(**{"use_\ufdd1_now": "使用\ufdd1函数"})
    assert through("use :func:`open` now", translate=translate) == "使用\\ :func:`open`\\ 函数"


@pytest.mark.parametrize(
    ("text", "flags", "problem"),
    [
        ("%d percent", "c-format", "would not keep its printf directives"),
        ("{n, plural, one {a file}}", "", "lacks the case `other`"),
        ("{n, plural, other {a file}", "", "malformed ICU"),
        ("{a, select, other {" * 21 + "x" + "}}" * 21, "", "nested over 20 deep"),
        ("{a, plural, other {" * 19 + "x" + "}}" * 19, "", "over 1,000,000 characters"),
        ("<b>a</b>" + "x" * MAX_MESSAGE_CHARACTERS, "", "over 1,000,000 characters"),
    ],
    ids=range(6),
)
def test_a_message_that_fails_stays_as_it_is_and_says_why(text, flags, problem):
    def translate(text, *_):
        return backwards(text)._replace(text=text.replace("percent", "%"))

    result = message_through(Message(text, frozenset(flags.split())), translate, "ar")
    assert result.text == text
    assert problem in result.failure


def test_each_character_of_a_segment_knows_where_it_is_written():
    text = "<b>Sa&ve</b> {n, plural, one {one file} other {old files}}"
    result = message_through(Message(text), backwards, "ru")
    sources = ["".join(span.of(text) for span in segment.source_spans) for segment in result.segments]
    targets = ["".join(span.of(result.text) for span in segment.target_spans) for segment in result.segments]
    assert sources == [f"Sa&ve {text[13:]}", "one file", "old files"]
    assert targets == [" SA&VE", "FILE ONE", "FILES OLD"]
    assert [len(segment.target_spans) for segment in result.segments] == [
        len(bare(segment.target)) for segment in result.segments
    ]


def test_syntaxes_are_read_across_the_codes_of_a_format():
    codes = [Code("word", "<ph/>"), Code("open", "<g>", "1"), Code("close", "</g>", "1")]
    message = Message.of(['see <a href="', codes[0], '">\U000f0000 ', codes[1], "b", codes[2], "</a>"], frozenset())
    pieces = list(message.pieces(message_through(message, backwards).text, codes))
    assert pieces == ['<a href="', codes[0], '">', codes[1], "B", codes[2], " \U000f0000</a> SEE"]


def test_texts_that_are_translated_apart_stay_clear_of_the_marks():
    def translate(text, *_):
        result = backwards(text)
        return result._replace(text=result.text.replace(" ,", ""))

    assert through("%s, and %d", "c-format", translate=translate) == "%s AND %d"


def test_the_case_for_exactly_one_also_serves_the_category():
    expected = "{n, plural, =1 {FILE #} one {FILE #} other {FILES #}}"
    assert through("{n, plural, =1 {# file} other {# files}}") == expected


@pytest.mark.parametrize("count", ["#", "{n}", "{n, number}"])
def test_the_model_reads_the_count_of_a_plural_as_a_number(count):
    translate = looked_up(**{"1_file": "1 Datei", "5_files": "5 Dateien"})
    result = through(f"{{n, plural, one {{{count} file}} other {{{count} files}}}}", translate=translate)
    assert result == f"{{n, plural, one {{{count} Datei}} other {{{count} Dateien}}}}"
