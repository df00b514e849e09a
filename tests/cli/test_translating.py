import json
import re
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import NSST, lines_of, write

import nsst as package
from nsst.search.assignment import parse_assignment, replay

SENTENCE, TRANSLATION = "Der Lehrer hat das Buch gelesen.", "The teacher has read the book."
TOTAL = ["factored", "phrase"]


@pytest.fixture
def translate(nsst, trained, tmp_path):
    def translate(lines, *options, **expectation):
        answer = nsst(
            "translate", "--model", trained, "--input", write(tmp_path / "in", *lines), *options, **expectation
        )
        return answer if expectation else answer.split("\n")[:-1]

    return translate


def test_the_python_interface(trained):
    assert package.load(trained).translate([SENTENCE, "", SENTENCE.replace(" ", "\n")]) == [
        TRANSLATION,
        "",
        TRANSLATION,
    ]
    with pytest.raises(package.NsstError, match="no work directory"):
        package.load(trained / "split")
    with pytest.raises(package.NsstError, match="--states 7"):
        package.load(trained, states=7)


@pytest.mark.parametrize("system", ["basic", *TOTAL])
def test_a_file_translates_as_the_pipelines_test_set_did(translate, trained, corpus, system):
    rows = [row for row in json.loads((trained / "results.json").read_text())["systems"] if row["system"] == system]
    best = max(rows, key=lambda row: row["dev_bleu"])
    assert translate(lines_of(corpus.with_suffix(".de"))[:60], "--system", system) == lines_of(
        trained / best["hypothesis"]
    )


@pytest.mark.parametrize("system", ["basic", *TOTAL])
def test_one_line_out_for_each_line_in(translate, system):
    lines = translate(["", " \t", "Qwrtz Xyz", f"{SENTENCE} " * 715, "a\x0cb\u2028c", "hat"], "--system", system)
    assert len(lines) == 6
    if system != "basic":
        assert lines[:3] == ["", " \t", "Qwrtz Xyz"] and lines[3].count("book") == 715 and lines[5]


@pytest.mark.parametrize("system", TOTAL)
def test_identifiers_numbers_and_tags_come_through(translate, system):
    kept = ["OM_AUF.OBJ_STAT_CD", "3.5.1", "https://example.org/a?b=1", "z.B.", "1999", '<a href="x y">', "</a>"]
    line = "Er liest {} {} {} {} {} {}das Buch{}.".format(*kept)
    (output,) = translate([line], "--system", system)
    assert all(part in output for part in kept) and output.index("<a ") < output.index("</a>")


PLACEHOLDERS = ["%s", "%d", "%.2f", "{}"]
SPANS = [*PLACEHOLDERS, "%1$d", "%(name)s", "{0}", "{name}", "${x}", "{{y}}", "{{ z }}", "<br/>", '<img alt="a b"/>']
SPANS += ["&amp;", "&#8364;", "&nbsp;", "a%20b", "%C3%A4", "👩‍👩‍👧", "👍🏽", "🇩🇪", "1️⃣", "❤️", "https://example.org/a"]


@pytest.mark.parametrize("system", TOTAL)
def test_placeholders_tags_and_emoji_come_out_exactly_once(trained, system):
    model = package.load(trained, system=system)
    words = st.sampled_from([*SENTENCE.split(), "weil", "er", ",", "(", ")", "„", "“", "!", "Xyz", "\t"])

    @given(
        st.lists(words, max_size=14),
        st.lists(st.sampled_from(SPANS), max_size=5, unique=True),
        st.randoms(),
        st.booleans(),
    )
    def check(parts, spans, dice, shouts):
        parts = [part.upper() if shouts else part for part in parts]
        for span in spans:
            parts.insert(dice.randint(0, len(parts)), span)
        start, end = sorted(dice.randint(0, len(parts)) for _ in range(2))
        parts[start:end] = ["<b>", *parts[start:end], "</b>"]
        (output,) = model.translate([line := " ".join(parts)])
        assert [output.count(span) for span in SPANS] == [int(span in spans) for span in SPANS]
        assert re.findall("</?b>", output) == ["<b>", "</b>"] and output.count("\t") == line.count("\t")
        ordered = [span for span in spans if span in PLACEHOLDERS]
        assert sorted(ordered, key=output.index) == sorted(ordered, key=line.index)

    check()


@pytest.mark.parametrize("system", TOTAL)
def test_a_line_keeps_its_sentences_cells_spaces_and_style(translate, system):
    shapes = ["  {0} {0}\t{0}  {0} ", "{0} 😀", "{0}\\n{0}", '"{0}" ({0})']
    styles = [str.upper, str.lower, str.title]
    lines = [*(shape.format(SENTENCE) for shape in shapes), *(style(SENTENCE) for style in styles)]
    expected = [*(shape.format(TRANSLATION) for shape in shapes), *(style(TRANSLATION) for style in styles)]
    outputs = translate(lines, "--system", system)
    assert outputs[:3] + outputs[4:] == expected[:3] + expected[4:]
    assert sorted(re.findall('[()"]', outputs[3])) == sorted('""()')


def test_a_line_of_sentences_has_one_list_and_one_run(translate, tmp_path):
    rows = [
        line.split(" ||| ")
        for line in translate([f"{SENTENCE} {SENTENCE}"], "--n-best", "4", "--distinct", "--trace", "t")
    ]
    assert len({row[1] for row in rows}) == 4 and sorted(rows, key=lambda row: -float(row[3])) == rows
    steps = (parse_assignment(line.split("\t")[2]) for line in lines_of(tmp_path / "t")[1:])
    assert " ".join(replay(steps)) == rows[0][1] == "the teacher has read the book . the teacher has read the book ."


def test_a_trace_replays_to_the_translation(translate, tmp_path):
    (output,) = translate([SENTENCE], "--trace", "trace")
    steps = [line.split("\t") for line in lines_of(tmp_path / "trace")[1:]]
    assert [step[1].strip('"') for step in steps] == ["der", "Lehrer", "hat", "das", "Buch", "gelesen", "."]
    assert [step[0] for step in steps] == ["-1", *(step[3] for step in steps[:-1])]
    assert replay(parse_assignment(step[2]) for step in steps) == ["the", "teacher", "has", "read", "the", "book", "."]
    assert steps[4][4] == '("the" "teacher" "has", "the" "book")' and output == TRANSLATION


@pytest.mark.parametrize("system", TOTAL)
def test_n_best_lists(translate, system):
    rows = [
        line.split(" ||| ") for line in translate([SENTENCE] * 2, "--system", system, "--n-best", "5", "--distinct")
    ]
    first = [row for row in rows if row[0] == "0"]
    assert 1 < len({row[1] for row in first}) == len(first) == len(rows) / 2
    assert [float(row[3]) for row in first] == sorted((float(row[3]) for row in first), reverse=True)
    assert re.fullmatch(r"(\w+0= \S+ ?)+", first[0][2])


@pytest.mark.parametrize("system", TOTAL)
def test_copies_of_one_word_that_change_places_are_not_distinct(translate, system):
    lines = translate(["er hat qqq qqq das buch gelesen ."], "--system", system, "--n-best", "40", "--distinct")
    assert 1 < len({line.split(" ||| ")[1] for line in lines}) == len(lines)


def test_exact_search_and_word_graphs(translate, nsst, tmp_path):
    assert translate([SENTENCE], "--search", "exact", "--word-graph", "graphs") == [TRANSLATION]
    assert "certified optimal" in nsst.err
    assert "book" in (tmp_path / "graphs/1.syms").read_text() and "book" in (tmp_path / "graphs/1.fst.txt").read_text()


@pytest.mark.parametrize("system", TOTAL)
def test_fixed_translations(translate, tmp_path, system):
    marked = SENTENCE.replace("das Buch", '<n translation="R&amp;D / Order">das Buch</n>')
    assert translate([marked], "--system", system, "--xml-input", "exclusive")[0].count("R&D / Order") == 1
    assert "</n>" in translate([marked], "--system", system)[0]
    glossary = write(tmp_path / "terms", "# terms", "der Lehrer\tsudo", "Buch\tGlobalOrder\ta remark", "Lehrer\tnever")
    (output,) = translate([SENTENCE], "--system", system, "--glossary", glossary)
    assert "sudo" in output and "GlobalOrder" in output and "never" not in output


def test_a_term_may_end_where_an_element_does(translate, tmp_path):
    lines = ["Er liest das <b>Buch</b>-Kapitel.", "Er liest <b>Buch</b><i>Brief</i>.", "Er liest das Buch-Kapitel."]
    outputs = translate(lines, "--glossary", write(tmp_path / "terms", "Buch\tTome", "Brief\tNote"))
    assert "<b>Tome</b>" in outputs[0] and "<b>Tome</b>" in outputs[1] and "<i>Note</i>" in outputs[1]
    assert "Tome" not in outputs[2]


def test_bad_markup_is_named_and_no_line_is_lost(translate, tmp_path):
    message = translate(
        [SENTENCE, '<n translation="a">Buch', SENTENCE], "--xml-input", "exclusive", "--output", "out", fails=True
    )
    assert "line 2: <n translation=…> is never closed" in message
    assert lines_of(tmp_path / "out")[::2] == [TRANSLATION] * 2


def test_each_line_is_answered_as_it_arrives_and_a_closed_pipe_is_quiet(trained):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*NSST, "translate", "--model", trained], encoding="utf-8", bufsize=1, **pipes) as process:
        for _ in range(2):
            print(SENTENCE, file=process.stdin)
            assert process.stdout.readline() == TRANSLATION + "\n"
        process.stdout.close()
        print(SENTENCE, file=process.stdin)
        process.stdin.close()
        assert "Error" not in process.stderr.read()
    assert process.returncode == 0


def test_a_word_typed_in_an_ascii_locale_is_found(nsst, tmp_path):
    rules = write(tmp_path / "rules", '-1 "Tür" ("door") 0')
    assert "door" in nsst("inspect", "--rules", rules, "--word", "Tür".encode().decode("ascii", "surrogateescape"))


def test_a_binary_model_tells_its_own_system(nsst, trained, tmp_path):
    command = ["translate", "--model", trained, "--input", write(tmp_path / "text", "Er hat das Buch gelesen.")]
    command += ["--n-best", "1", "--rules", trained / "extract/phrase.npz"]
    assert "Distortion0=" in nsst(*command)
    assert "belongs to the basic system" in nsst(*command, "--match-registers", fails=True)


def test_a_line_is_read_by_its_syntax_or_named(trained, tmp_path):
    plural = "{{n, plural, one {{{0}}} other {{{0}}}}}"
    malformed = "{n, plural, one {Buch}}"
    lines = write(tmp_path / "in", plural.format(SENTENCE), "Der Lehrer hat das Bu_ch gelesen", malformed)
    command = [*NSST, "translate", "--model", trained, "--input", lines]
    answer = subprocess.run(command, capture_output=True, text=True, check=True)
    assert answer.stdout.splitlines()[::2] == [plural.format(TRANSLATION), malformed]
    assert "tea_cher" in answer.stdout and "book" in answer.stdout
    assert "in, line 3: left untranslated, since it is malformed ICU" in answer.stderr


def test_a_file_in_a_format_that_we_lack_has_lists_as_any_lines_do(nsst, exported, tmp_path):
    page = write(tmp_path / "page.rst", SENTENCE, "", ".. note::")
    assert nsst("translate", "--model", exported, "--input", page, "--n-best", 1).startswith("0 ||| the teacher")
