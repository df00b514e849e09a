import json
import shutil
import zipfile

import numpy as np
import pytest
from support import lines_of, write

import nsst as package
from nsst.base.files.archive import reading_archive, rounded, write_archive
from nsst.translation import exporting

LINE = "Er hat das Buch gelesen."


@pytest.mark.parametrize("system", ["basic", "factored", "phrase"])
def test_each_system_translates_from_its_file_as_from_its_directory(nsst, work, system):
    sources = lines_of(shutil.copy(work / "split/test.original", work.parent / "in"))
    expected = package.load(work, system=system).translate(sources)
    nsst("export", "--model", work, "--system", system, "--output", "a model.nsst")
    assert "reveals its training text" in nsst.err
    shutil.rmtree(work)
    assert package.load("a model.nsst").translate(sources) == expected
    assert nsst("translate", "--model", "a model.nsst", "--input", "in").splitlines() == expected


def test_every_command_takes_the_file(nsst, trained, exported, tmp_path):
    page = write(tmp_path / "page.html", f"<p>{lines_of(trained / 'split/memory.tsv')[3].split(chr(9))[0]}</p>")
    for command in (
        ["inspect", "--word", "Buch", "--system", "factored"],
        ["inspect", "--run", LINE, "--system", "factored"],
        ["inspect", "--state", 2],
        ["automaton", "table", "--threshold", 0.05],
        ["translate", "--input", page, "--system", "factored"],
    ):
        assert nsst(*command, "--model", exported) == nsst(*command, "--model", trained) != ""
    assert "1 from memory" in nsst.err
    assert "exported without phrase" in nsst("translate", "--model", exported, "--system", "phrase", fails=True)
    assert "is a file, not a work directory" in nsst("tune", "--work-dir", exported, fails=True)
    assert "exported already" in nsst("export", "--model", exported, "--output", "again", fails=True)
    assert "both read and written" in nsst(
        "translate", "--model", exported, "--input", page, "--output", exported, fails=True
    )
    assert "both read and written" in nsst("inspect", "--model", exported, "--card", "--output", exported, fails=True)


def test_the_card(nsst, trained, exported, corpus):
    card = json.loads(nsst("inspect", "--card", "--model", exported))
    (row,) = (
        row for row in json.loads((trained / "results.json").read_text())["systems"] if row["system"] == "factored"
    )
    assert (card["source"], card["target"], card["system"]) == ("de", "en", "factored-6")
    assert card["pairs"]["train"] == len(lines_of(trained / "split/train.de")) and card["scores"]["bleu"] == row["bleu"]
    assert card["settings"]["network.hidden"] == 24 and "reveals its training text" in card["notice"]
    with zipfile.ZipFile(exported) as archive:
        assert not any(corpus.parent.name.encode() in archive.read(name) for name in archive.namelist())


def test_exporting_repeats_to_the_byte(nsst, trained, exported, tmp_path):
    nsst("export", "--model", trained, "--system", "factored", "--output", "again")
    assert (tmp_path / "again").read_bytes() == exported.read_bytes()


def test_a_damaged_file_is_refused_by_name_or_translates_as_before(exported, tmp_path):
    content, random, path = exported.read_bytes(), np.random.default_rng(1), tmp_path / "bad.nsst"
    expected, refused = package.load(exported).translate([LINE]), 0
    flips = [
        *random.integers(len(content), size=20),
        *(len(content) - 1 - random.integers(900, size=60)),
        *range(0, 60, 3),
    ]
    for bad in [
        b"",
        content[:100],
        content[:-30],
        *(content[:k] + bytes([content[k] ^ 4]) + content[k + 1 :] for k in flips),
    ]:
        path.unlink(missing_ok=True)
        path.write_bytes(bad)
        try:
            assert package.load(path).translate([LINE]) == expected and len(bad) == len(content)
        except package.NsstError as error:
            assert str(error).startswith(f"{path} is ")
            refused += 1
    assert refused > 45


def test_a_newer_file_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.nsst", "w") as archive:
        archive.writestr("card.json", '{"version": 2}')
    with pytest.raises(package.NsstError, match="version 2 is newer"):
        package.load(tmp_path / "new.nsst")


def test_large_tables_are_made_smaller(nsst, trained, exported, tmp_path, monkeypatch):
    for name, value in {"_LEAST_NGRAMS": 1000, "_LEAST_WEIGHTS": 100, "_LEAST_WIDTH": 12}.items():
        monkeypatch.setattr(exporting, name, value)
    nsst("export", "--model", trained, "--system", "factored", "--output", "small")
    nsst("export", "--model", trained, "--system", "factored", "--output", "whole", "--lossless")
    assert (tmp_path / "small").stat().st_size < 0.5 * (tmp_path / "whole").stat().st_size
    sources = lines_of(trained / "split/test.original")
    small, whole = (package.load(name).translate(sources) for name in ("small", "whole"))
    assert whole == package.load(exported).translate(sources) and np.mean(np.array(small) == whole) > 0.9


def test_rounded_weights_are_near_and_small(tmp_path):
    weights = np.random.default_rng(1).standard_normal((2, 500, 40), np.float32)
    weights[0, 0, 0] = 80
    write_archive(tmp_path / "a", "test", rounded("weights", weights))
    with reading_archive(tmp_path / "a", "test", "") as archive:
        read = archive.floats("weights", 2, None, 40)
    assert read.dtype == np.float32 and np.allclose(read, weights, rtol=0.025, atol=0.055)
    assert (tmp_path / "a").stat().st_size < 0.75 * weights.size
