"""Whether approved text comes back exactly: catalogues and pages are learned, and their sources are translated."""

import re
import shutil
import sys
from collections import defaultdict

from babel.messages.pofile import read_po
from common import parser_for, print_table, run_pipeline

import nsst
from nsst.base.compute.workers import Workers
from nsst.documents.formats import open_document
from nsst.documents.reviewed import read_reviewed
from nsst.documents.source import ReadOptions
from nsst.engine import Engine
from nsst.review.lessons.journal import Lesson

LANGUAGES = ("de", "fi", "ru", "ar", "ja")
TRANSLATION = re.compile(r'^(msgstr(?:\[\d\])?) ".*"(?:\n".*")*', re.MULTILINE)
SMALL = ["--systems", "factored", "--to", "tune", "--set=hmm.iterations=5", "--set=tune.rounds=0", "--jobs=1"]


def catalogues(language):
    return sorted((options.data / "documents" / "catalogs").glob(f"*.{language}.po"))


def model_of(language):
    """Trained on the catalogues, unless that has been done."""
    work = options.work_dir / f"django-{language}"
    if not work.exists():
        corpus = options.work_dir / f"catalogues-{language}"
        corpus.mkdir(parents=True, exist_ok=True)
        for path in catalogues(language):
            shutil.copy(path, corpus)
        run_pipeline(work, "--documents", corpus, "--source", "en", "--target", language, *SMALL)
    return work


def taught(language, files):
    """The model with a new journal of these files, as `nsst learn` reads them."""
    journal = options.work_dir / "approved.jsonl"
    journal.unlink(missing_ok=True)
    engine = Engine.open(model_of(language), learned=journal)
    reviewed = read_reviewed(files, engine.choice.settings, Workers(1), options.copies)
    engine.learn((Lesson(*pair) for pair in reviewed.pairs), skips_known=True)
    return nsst.load(model_of(language), learned=journal, jobs=1), [pair[:2] for pair in reviewed.pairs]


def followed_terms(pairs):
    """The entries of one word whose translation, but for its ending, stands in every pair that has the word."""
    terms = {}
    for source, target in pairs:
        if re.fullmatch("[A-Za-z]{4,}", source) and target.isalpha() and source != target:
            stem = target.lower()[: max(len(target) - 1, 4)]
            word = re.compile(rf"\b{source.lower().rstrip('es')}", re.IGNORECASE)
            if all(stem in translation.lower() for text, translation in pairs if word.search(text)):
                terms[source.lower()] = target
    return terms


def forms_of(path):
    """As Babel reads them: each translation by its context, its source and its plural form."""
    with path.open("rb") as stream:
        messages = [message for message in read_po(stream) if message.id]
    return {
        (message.context, message.id, form): text
        for message in messages
        for form, text in enumerate(message.string if message.pluralizable else [message.string])
        if text
    }


def count_equal(approved, written):
    """Those that differ are printed."""
    wrong = [key for key, text in approved.items() if written.get(key) != text]
    for key in wrong:
        print(f"{key}\n    approved: {approved[key]!r}\n    written:  {written.get(key)!r}", file=sys.stderr)
    return len(approved) - len(wrong)


def with_both_glossaries(model, terms, source, output, read):
    for glossary in (None, terms):
        model.translate_document(source, output, glossary=glossary, inflect=bool(glossary), memory=False)
        yield read(output)


def catalogue_row(language):
    counts = [0, 0, 0, 0]
    for path in catalogues(language):
        model, pairs = taught(language, [path])
        header, blank_line, entries = path.read_text(encoding="utf-8").partition("\n\n")
        emptied = options.work_dir / "emptied.po"
        emptied.write_text(header + blank_line + TRANSLATION.sub(r'\1 ""', entries), encoding="utf-8")
        approved = {key: text.strip() for key, text in forms_of(path).items()}
        terms = followed_terms(pairs)
        written = with_both_glossaries(model, terms, emptied, options.work_dir / "filled.po", forms_of)
        equal = [count_equal(approved, {key: text.strip() for key, text in forms.items()}) for forms in written]
        counts = [total + more for total, more in zip(counts, [len(terms), len(approved), *equal], strict=True)]
    return [f"Django, {language}", *counts]


def paragraphs_of(path):
    """Each with a short tag for every element inside it."""
    passages = open_document(path, ReadOptions("en")).passages("en", "en")
    rows = ([passage.content] if isinstance(passage.content, str) else passage.content for passage in passages)
    return ["".join(map(shown, row)) for row in rows]


def shown(piece):
    """The text of a hidden element is a paragraph of its own, so the spaces at its edges follow the source."""
    if isinstance(piece, str):
        return piece
    text = piece.text.strip()
    return f"<{piece.role} {piece.name}{text}>" if options.tags else text


def pages_row():
    """Of a source that its page translates in several ways, any of those counts."""
    counts = [0, 0, 0, 0]
    for source in sorted((options.data / "documents" / "manual-pages").glob("*.en.html")):
        target = source.with_name(source.name.replace(".en.", ".de."))
        model, pairs = taught("de", [source, target])
        sources = paragraphs_of(source)
        targets = paragraphs_of(target)
        translations = defaultdict(list)
        for text, translation in zip(sources, targets, strict=True):
            translations[text].append(translation)
        terms = followed_terms(pairs)
        equal = []
        for written in with_both_glossaries(model, terms, source, options.work_dir / "page.html", paragraphs_of):
            rows = list(enumerate(zip(sources, targets, written, strict=True)))
            approved = {(n, text): ours if ours in translations[text] else theirs for n, (text, theirs, ours) in rows}
            equal.append(count_equal(approved, {(n, text): ours for n, (text, _, ours) in rows}))
        counts = [total + more for total, more in zip(counts, [len(terms), len(sources), *equal], strict=True)]
    return ["The manual's pages, de", *counts]


if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--copies", action="store_true", help="as for nsst learn")
    parser.add_argument("--tags", action="store_true", help="compare the elements inside the pages' paragraphs too")
    parser.add_argument("parts", nargs="*", default=[*LANGUAGES, "pages"], help="languages of the catalogues, or pages")
    options = parser.parse_args()
    options.work_dir.mkdir(parents=True, exist_ok=True)
    rows = [pages_row() if part == "pages" else catalogue_row(part) for part in options.parts]
    print_table(["Text", "Terms", "Approved", "The same again", "With the termbase and --inflect"], *rows)
