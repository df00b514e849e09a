import pytest
from support import lines_of, write

METHODS = ["--method agreement", "--method fast-align", "--reverse --null-word", "--symmetrise grow-diag-final-and"]


@pytest.mark.parametrize("method", METHODS)
def test_a_saved_aligner_links_new_pairs_as_training_on_them_does(nsst, trained, tmp_path, method):
    pairs = lines_of(trained / "pair/words.pairs")
    old, new = write(tmp_path / "old", *pairs[:-40]), write(tmp_path / "new", *pairs[-40:])
    assert nsst("align", "--input", old, "--save", "aligner", *method.split()) == nsst(
        "align", "--input", old, *method.split()
    )
    together = nsst("align", "--input", trained / "pair/words.pairs", *method.split()).splitlines()[-40:]
    found = nsst("align", "--input", new, "--load", "aligner").splitlines()
    wanted, got = ({(k, link) for k, line in enumerate(lines) for link in line.split()} for lines in (together, found))
    assert len(found) == 40 and len(wanted & got) > 0.95 * len(wanted | got)


@pytest.mark.parametrize("method", METHODS[:2])
def test_new_words_and_empty_sides(nsst, trained, tmp_path, method):
    nsst("align", "--input", trained / "pair/words.pairs", "--save", "aligner", *method.split())
    new = write(tmp_path / "new", "Zorp 77 Lehrer Qux ||| 77 Zorp teacher Blip", "||| a", "")
    first, *others = nsst("align", "--input", new, "--load", "aligner").split("\n")
    assert set(first.split()) == {"0-1", "1-0", "2-2", "3-3"} and others == [""] * 3
    assert nsst("align", "--input", write(new), "--load", "aligner") == ""


def test_refusals(nsst, trained, tmp_path):
    pairs = ["--input", write(tmp_path / "pairs", "a b ||| A B")]
    nsst("align", *pairs, "--save", "aligner")
    content = bytearray((tmp_path / "aligner").read_bytes())
    content[content.index(b"a\nb\n")] ^= 2
    (tmp_path / "bad").write_bytes(content)
    for options, message in [
        ([*pairs, "--load", "bad"], "bad: the file is cut short or damaged"),
        ([*pairs, "--load", trained / "train-lm/lm.npz"], "holds no word aligner"),
        ([*pairs, "--load", "aligner", "--reverse"], "--reverse has no effect with --load"),
        ([*pairs, "--load", "aligner", "--save", "other"], "leave out --load"),
        ([*pairs, "--load", "aligner", "--output", "aligner"], "both read and written"),
        ([*pairs, "--save", "links", "--output", "links"], "name one file"),
        (["--work-dir", trained, "--save", "other"], "name them with --input"),
        (["--input", write(tmp_path / "none", "a |||"), "--save", "other"], "nothing to save"),
    ]:
        assert message in nsst("align", *options, fails=True)
