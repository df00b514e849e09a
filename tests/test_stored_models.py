import json
import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pytest
from support import ENVIRONMENT, ROOT, write

import nsst as package
from nsst.base.files.archive import write_archive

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


@pytest.mark.parametrize("system", ["basic", "factored", "phrase"])
@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_model_of_each_format_version_still_translates(tmp_path, system, version):
    with tarfile.open(ROOT / f"tests/fixtures/format-{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    expected = json.loads((tmp_path / "expected.json").read_text(encoding="utf-8"))
    assert package.load(tmp_path, system=system).translate(expected["source"]) == expected[system]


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
