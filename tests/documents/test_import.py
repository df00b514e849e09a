import json

import pytest
from support import QUICK, ROOT, lines_of, write

from nsst.documents.formats import open_document
from nsst.documents.pairing import files_under, pair_files
from nsst.documents.sentences import split_sentences
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError

GERMAN, ENGLISH = (lines_of(ROOT / "data" / f"sample.{language}") for language in ("de", "en"))


def read_paragraphs(path, language, encoding):
    return open_document(path, ReadOptions(language, encoding)).paragraphs()


def read_memory(path, source, target, encoding):
    return list(open_document(path, ReadOptions(source, encoding)).pairs(source, target))


def tei(body, doctype=""):
    return f'{doctype}<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><p>Header</p></teiHeader><text>{body}</text></TEI>'


def test_files_are_paired_by_pattern(tmp_path):
    for name in ("ecl_1_de_a.xml", "ecl_1_EN_b.xml", "ecl_2_de_a.xml", "notes.txt"):
        write(tmp_path / name)
    pairing = pair_files(files_under([tmp_path]), "ecl_{id}_{lang}_*.xml", "de", "en")
    assert pairing.documents == [(tmp_path / "ecl_1_de_a.xml", tmp_path / "ecl_1_EN_b.xml")]
    assert [path.name for path in pairing.left_over] == ["ecl_2_de_a.xml", "notes.txt"]


def test_tei_text(tmp_path):
    body = """<head>Title</head><p>A <hi>ne<b>st</b>ed</hi> word<note>Aside.</note>, <del>no </del>caf&eacute;
    <choice><sic>teh</sic><corr>the</corr></choice> bro <lb break="no"/> ken<figure><binaryObject>AAAA</binaryObject>
    </figure> <!-- c --> <w>end</w> <pc>.</pc></p>"""
    path = write(tmp_path / "a.xml", tei(body, '<!DOCTYPE TEI SYSTEM "tei.dtd">'))
    assert read_paragraphs(path, "en", None) == ["Title", "A nested word, café the broken end.", "Aside."]


def test_entities_are_not_expanded_and_depth_is_limited(tmp_path):
    secret = write(tmp_path / "private.txt", "private")
    doctype = f'<!DOCTYPE TEI [<!ENTITY own "inner"><!ENTITY file SYSTEM "{secret.as_uri()}">]>'
    assert read_paragraphs(write(tmp_path / "a.xml", tei("<p>See &own; &file;</p>", doctype)), "en", None) == [
        "See &own; &file;"
    ]
    with pytest.raises(NsstError, match="limit of 200"):
        read_paragraphs(write(tmp_path / "a.xml", tei("<p>" * 220 + "</p>" * 220)), "en", None)
    with pytest.raises(NsstError, match="line 2: malformed XML"):
        read_paragraphs(write(tmp_path / "a.xml", tei("<p>a</p>\n<p>&undeclared;</p>")), "en", None)


@pytest.mark.parametrize(
    ("lines", "paragraphs"),
    [
        (["One that is", "wrapped.", "", "Two."], ["One that is wrapped.", "Two."]),
        (["Title", "Text."], ["Title", "Text."]),
        (["<CHAPTER ID=1>", "Title", '<SPEAKER ID=1 NAME="President">', "Text.", "<P>"], ["Title", "Text."]),
    ],
)
def test_plain_text(tmp_path, lines, paragraphs):
    assert read_paragraphs(write(tmp_path / "a.txt", *lines), "en", None) == paragraphs


def test_a_space_that_an_old_sentencex_drops_is_put_back(monkeypatch):
    monkeypatch.setattr("nsst.documents.sentences.segment", lambda language, text: ["Siehe Kap.", "Drei.", "Gut so."])
    assert split_sentences(["Siehe Kap. Drei. Gut so."], "de", ["Kap."]) == ["Siehe Kap. Drei.", "Gut so."]


def test_extra_abbreviations_end_no_sentence():
    assert split_sentences(["Siehe Kap. Drei. Gut so."], "de", ["Kap."]) == ["Siehe Kap. Drei.", "Gut so."]


@pytest.mark.parametrize(("attribute", "encoding"), [("lang", "utf-8"), ("xml:lang", "utf-16")])
def test_tmx(tmp_path, attribute, encoding):
    (tmp_path / "a.tmx").write_text(
        f'<?xml version="1.0" encoding="{encoding}"?><!DOCTYPE tmx SYSTEM "tmx.dtd"><tmx><body><tu><note>n</note>'
        f'<tuv {attribute}="EN-US"><seg>Press <bpt i="1">{{\\b </bpt><hi>Open</hi><ept i="1">}}</ept>\n now</seg></tuv>'
        f'<tuv {attribute}="de_AT"><seg>&lt;b0&gt;Öffnen<ph>br</ph>drücken</seg></tuv></tu></body></tmx>',
        encoding,
    )
    assert read_memory(tmp_path / "a.tmx", "de", "en", None) == [("<b0>Öffnen drücken", "Press Open now")]
    with pytest.raises(NsstError, match="no segments in fr .it has: de-at, en-us"):
        read_memory(tmp_path / "a.tmx", "fr", "en", None)


def test_tsv(tmp_path):
    path = tmp_path / "a.tsv"
    for lines, pairs in [
        (["Title\t", "en\tde", 'Yes\t"Sag ""ja""', 'dazu"\t', ""], [('Sag "ja" dazu', "Yes")]),
        (['"ja"\t"yes"'], [("ja", "yes")]),
        (['"ja"\t"yes"', "de\ten"], [('"ja"', '"yes"'), ("de", "en")]),
        (['"Ja\t"Yes', 'Sag "ja"\tSay "yes"'], [('"Ja', '"Yes'), ('Sag "ja"', 'Say "yes"')]),
    ]:
        assert read_memory(write(path, *lines), "de", "en", None) == pairs
    with pytest.raises(NsstError, match="line 2: expected two columns"):
        read_memory(write(path, "a\tb", "a\tb\tc"), "de", "en", None)


def test_a_malformed_document_is_named_and_the_rest_imported(nsst, tmp_path):
    (tmp_path / "in").mkdir()
    for language, lines in (("de", GERMAN), ("en", ENGLISH)):
        write(tmp_path / f"in/good.{language}.xml", tei(f"<p>{' '.join(lines[:30])}</p>"))
        write(tmp_path / f"in/bad.{language}.xml", tei("\n\n<p>"))
    write(tmp_path / "in/terms.tsv", "OK\tok", "leer\t", "ja\tyes", "ja\tyes")
    nsst("import", "in", "--output", "corpus")
    assert "bad.de.xml, line 3: malformed XML" in nsst.err
    assert (lines_of(tmp_path / "corpus.de"), lines_of(tmp_path / "corpus.en")) == (
        ["ja", *GERMAN[:30]],
        ["yes", *ENGLISH[:30]],
    )
    assert json.loads((tmp_path / "corpus.json").read_text())["dropped"] == {
        "empty": 1,
        "untranslated": 1,
        "merged": 0,
        "duplicate": 1,
    }


@pytest.mark.parametrize("combine", ["interpolate", "counts"])
def test_documents_and_an_extra_corpus_make_a_scored_model(nsst, tmp_path, combine):
    own = [f"{de}\t{en}" for de, en in zip(GERMAN[:400], ENGLISH, strict=False)]
    write(tmp_path / "own.tsv", *own, *(line + "!" for line in own[:40]))
    write(tmp_path / "other.de", *GERMAN[:900])
    write(
        tmp_path / "other.en",
        *(line.replace("teacher", "tutor").replace("he ", "hy ").replace("r ", "rr ") for line in ENGLISH[:900]),
    )
    nsst(
        *"start --documents own.tsv --extra other --systems factored,phrase".split(),
        *QUICK,
        "--set",
        f"corpus.combine={combine}",
    )
    for stage in ("import", "clean", "split", "train-hmm", "pair", "align", "train-lm", "extract", "tune"):
        nsst(stage)
    assert not set(lines_of(tmp_path / "output/split/test.de")) & set(lines_of(tmp_path / "output/split/train.de"))
    write(tmp_path / "new", "Der Lehrer liest das Buch.")
    for system, model in (("factored", "factored-6"), ("phrase", "phrase")):
        assert (
            json.loads((tmp_path / f"output/extract/{model}.npz.json").read_text())["corpus_weights"]["Direct"][0] > 0.5
        )
        assert nsst("translate", "--system", system, "--input", "new") == "The teacher reads the book.\n"
