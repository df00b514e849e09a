"""Placeholders that count are read as numbers."""

import pytest

from nsst.text.corpora.relatives import Relatives
from nsst.text.numbers import is_count
from nsst.text.preparation import Preparation, Side
from nsst.text.protected import STAND_IN
from nsst.translation.guidance import Guidance
from nsst.translation.sentences import SentenceReader

COUNTS = "%d %i %lu %1$d %'d %.1f %(size)d %(count)s %n %Ln {count} {{numFiles}} {n} {0:N0} {0,number} ${total} :count"
OTHERS = "%s %1$s %(name)s %1 {0} {name} {{country}} {account} ${path} :attribute count <n> 5"


def test_a_placeholder_counts_by_its_type_or_its_name():
    assert list(filter(is_count, [*COUNTS.split(), *OTHERS.split()])) == COUNTS.split()


@pytest.mark.parametrize(
    ("line", "shown", "seen", "expected"),
    [
        ("%d files in %s", [], 1, ["10", ""]),
        ("{0} files in {1} file", [], 1, ["10", ""]),
        ("%d files in %s", [], 50, ["", ""]),
        (f"{STAND_IN} has {STAND_IN} files", [":name", ":count"], 1, ["", "10"]),
    ],
)
def test_it_is_read_as_a_number_unless_the_model_has_learned_it(line, shown, seen, expected):
    relatives = Relatives({"%d": seen, "file": 9}, ["s"])
    reader = SentenceReader(Preparation("unicode", Side("en"), Side("de")), relatives=relatives)
    source = reader.read(line, Guidance()).sentences[0].showing(shown)
    copies = sorted(source.sentence.copies.items())
    assert [reader.copy_of(source, position, word).reads_as for position, word in copies] == expected
