"""What a release has offered stays. A later one may add names, flags, settings and optional arguments."""

import inspect
import json
import pickle

import interface
import pytest
from support import ROOT

import europarl_dataloader
import nsst
import nsst.hmm

RELEASED = json.loads((ROOT / "tests/fixtures/interface.json").read_text())


def parameters_in(signature):
    return list(inspect.signature(eval(f"lambda {signature[1:-1]}: 0")).parameters.values())


@pytest.mark.parametrize("name", RELEASED["python"])
def test_public_names_and_signatures(name):
    offered = interface.python_names()
    assert name in offered
    if RELEASED["python"][name] is None:
        return
    old = parameters_in(RELEASED["python"][name])
    new = parameters_in(offered[name])
    positional = [parameter for parameter in old if parameter.kind != parameter.KEYWORD_ONLY]
    assert new[: len(positional)] == positional
    assert all(parameter in new for parameter in old)
    assert all(parameter.default is not parameter.empty for parameter in new if parameter not in old)


REACHED_BY_NAME = {("Review", "lost"), ("Review", "findings"), ("Review", "lessons")}


@pytest.mark.parametrize("name", ["Analysis", "Alternative", "Link", "Match", "Review", "Step", "WordConfidence"])
def test_results_unpack_into_as_many_fields_as_they_did(name):
    fields = [parameter.name for parameter in parameters_in(RELEASED["python"][f"nsst.{name}"])]
    fields = [field for field in fields if (name, field) not in REACHED_BY_NAME]
    assert tuple(getattr(nsst, name)(*fields)) == tuple(fields)


def test_a_reviews_further_attributes_survive_copying():
    review = nsst.Review("text", 0.5, [], [], "model", [], lost=[(0, 4)])
    assert pickle.loads(pickle.dumps(review._replace(text="other"))).lost == [(0, 4)]


def test_public_attributes(trained):
    hmm = nsst.hmm.Hmm.load(trained / "train-hmm/hmm-6.npz")
    tokenizer = europarl_dataloader.Tokenizer.load(trained / "train-hmm/tokenizer.pkl")
    assert (hmm.start.shape, hmm.transition.shape, hmm.emission.shape) == ((6,), (6, 6), (len(tokenizer.words) + 1, 6))
    assert issubclass(nsst.NsstError, Exception)


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_flags_and_their_choices(command):
    assert not set(RELEASED["commands"][command].split()) - set(interface.flags_of(command))


def test_setting_keys_and_their_choices():
    assert not set(RELEASED["settings"].split()) - set(interface.settings())


def test_routes():
    assert not set(RELEASED["routes"]) - set(interface.routes())
