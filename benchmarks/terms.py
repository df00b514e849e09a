"""How often a termbase's terms come in the reference's form, and what that does to BLEU.

For dev, the termbase is drawn from the references, much as that of the test set was.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import sacrebleu
from common import parser_for, print_table, timed

import nsst
from nsst.base.files.text import read_lines
from nsst.search.advice.forms.grammar import Grammar

WORD = re.compile(r"[^\W\d_]+")
# No model has seen a word that begins so. Its ending is the real term's.
INVENTED_STEM = "Zorblak"


class Use(NamedTuple):
    """A term in a line, counted from 0, with the form that the reference has."""

    line: int
    term: str
    form: str


def given_termbase(prefix: Path) -> tuple[dict[str, str], list[Use]]:
    """That of the test set."""

    def rows(suffix: str) -> list[list[str]]:
        return [line.split("\t") for line in prefix.with_suffix(suffix).read_text(encoding="utf-8").splitlines()]

    return dict(rows(".tsv")), [Use(int(line) - 1, term, form) for line, term, form in rows(".forms")]


def drawn_termbase(
    grammar: Grammar, sources: Sequence[str], references: Sequence[str]
) -> tuple[dict[str, str], list[Use]]:
    """Source words that mostly stand with the forms of one target word, and are not among the commonest."""
    lines_of = defaultdict[str, list[int]](list)
    for line, source in enumerate(sources):
        for word in dict.fromkeys(WORD.findall(source.lower())):
            lines_of[grammar.source.lemma(word) if word.endswith("s") else word].append(line)
    words = [WORD.findall(reference) for reference in references]
    stem_lines = Counter(stem for row in words for stem in {word.lower()[:5] for word in row})
    terms: dict[str, str] = {}
    uses = []
    for term, lines in sorted(lines_of.items()):
        stems = Counter(stem for line in lines for stem in sorted({word.lower()[:5] for word in words[line]}))
        stem = max(stems, key=lambda stem: stems[stem] / (len(lines) + stem_lines[stem]), default="")
        is_term = 3 <= len(lines) <= 80 and len(term) > 3 and not term.endswith(("ed", "ing", "ly"))
        if not is_term or len(stem) < 4 or 2 * stems[stem] < 0.5 * (len(lines) + stem_lines[stem]):
            continue
        forms = {line: word for line in lines for word in words[line] if word.lower()[:5] == stem}
        commonest = Counter(forms.values()).most_common(1)[0][0]
        written = grammar.source.translations.get(term, {})
        lemmas = [word for word in written if grammar.target.is_form(commonest, word)]
        lemma = min(lemmas, key=lambda word: (len(word) + (written[word] < 2), -written[word]), default="")
        if not lemma or lemma.lower() == term or lemma[0].isupper() != grammar.kinds.capitalises_nouns:
            continue
        of_term = [Use(line, term, form) for line, form in forms.items() if grammar.is_form(form, lemma)]
        if len(of_term) >= 0.7 * len(lines):
            terms[term] = lemma
            uses += of_term
    return terms, uses


def invented(translation: str) -> str:
    """A word that ends like the translation."""
    return (INVENTED_STEM if translation[0].isupper() else INVENTED_STEM.lower()) + translation[-5:].lower()


def share(hits: Sequence[bool]) -> str:
    """As a percentage."""
    return f"{100 * sum(hits) / len(hits):.1f} %"


def main() -> None:
    """Print a row for each way of translating."""
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--part", choices=["dev", "test"], default="test")
    options = parser.parse_args()
    model = nsst.load(options.work_dir, jobs=1, learned=False)
    name = f"manual-{model.languages[1]}"
    sources, references = (list(read_lines(options.data / name / f"{options.part}.{code}")) for code in model.languages)
    if options.part == "test":
        terms, uses = given_termbase(options.data / "terms" / name)
    else:
        terms, uses = drawn_termbase(model._engine.translator.grammar, sources, references)
    rows = []
    for title, glossary, inflect in [
        ("No glossary", None, False),
        ("Pasted", terms, False),
        ("`--inflect`", terms, True),
    ]:
        seconds, texts = timed(lambda: model.translate(sources, glossary=glossary, inflect=inflect))  # noqa: B023
        hits = [use.form.lower() in WORD.findall(texts[use.line].lower()) for use in uses]
        rows.append([title, share(hits), f"{sacrebleu.corpus_bleu(texts, [references]).score:.1f}", f"{seconds:.0f}"])
    print_table([f"{name}, {len(uses)} uses", "The reference's form", "BLEU", "Seconds"], *rows)
    lines = sorted({use.line for use in uses})
    glossary = {term: invented(translation) for term, translation in terms.items()}
    for title, inflect in (("pasted", False), ("inflected", True)):
        texts = model.translate([sources[line] for line in lines], glossary=glossary, inflect=inflect)
        texts_by_line = dict(zip(lines, texts, strict=True))
        stems = [glossary[use.term][:-3].lower() in texts_by_line[use.line].lower() for use in uses]
        print(f"Invented terms, {title}: {sum(stems)} of {len(stems)} uses have the stem")


if __name__ == "__main__":
    main()
