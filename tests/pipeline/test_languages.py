"""A language without spaces, made from the sample's English: each word becomes one or two Chinese characters."""

import json
import re
from zlib import crc32

import pytest
from support import QUICK, lines_of, run_pipeline, write

import nsst as package


def unspaced(line):
    def characters(word):
        number = crc32(word[0].lower().encode())
        return chr(0x4E00 + number % 5000) + chr(0x4E00 + number // 5000 % 5000) * (len(word[0]) > 3)

    return re.sub(r"\w+", characters, line).replace(" ", "").replace(".", "。").replace(",", "，")


@pytest.fixture(scope="module", params=["de-xx", "xx-de"])
def run(request, tmp_path_factory, corpus):
    directory, (source, target) = tmp_path_factory.mktemp("unspaced"), request.param.split("-")
    write(directory / "text.de", *lines_of(corpus.with_suffix(".de")))
    write(directory / "text.xx", *map(unspaced, lines_of(corpus.with_suffix(".en"))))
    options = ["--source", source, "--target", target, "--systems", "basic,factored,phrase", *QUICK]
    # Near matches are weighed after the score that tuning records.
    run_pipeline("--corpus", "text", *options, "--set=factored.examples=0", cwd=directory)
    assert f"{'source' if source == 'xx' else 'target'} units: pieces" in (directory / "output/run.log").read_text()
    return directory / "output", source


def test_every_system_reads_and_writes_it(run):
    work, source = run
    rows = {row["name"]: row for row in json.loads((work / "results.json").read_text())["systems"]}
    assert rows["factored-6"]["bleu"] > 50 and rows["phrase"]["bleu"] > 40 and rows["basic-6-any"]["bleu_covered"] > 5
    for row in rows.values():
        assert ("tok:13a" if source == "xx" else "tok:zh") in row["signature"]
        text = (work / row["hypothesis"]).read_text(encoding="utf-8")
        assert (" " if source == "xx" else "。") in text and not re.search("[^a-zäöüß] [^A-Za-zÄÖÜäöü]", text)
    # A rescored list is measured by its units, before they are finished as text.
    for name, tolerance in (("phrase", 0.01), ("factored-6", 0.5)):
        tuned = json.loads((work / f"tune/{name}.json").read_text())["dev_score"]
        assert tuned == pytest.approx(rows[name]["dev_bleu"], abs=tolerance)


def test_sentences_and_terms(run, nsst, tmp_path):
    work, source = run
    texts = {"de": "Der Lehrer hat das Buch gelesen. ", "xx": unspaced("The teacher has read the book.")}
    (output,) = package.load(work, system="factored").translate([(texts[source] * 2).strip()])
    assert re.fullmatch(r"([^.]+\.) \1" if source == "xx" else r"(\S+。)\1", output)
    terms = write(tmp_path / "terms", f"{unspaced('teacher')}\tMentor" if source == "xx" else "Lehrer\t师 傅")
    output = nsst("translate", "--model", work, "--glossary", terms, "--input", write(tmp_path / "in", texts[source]))
    assert ("Mentor" if source == "xx" else "师 傅") in output


def test_documents_in_it_are_split_and_aligned(nsst, corpus, tmp_path):
    german, english = (lines_of(corpus.with_suffix(f".{language}"))[:200] for language in ("de", "en"))
    other = [unspaced(line) for line in english]
    write(tmp_path / "a.de.txt", " ".join(german))
    write(tmp_path / "a.zh.txt", "".join(other[:90] + other[93:]))
    nsst("import", "a.de.txt", "a.zh.txt", "--target", "zh", "--output", "c")
    found = set(zip(lines_of(tmp_path / "c.de"), lines_of(tmp_path / "c.zh"), strict=True))
    assert len(found & set(zip(german, other, strict=True))) > 190
