import json
import os
import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import yaml
from support import ENVIRONMENT, ROOT, write

import nsst as package
from nsst.base.files.archive import write_archive
from nsst.base.settings import layers
from nsst.engine import Engine

MODELS = {
    "train-hmm/tokenizer.pkl": "factored",
    "train-hmm/hmm-6.npz": "factored",
    "train-lm/lm.npz": "factored",
    "extract/factored-6.npz": "factored",
    "extract/phrase.npz": "phrase",
    "extract/basic-6.rules": "basic",
    "tune/phrase.json": "phrase",
    "split/preparation.json": "phrase",
    "pair/compounds.json": "phrase",
}


def unpacked(fixture, directory):
    """Gives the source lines that come with the model, and what each system wrote for them."""
    with tarfile.open(ROOT / f"tests/fixtures/{fixture}.tar.xz") as archive:
        archive.extractall(directory, filter="data")
    return json.loads((directory / "expected.json").read_text(encoding="utf-8"))


def change_defaults(monkeypatch, directory, beam, list_size):
    defaults = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))
    defaults["factored"]["beam"] = beam
    defaults["rescorer"]["n_best"] = list_size
    monkeypatch.setattr(layers, "DEFAULT_CONFIG", write(directory / "defaults.yaml", yaml.safe_dump(defaults)))


@pytest.mark.parametrize("system", ["basic", "factored", "phrase"])
@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_model_of_each_format_version_still_translates(tmp_path, system, version):
    expected = unpacked(f"format-{version}", tmp_path)
    assert package.load(tmp_path, system=system).translate(expected["source"]) == expected[system]


def test_a_model_that_does_not_record_its_search_keeps_that_of_its_release(nsst, tmp_path, monkeypatch):
    """This model leaves many choices to its rescorer, so its translations change with the list that this ranks."""
    expected = unpacked("search-3", tmp_path)
    translate = ["translate", "--model", tmp_path, "--input", write(tmp_path / "in", *expected["source"])]
    change_defaults(monkeypatch, tmp_path, beam=5, list_size=12)
    assert nsst(*translate).splitlines() == expected["factored"]
    assert nsst(*translate, "--set", "rescorer.n_best=12").splitlines() != expected["factored"]
    assert Engine.open(tmp_path).translator.decoder.beam == 50


def test_a_model_keeps_the_search_that_it_was_tuned_with(nsst, work, tmp_path, monkeypatch):
    change_defaults(monkeypatch, tmp_path, beam=7, list_size=12)
    nsst("tune", "--work-dir", work, "--systems", "factored", "--set", "tune.rounds=0")
    change_defaults(monkeypatch, tmp_path, beam=9, list_size=12)
    nsst("export", "--model", work, "--output", "model.nsst")
    assert Engine.open(work).translator.decoder.beam == 7
    assert Engine.open(tmp_path / "model.nsst").translator.decoder.beam == 7


def test_an_exported_model_with_every_pass_still_translates():
    """Its n-grams are packed and its larger matrices rounded, as a large model's are."""
    model = package.load(ROOT / "tests/fixtures/exported-1.nsst")
    (found,) = model.analyse(["Er hat das Buch gelesen, weil sie den Brief schreiben will."])
    assert found.text == "He has read the book because she wants to write the letter."
    assert found.score == pytest.approx(0.490, abs=0.01)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("share", [0, 0.6])
def test_a_file_cut_short_names_itself_and_its_stage(work, name, share):
    content = (work / name).read_bytes()
    (work / name).write_bytes(content[: int(len(content) * share)])
    with pytest.raises(package.NsstError, match=f"{name}.*rerun the stage {name.split('/')[0]}"):
        package.load(work, system=MODELS[name])


def test_files_from_another_run_are_refused(nsst, work, tmp_path):
    for options, name, message in [
        (["--set", "seed=2"], "hmm-6.npz", "factored-6.npz: the file is from another run than .* stage extract"),
        (["--threshold", "30"], "tokenizer.pkl", "hmm-6.npz: the file is from another run than .* stage train-hmm"),
    ]:
        nsst("train-hmm", "--work-dir", work, "--output", "other/hmm-6.npz", *options)
        shutil.copy(tmp_path / "other" / name, work / "train-hmm")
        with pytest.raises(package.NsstError, match=message):
            package.load(work, system="factored")


def test_a_newer_version_and_a_pickle_are_refused(work):
    write_archive(work / "train-lm/lm.npz", "language model", {}, version=2)
    with pytest.raises(package.NsstError, match="version 2 is newer"):
        package.load(work, system="phrase")
    np.savez(work / "train-lm/lm.npz", header=np.array([print], object))
    with pytest.raises(package.NsstError, match="other than plain arrays"):
        package.load(work, system="phrase")


def test_tampered_arrays_never_reach_a_kernel_unchecked(work, tmp_path):
    """Runs in a process of its own, which an index this far outside an array would crash."""
    script = write(
        tmp_path / "tamper.py",
        f"""
import json, sys
from pathlib import Path
import numpy as np
import nsst
from nsst.base.files.archive import write_archive

work, random, refused, used = Path(sys.argv[1]), np.random.default_rng(1), 0, 0
for name, system in {[item for item in MODELS.items() if item[0].endswith("npz")]}:
    original = dict(np.load(work / name))
    facts = json.loads(original.pop("header").tobytes())
    for key, array in original.items():
        wrong = {{"i": [-(2**30), 2**30], "f": [np.nan], "u": [10], "b": [True]}}[array.dtype.kind]
        filled = (np.where(random.random(array.shape) < 0.5, value, array).astype(array.dtype) for value in wrong)
        for changed in [array[: len(array) // 2], *filled]:
            write_archive(work / name, arrays=original | {{key: changed}}, **facts)
            try:
                nsst.load(work, system=system).translate(["Er hat das Buch gelesen."])
                used += 1
            except nsst.NsstError:
                refused += 1
    write_archive(work / name, arrays=original, **facts)
print(refused, used)
""",
    )
    environment = ENVIRONMENT | {"PYTHONPATH": str(ROOT)}
    process = subprocess.run([sys.executable, script, work], env=environment, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr[-2000:]
    refused, used = map(int, process.stdout.split())
    assert refused > 5 * used > 0


def test_an_exported_model_with_a_pretrained_network_still_translates(tmp_path):
    if not os.environ.get("CI"):
        pytest.importorskip("transformers")
    expected = unpacked("pretrained-1", tmp_path)
    found = package.load(tmp_path / "model.nsst").analyse(expected["source"])
    assert [line.text for line in found] == expected["factored"]
    assert [line.score for line in found] == pytest.approx(expected["scores"], abs=0.05)
