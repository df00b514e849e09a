import json
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from support import BEST, QUICK, ROOT, run_pipeline

from nsst import main
from nsst.base.compute.ahead import KERNEL_LIST, compile_ahead

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(specs):
    """Or else each worker would compile the same kernels."""
    kinds = {kind for line in KERNEL_LIST.read_text().splitlines() for kind in json.loads(line)[0]}
    compile_ahead(kinds, len(specs), lambda done, total: done)


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """The prefix of the sample's first 600 pairs."""
    directory = tmp_path_factory.mktemp("corpus")
    for language in ("de", "en"):
        lines = (ROOT / "data" / f"sample.{language}").read_bytes().splitlines(keepends=True)
        (directory / f"text.{language}").write_bytes(b"".join(lines[:600]))
    return directory / "text"


@pytest.fixture(scope="session")
def trained(tmp_path_factory, corpus):
    """A finished work directory with every system. Tests that change it take `work`."""
    directory = tmp_path_factory.mktemp("trained")
    run_pipeline("--corpus", corpus, "--work-dir", directory, "--systems", "basic,factored,phrase", *QUICK)
    return directory


@pytest.fixture(scope="session")
def best(tmp_path_factory, trained):
    """The same, continued with --preset best."""
    if not os.environ.get("CI"):
        pytest.importorskip("torch")
    directory = shutil.copytree(trained, tmp_path_factory.mktemp("best") / "work")
    assert main.run(["run", "--work-dir", str(directory), *BEST]) == 0
    return directory


@pytest.fixture(scope="session")
def networks(tmp_path_factory):
    """A folder with a tiny network of each family, German to English. Only `marian` has learned anything."""
    if not os.environ.get("CI"):
        pytest.importorskip("transformers")
    from tiny_networks import write_networks

    return write_networks(tmp_path_factory.mktemp("networks"))


@pytest.fixture(scope="session")
def exported(tmp_path_factory, trained):
    path = tmp_path_factory.mktemp("exported") / "de-en.nsst"
    assert main.run(["export", "--model", str(trained), "--system", "factored", "--output", str(path)]) == 0
    return path


@pytest.fixture
def work(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "work")


@pytest.fixture
def nsst(capfd, tmp_path, monkeypatch):
    """Runs a command in this process and in `tmp_path`; returns stdout, or stderr if it is to fail."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, fails=False):
        capfd.readouterr()
        code = main.run([str(argument) for argument in arguments])
        out, run.err = capfd.readouterr()
        assert code == (2 if fails else 0), run.err
        return run.err.splitlines()[-1] if fails else out

    return run


@pytest.fixture
def command(nsst, exported, tmp_path):
    """Runs a command with a model whose journal lies in `tmp_path`."""
    shutil.copy(exported, tmp_path / "m.nsst")
    return lambda name, *options, **expected: nsst(name, "--model", "m.nsst", "--jobs", 1, *options, **expected)
