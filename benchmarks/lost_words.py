"""Whether a noun survives a glossary term before it. The work directory has a model of manual-de.

A noun phrase is two nouns in a row, and a noun is a word that mostly writes one German word with a capital. The
glossary gives the first noun that word. The second noun is kept if the translation has the stem of a word that it
usually writes.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from common import parser_for, print_table

from nsst.base.compute.workers import Workers
from nsst.base.files.text import read_lines
from nsst.engine import Engine
from nsst.search.decoder import Decoder

PHRASES = 100
PHRASE = re.compile(r"(?<= )(?=([a-z]{3,}) ([a-z]{3,})\b)")
USUAL_SHARE = 0.1
STEM_LENGTH = 4


def nouns_written_by(word: str, decoder: Decoder) -> list[str]:
    """The German nouns that it usually writes, the commonest first; none if it is no noun."""
    outputs = Counter({output: count for output, count in decoder.outputs(word) if output})
    nouns = Counter({output[0]: count for output, count in outputs.items() if len(output) == 1 and output[0].istitle()})
    if 2 * nouns.total() <= outputs.total():
        return []
    return [noun for noun, count in nouns.most_common() if count >= USUAL_SHARE * nouns.total()]


def cases(lines: Sequence[str], decoder: Decoder) -> Iterator[tuple[str, dict[str, str], list[str]]]:
    """For each distinct phrase: its sentence, the glossary, and the stems that show its second noun."""
    seen = set()
    for sentence in (sentence for line in lines for sentence in re.split(r"(?<=\.) ", line)):
        for first, second in PHRASE.findall(sentence):
            terms = nouns_written_by(first, decoder)
            stems = [noun.lower()[:STEM_LENGTH] for noun in nouns_written_by(second, decoder)]
            is_plain = terms and stems and sentence.lower().count(second) == 1
            if is_plain and (first, second) not in seen and not any(stem in terms[0].lower() for stem in stems):
                seen.add((first, second))
                yield sentence, {first: terms[0]}, stems


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    options = parser.parse_args()
    engine = Engine.open(options.work_dir, "factored", learned=False)
    sources = list(read_lines(options.data / "manual-de" / f"{options.part}.en"))
    chosen = list(islice(cases(sources, engine.translator.decoder), PHRASES))
    rows = []
    for name, has_glossary in (("None", False), ("The first noun", True)):
        lost = 0
        for sentence, glossary, stems in chosen:
            (text,) = engine.translate([sentence], engine.guidance(glossary if has_glossary else None), Workers(1))
            lost += not any(stem in text.lower() for stem in stems)
        rows.append([name, f"{lost} of {len(chosen)}"])
    print_table(["Glossary", "Second nouns that are lost"], *rows)
