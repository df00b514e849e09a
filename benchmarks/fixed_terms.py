"""Whether glossary terms and inline tags come through, on technical help and the systems of a finished run."""

import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from common import NSST, parser_for, print_table

from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines

TERMS = 300
TAG = re.compile(r"</?[a-z]+>")
# A capitalised word that no hyphen, digit or full stop makes part of something longer.
NOUN = re.compile(r"(?<![^ >])[A-ZÄÖÜ][a-zäöüß]{4,}(?=[ ,<]|\.?$)")

if __name__ == "__main__":
    options = parser_for(__doc__, work_dir=True).parse_args()
    text, rows = options.data / "documents/online-help.de", []
    sources = list(read_lines(text))
    nouns = Counter(noun for line in sources for noun in NOUN.findall(line))
    # No model has seen these translations, so none is in the output by chance.
    spellings = ["Term{}x", "term {}x of two parts", "T-{}x/B (v2.0)"]
    glossary = {noun: spellings[k % 3].format(k) for k, (noun, _) in enumerate(nouns.most_common(TERMS))}
    with tempfile.TemporaryDirectory() as directory:
        terms, output = Path(directory, "terms.tsv"), Path(directory, "output")
        write_lines(terms, map("\t".join, glossary.items()))
        for system in ("factored", "phrase"):
            model = ["--model", options.work_dir, "--system", system]
            subprocess.run(
                [*NSST, "translate", *model, "--glossary", terms, "--input", text, "--output", output], check=True
            )
            wanted = found = tagged = intact = 0
            for source, translation in zip(sources, read_lines(output), strict=True):
                for term, count in Counter(filter(None, map(glossary.get, NOUN.findall(source)))).items():
                    wanted, found = wanted + count, found + min(translation.count(term), count)
                if tags := sorted(TAG.findall(source)):
                    tagged, intact = tagged + 1, intact + (tags == sorted(TAG.findall(translation)))
            rows.append([system, f"{found:,} of {wanted:,}", f"{intact:,} of {tagged:,}"])
    print_table(["System", "Terms in the output", "Lines that keep all their tags"], *rows)
