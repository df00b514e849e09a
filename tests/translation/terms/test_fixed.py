import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import write

from nsst.documents.terms import read_terms
from nsst.errors import NsstError
from nsst.search.request import Fixed
from nsst.text.version1.preparation import Version1
from nsst.translation.terms.fixed import Glossary, read_markup

scan = Version1("de", "en", "none").scan


def test_markup_gives_spans_and_leaves_other_tags():
    tokens, fixed = read_markup("a <b> <np prob='1' translation='X Y'>c d</np> e", scan, "inclusive")
    assert ([token.word for token in tokens], fixed) == (
        ["a", "<b>", "c", "d", "e", ""],
        [Fixed(2, 4, ("X", "Y"), "inclusive")],
    )


OPENING = '<n translation="T">'
# Stretches of words, each with whether it has a fixed translation.
STRETCHES = st.lists(
    st.tuples(st.lists(st.sampled_from(["word", "<b>", '"', ">"]), min_size=1, max_size=3), st.booleans())
)


def marked_up(stretches):
    return " ".join(f"{OPENING}{' '.join(words)}</n>" if is_fixed else " ".join(words) for words, is_fixed in stretches)


@given(STRETCHES)
def test_sound_markup_gives_every_word_and_span(stretches):
    tokens, fixed = read_markup(marked_up(stretches), scan, "exclusive")
    words = [token.word for token in tokens]
    assert words == [*(word for stretch, _ in stretches for word in stretch), ""]
    assert [words[span.start : span.end] for span in fixed] == [stretch for stretch, is_fixed in stretches if is_fixed]


@given(STRETCHES, st.sampled_from([f"{OPENING}word", f"{OPENING}</n>", f"{OPENING}a {OPENING}b</n></n>"]))
def test_a_span_that_is_unclosed_empty_or_nested_is_refused(stretches, fault):
    with pytest.raises(ValueError, match="<n"):
        read_markup(f"{marked_up(stretches)} {fault}", scan, "exclusive")


@pytest.mark.parametrize(
    ("line", "message"), [("Buch,book", "line 2: expected two columns"), ("a\tB", "line 2: 'a' has another")]
)
def test_a_bad_glossary_names_its_line(tmp_path, line, message):
    with pytest.raises(NsstError, match=message):
        Glossary(read_terms(write(tmp_path / "terms", "a\tA", line), None, "de", "en"), scan)
