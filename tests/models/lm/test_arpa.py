import gzip
import math

import pytest
from support import lines_of, write

from nsst.base.files.archive import pack_words, write_archive
from nsst.errors import NsstError
from nsst.models.lm.arpa import read_arpa, write_arpa
from nsst.models.lm.kneser_ney import FIRST_WORD, UNKNOWN, estimate
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.table import NgramTable
from nsst.text.corpora.encoded import encode

MARKS = ["-99\t<s>", "-1\t</s>"]


def arpa(directory, unigrams, bigrams=("-0.5\t<s> </s>",), header="ngram {}={}"):
    counts = header.format(1, len(unigrams)), header.format(2, len(bigrams))
    return write(
        directory / "lm", "\\data\\", *counts, "", "\\1-grams:", *unigrams, "", "\\2-grams:", *bigrams, "\\end\\"
    )


def model_in(path):
    words, levels = read_arpa(path)
    return LanguageModel(words, NgramTable.build(levels))


def log10_scores(model, *sentences):
    return pytest.approx([model.score(sentence.split(" ")) / math.log(10) for sentence in sentences])


def test_unk_in_capitals_is_the_unknown_word(tmp_path):
    model = model_in(arpa(tmp_path, ["-2\ta", "-0.8\t<UNK>\t-0.25", "-3\tb", *MARKS], ["-0.1\t<UNK> b"]))
    assert model.words == ["a", "b"]
    assert log10_scores(model, "new", "new b", "a", "b") == [-2.05, -1.9, -3, -4]


def test_beside_unk_the_capitals_are_a_word(tmp_path):
    model = model_in(arpa(tmp_path, ["-2\t<UNK>", "-3\t<unk>", *MARKS]))
    assert log10_scores(model, "<UNK>", "new") == [-3, -4]


@pytest.mark.parametrize("header", ["ngram {}=\t{}", "ngram  {}=      {}", "ngram\t{} = {} "])
def test_counts_may_be_padded(tmp_path, header):
    assert log10_scores(model_in(arpa(tmp_path, ["-2\ta", *MARKS], header=header)), "a") == [-3]


@pytest.mark.parametrize(
    ("opening", "name"),
    [
        (b"iARPA\n\n", "IRSTLM's iARPA"),
        (b"\nqARPA 2 256 256\n", "IRSTLM's qARPA"),
        (b"blmt 2 3 1\n\xff", "binary model of IRSTLM"),
        (b"mmap lm http://kheafield.com/code format version 5\n" + bytes(99), "binary model of KenLM"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, opening, name):
    path = arpa(tmp_path, ["-2\ta", *MARKS])
    path.write_bytes(gzip.compress(opening + path.read_bytes()))
    with pytest.raises(NsstError, match=name):
        read_arpa(path)


@pytest.mark.parametrize("word", ["\u200b", "\x85", "\xa0", "\u2028", "\x0c", "\x1f", "\u3000", "a\xa0b", "a\xad"])
def test_only_spaces_and_tabs_separate(tmp_path, word):
    model = model_in(arpa(tmp_path, ["-2\ta", f"-3\t{word}", *MARKS], [f"-0.1\ta {word}"]))
    assert log10_scores(model, word, f"a {word}") == [-4, -3.1]


@pytest.mark.parametrize(("plain", "other"), [("caf\xe9", "cafe\u0301"), ("'s", "&apos;s"), ("|", "&bar;")])
def test_another_spelling_serves_unless_the_plain_one_is_there(tmp_path, plain, other):
    assert log10_scores(model_in(arpa(tmp_path, [f"-2\t{other}", *MARKS])), plain) == [-3]
    for both in ([f"-2\t{other}", f"-3\t{plain}"], [f"-3\t{plain}", f"-2\t{other}"]):
        assert log10_scores(model_in(arpa(tmp_path, [*both, *MARKS], [f"-0.1\t<s> {other}"])), plain) == [-4]


def test_words_are_written_as_moses_spells_them(tmp_path):
    text = encode([["'s", '"', "&", "&amp;", "<s>", "<UNK>", "[|]"]])
    write_arpa(tmp_path / "lm", text.words, estimate(text.sentences, len(text.words), 1).levels)
    written = [line.split("\t")[1] for line in lines_of(tmp_path / "lm") if "\t" in line][FIRST_WORD:]
    assert written == ["&apos;s", "&quot;", "&amp;", "&amp;amp;", "&lt;s&gt;", "&lt;UNK&gt;", "&#91;&#124;&#93;"]
    assert read_arpa(tmp_path / "lm")[0] == text.words


def test_our_unescaped_files_keep_their_words(tmp_path):
    marks = ["-1.146128\t<unk>\t0.000000", "-99.000000\t<s>\t-0.301030", "-0.894316\t</s>\t0.000000"]
    words = [f"-0.894316\t{word}\t-0.301030" for word in ["&apos;s", '"', "<UNK>", "\\<s>", "\\\\<s>"]]
    assert read_arpa(arpa(tmp_path, marks + words))[0] == ["&apos;s", '"', "<UNK>", "<s>", "\\<s>"]


def test_text_that_is_still_escaped_finds_its_words_only_in_a_model_that_says_so(tmp_path):
    model = model_in(arpa(tmp_path, ["-2\t&apos;s", *MARKS]))
    model.save(tmp_path / "lm.npz")
    assert LanguageModel.load(tmp_path / "lm.npz").ids(["'s", "&apos;s"]).tolist() == [FIRST_WORD, FIRST_WORD]
    write_archive(tmp_path / "lm.npz", "language model", {"words": pack_words(model.words), **model.table.arrays("lm")})
    assert LanguageModel.load(tmp_path / "lm.npz").ids(["'s", "&apos;s"]).tolist() == [FIRST_WORD, UNKNOWN]
