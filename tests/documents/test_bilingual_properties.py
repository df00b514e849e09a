"""Properties of the readers and writers of bilingual files, on generated input."""

import csv
import io

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support import backwards

from nsst.documents.document import Edit, Editor
from nsst.documents.formats.docx_ranges import paired_ranges
from nsst.documents.formats.mo import CompiledCatalogue
from nsst.documents.formats.table_rows import delimited_rows
from nsst.documents.formats.xliff import Xliff
from nsst.documents.reviewed import ReviewedText
from nsst.documents.source import ReadOptions, Source
from nsst.errors import NsstError
from nsst.text.markup import Code
from nsst.translation.tags.tagged_segments import translate_segment

CELLS = st.lists(st.sampled_from(["a", "b c", '"', "\t", "\n", ","]), max_size=3).map("".join).map("x{}y".format)


def opened(reader, content):
    return reader(Source("a", content, ReadOptions("en")))


@given(st.lists(st.tuples(CELLS, CELLS).map(list), min_size=1, max_size=5))
def test_tab_separated_cells_come_back_as_a_spreadsheet_wrote_them(rows):
    stream = io.StringIO()
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(rows)
    assert [row.cells for row in delimited_rows(stream.getvalue(), "\t", "a") if any(row.cells)] == rows


@given(st.dictionaries(CELLS, CELLS, max_size=4), st.integers(0, 999))
def test_a_compiled_catalogue_gives_its_messages_or_is_refused_if_cut_short(messages, cut):
    catalogue = Catalog("de", fuzzy=False)
    for source, target in messages.items():
        catalogue.add(source, target)
    stream = io.BytesIO()
    write_mo(stream, catalogue)
    content = stream.getvalue()
    try:
        entries = opened(CompiledCatalogue, content[:cut]).entries("en", "de")
    except NsstError:
        assert cut < len(content)
    else:
        assert {entry.source: entry.target for entry in entries} == messages


LONE = ['<ph id="1"/>', '<ph id="2" canReorder="firstNo"/>', '<ph id="3" canReorder="no"/>', "<!-- c -->"]
LONE += ['<sc id="4"/>', '<ec startRef="4"/>', '<sm id="5" translate="no"/>', '<em startRef="5"/>']
INLINE = st.recursive(
    st.sampled_from(["one ", "two. ", "&amp;", "<![CDATA[ x ]]>", *LONE]),
    lambda inner: st.tuples(st.sampled_from(["{}", '<pc id="6">{}</pc>']), st.lists(inner, max_size=5)).map(
        lambda parts: parts[0].format("".join(parts[1]))
    ),
)


@given(st.lists(INLINE, min_size=1, max_size=3))
def test_an_xliff_draft_has_the_codes_of_its_source_and_is_not_learned(sources):
    def edit(passage):
        return Edit(translate_segment(passage.content, backwards)[0])

    def codes(element):
        return sorted((code.tag, code.items()) for code in element.iterdescendants("*"))

    segments = "".join(f"<segment><source>{source}</source></segment>" for source in sources)
    content = f'<xliff version="2.0"><file><unit>{segments}</unit></file></xliff>'.encode()
    result = opened(Xliff, content).rewritten(Editor("en", "de", edit))
    assert all(codes(target) == codes(target.getprevious()) for target in etree.fromstring(result).iter("target"))
    reviewed = ReviewedText()
    reviewed.add(opened(Xliff, result).entries("en", "de"), "de")
    assert not reviewed.pairs


MARKS = [Code("anchor", None, f"{side} of bookmark {number}") for side in ("start", "end") for number in range(3)]


@given(st.permutations([*MARKS, "a", "b", "c", Code("break", None)]))
def test_the_ranges_that_become_elements_nest_and_hold_no_break(pieces):
    positions, result = zip(*paired_ranges(pieces), strict=True)
    assert sorted(positions) == list(range(len(pieces)))
    open_names = []
    for code in (piece for piece in result if isinstance(piece, Code)):
        if code.role == "open":
            open_names.append(code.name)
        elif code.role == "close":
            assert open_names.pop() == code.name
        elif code.role == "break":
            assert not open_names
    assert not open_names
