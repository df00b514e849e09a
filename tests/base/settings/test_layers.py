import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support import write

from nsst.base.settings.layers import write_layer
from nsst.base.settings.layout import Layout
from nsst.errors import NsstError
from nsst.systems.registry import remembered, schema


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "hmm.iteratons=5"], "did you mean hmm.iterations?"),
        (["--set", "iterations=5"], "did you mean hmm.iterations?"),
        (["--set", "hmm.iterations=many"], "hmm.iterations must be a whole number"),
        (["--set", "hmm.smoothing=nan"], "hmm.smoothing must be at least"),
        (["--states", "0"], "states must be at least 1"),
        (["--systems", "factord"], "did you mean factored?"),
        (["--source", "../x"], "language codes"),
        (["--encoding", "klingon"], "no encoding 'klingon'"),
        (["--europarl", "de-fr"], "pairs a language with English"),
        (["--corpus", "a", "--train", "b"], "name one corpus"),
        (["--corpus", "nowhere"], "nowhere.de is missing"),
        (["--from", "align", "--to", "clean"], "comes after"),
    ],
)
def test_bad_settings_are_named(nsst, tmp_path, arguments, message):
    assert message in nsst("start", "--print-work-dir", *arguments, fails=True)
    assert not (tmp_path / "output").exists()


def test_an_error_in_a_file_names_its_line(tmp_path):
    with pytest.raises(
        NsstError, match="c.yaml, line 3: there is no setting 'hmm.treshold'; did you mean hmm.threshold"
    ):
        schema().read(write(tmp_path / "c.yaml", "seed: 2", "hmm:", "  treshold: 2"))


def test_values_are_read_by_their_type(tmp_path):
    layer = schema().read(
        write(tmp_path / "c.yaml", "source: no", "states: 5", "lm:", "hmm: {smoothing: 1e-3}", "corpus.prefix: a")
    )
    assert layer == {"source": "no", "states": [5], "hmm.smoothing": 0.001, "corpus.prefix": tmp_path / "a"}
    write_layer(tmp_path / "again.yaml", layer)
    assert schema().read(tmp_path / "again.yaml") == layer


def test_option_beats_config_beats_remembered(nsst, tmp_path):
    nsst("start", "--set", "seed=2", "--set", "lm.order=2", "--states", "2")
    nsst("start", "--config", write(tmp_path / "c.yaml", "lm: {order: 3}", "states: [3]"), "--states", "4")
    settings = schema().resolve(remembered(Layout(tmp_path / "output")))
    assert (settings.hmm.threshold, settings.seed, settings.lm.order, settings.states) == (4, 2, 3, [4])


FRAGMENTS = [
    "hmm",
    "states",
    "seed",
    "version",
    ":",
    ": ",
    " ",
    "\n",
    "\n  ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "1",
    "&a ",
    "*a",
    "!!python/name:os.system ",
    '"',
    "? ",
]


@given(st.lists(st.sampled_from(FRAGMENTS), max_size=12))
def test_any_config_is_refused_by_name_or_keeps_its_valid_setting(tmp_path, fragments):
    path = write(tmp_path / "c.yaml", "lm: {order: 3}", "".join(fragments))
    try:
        settings = schema().resolve(schema().read(path))
    except NsstError as error:
        assert str(path) in str(error) or str(error).startswith("the setting ")
    else:
        assert settings.lm.order == 3


@given(st.integers(0, 10**6), st.lists(st.integers(1, 500), min_size=1, max_size=3, unique=True), st.booleans())
def test_a_valid_config_is_read_in_either_style_of_yaml(tmp_path, seed, states, is_flow):
    text = yaml.safe_dump({"seed": seed, "states": states, "hmm": {"iterations": 7}}, default_flow_style=is_flow)
    settings = schema().resolve(schema().read(write(tmp_path / "c.yaml", text)))
    assert (settings.seed, settings.states, settings.hmm.iterations) == (seed, states, 7)
