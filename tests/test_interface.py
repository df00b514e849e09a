"""What a release has offered stays. A later one may add names, flags, settings and optional arguments."""

import inspect
import json
import re

import pytest
from support import ROOT

import europarl_dataloader
import nsst
import nsst.hmm
from nsst.main import run
from nsst.registry import schema

RELEASED = json.loads((ROOT / "tests/fixtures/interface-1.json").read_text())
SIGNATURES = {
    nsst.load: "directory, *, system=None, states=None, jobs=None",
    nsst.train: "work_dir, *, corpus=None, source=None, target=None, preset=None, settings=None, jobs=None",
    nsst.Model.translate: "self, lines, *, glossary=None, memory=False",
    nsst.Model.analyse: "self, lines, *, alternatives=0, glossary=None",
    nsst.Model.translate_document: "self, path, output, *, format=None, glossary=None, memory=True",
    nsst.hmm.Hmm.load: "path",
    nsst.hmm.Hmm.to_hmmlearn: "self",
    nsst.hmm.Hmm.from_hmmlearn: "model",
    europarl_dataloader.clean: "line, language='en', profile='unicode'",
    europarl_dataloader.Tokenizer.fit: "lines, threshold=4",
    europarl_dataloader.Tokenizer.load: "path",
    europarl_dataloader.Tokenizer.save: "self, path",
    europarl_dataloader.Tokenizer.encode: "self, words",
}


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__qualname__)
def test_public_signatures(function):
    old = list(inspect.signature(eval(f"lambda {SIGNATURES[function]}: 0")).parameters.values())
    new = [
        parameter.replace(annotation=parameter.empty) for parameter in inspect.signature(function).parameters.values()
    ]
    assert new[: len(old)] == old
    assert all(added.default is not added.empty for added in new[len(old) :])


def test_public_attributes(trained):
    hmm = nsst.hmm.Hmm.load(trained / "train-hmm/hmm-6.npz")
    tokenizer = europarl_dataloader.Tokenizer.load(trained / "train-hmm/tokenizer.pkl")
    assert (hmm.start.shape, hmm.transition.shape, hmm.emission.shape) == ((6,), (6, 6), (len(tokenizer.words) + 1, 6))
    assert issubclass(nsst.NsstError, Exception)


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags(command, capsys):
    with pytest.raises(SystemExit):
        run([command, "--help"])
    offered = {"--print-work-dir", *re.findall(r"--[a-z-]+", capsys.readouterr().out)}
    assert set(RELEASED["commands"][command].split()) <= offered


def test_setting_keys():
    assert set(RELEASED["settings"].split()) <= set(schema().kinds)
