"""A bilingual word list as people keep it: several senses in a cell, with numbers and remarks among them."""

import logging
from itertools import product
from pathlib import Path

import regex

from nsst.documents.document import plain
from nsst.documents.terms import read_terms
from nsst.errors import NsstError
from nsst.text.scripts import ANY_LETTER

log = logging.getLogger(__name__)

MAX_SENSES = 100  # in one cell
# A longer one is a definition or an example, which no translation should quote.
MAX_SENSE_WORDS = 7

_REMARK = regex.compile(r"[(（][^()（）]*[)）]|\[[^\[\]]*\]|[¹²³⁴-⁹]")
_BETWEEN_SENSES = regex.compile(
    r"""[;|\n；、،؛]
    | (?<!\d)[,，] | [,，](?!\d)                # but not in 1,000
    | \s/ | (?<=\p{L}\p{M}*\p{L}\p{M}*)/(?=\s|\p{L}\p{M}*\p{L})  # but not in km/h
    | (?<!\S)\d{1,2}[.)](?=\s)                  # a sense's number
    """,
    regex.VERBOSE,
)


def senses(cell: str) -> list[str]:
    """The words or phrases in a cell, without remarks in brackets and without the hyphens that mark a stem."""
    pieces = (plain(piece).strip("-–•* ") for piece in _BETWEEN_SENSES.split(_REMARK.sub("", cell)))
    return [piece for piece in pieces if ANY_LETTER.search(piece)]


def read_senses(path: Path, encoding: str | None, source: str, target: str) -> list[tuple[str, str]]:
    """Each source word with each of its senses, once. Either column may list several."""
    pairs: dict[tuple[str, str], None] = {}
    too_long = []
    for place, *cells in read_terms(path, encoding, source, target, keeps_lines=True):
        sides = [senses(cell) for cell in cells]
        if max(map(len, sides)) > MAX_SENSES:
            raise NsstError(f"{place}: a cell has over {MAX_SENSES} senses; give each word a row of its own")
        for word, sense in product(*sides):
            if max(len(word.split()), len(sense.split())) > MAX_SENSE_WORDS:
                too_long.append(place)
            else:
                pairs[word, sense] = None
    if too_long:
        message = "senses left out for having over %d words: %d; the first is at %s"
        log.warning(message, MAX_SENSE_WORDS, len(too_long), too_long[0])
    if not pairs:
        raise NsstError(f"{path} has no word with a translation; it needs a column for {source} and one for {target}")
    return list(pairs)
