from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import write

from nsst.errors import NsstError
from nsst.search.hypothesis import Fixed
from nsst.text.version1.preparation import Version1
from nsst.translation.fixed import Glossary, read_markup

scan = Version1("de", "en", "none").scan


def test_markup_gives_spans_and_leaves_other_tags():
    tokens, fixed = read_markup("a <b> <np prob='1' translation='X Y'>c d</np> e", scan, "inclusive")
    assert ([token.word for token in tokens], fixed) == (
        ["a", "<b>", "c", "d", "e", ""],
        [Fixed(2, 4, ("X", "Y"), "inclusive")],
    )


@given(st.lists(st.sampled_from(['<n translation="T">', "</n>", "<n>", "<", ">", '"', " word ", " word "]), max_size=9))
def test_any_markup_is_refused_or_loses_no_word(parts):
    with suppress(ValueError):
        tokens, fixed = read_markup("".join(parts), scan, "exclusive")
        assert [token.word for token in tokens].count("word") == parts.count(" word ")
        bounds = [0, *(position for span in fixed for position in span[:2]), len(tokens)]
        assert bounds == sorted(bounds) and all(span.start < span.end for span in fixed)


@pytest.mark.parametrize(
    ("line", "message"), [("Buch,book", "line 2: expected a term, a tab"), ("a\tB", "line 2: 'a' has another")]
)
def test_a_bad_glossary_names_its_line(tmp_path, line, message):
    with pytest.raises(NsstError, match=message):
        Glossary.read(write(tmp_path / "terms", "a\tA", line), scan, None, "de", "en")
