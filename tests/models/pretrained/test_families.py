"""Our runtime against the Transformers library, on a tiny network of each family."""

import json
import shutil

import numpy as np
import pytest

from nsst.base.compute.lockstep import in_lockstep
from nsst.errors import ModelError, NsstError
from nsst.models.pretrained.beam import BeamSearch
from nsst.models.pretrained.hub import Original
from nsst.models.pretrained.letters import MissingLetters
from nsst.models.pretrained.reading import NetworkReading
from nsst.models.pretrained.storage import read_network, write_network
from nsst.models.pretrained.transcript import Shown, Transcript, transcriber_for
from nsst.models.pretrained.vocabulary import UNKNOWN, transformers
from nsst.systems.registry import schema

SOURCE = "Der Lehrer hat das Buch gelesen."
TARGET = "The teacher has read the book."
# How each family's documentation says that it is asked: a prefix, and options of the tokenizer.
ASKED = {
    "marian": ("", {}),
    "marian-many": (">>eng<< ", {}),
    "m2m100": ("", {"src_lang": "de", "tgt_lang": "en"}),
    "nllb": ("", {"src_lang": "deu_Latn", "tgt_lang": "eng_Latn"}),
    "t5": ("translate German to English: ", {}),
    "t5-gated": ("translate German to English: ", {}),
}


def settings_for(folder, **changes):
    return schema().resolve({"pretrained.model": str(folder), **changes})


def network_in(folder):
    original = Original(settings_for(folder))
    return original.network(original.model())


@pytest.fixture(scope="module")
def marian(networks):
    return network_in(networks / "marian")


def best(network, text, **options):
    vocabulary = network.vocabulary
    wanted = [*options.get("prefix", ()), *vocabulary.pieces_within(options.get("fragment", ""))]
    return BeamSearch(NetworkReading(network, vocabulary.pieces(text, False), wanted)).best(3, **options)


@pytest.mark.parametrize("family", ASKED)
def test_a_stored_network_scores_each_piece_as_the_library_does(networks, family, tmp_path):
    write_network(tmp_path / "network.npz", network_in(networks / family))
    network = read_network(tmp_path / "network.npz")
    source, target = network.vocabulary.pieces(SOURCE, False), network.vocabulary.pieces(TARGET, True)
    (path,) = BeamSearch(NetworkReading(network, source, target)).scored([target])

    prefix, options = ASKED[family]
    tokenizer = transformers().AutoTokenizer.from_pretrained(networks / family, **options)
    model = transformers().AutoModelForSeq2SeqLM.from_pretrained(networks / family).eval()
    batch = tokenizer(prefix + SOURCE, text_target=TARGET, return_tensors="pt")
    before, opening, end = network.vocabulary.frame
    assert [*before, *source, end] == batch["input_ids"][0].tolist()
    assert [*opening[1:], *target, end] == batch["labels"][0].tolist()
    expected = model(**batch).logits[0].log_softmax(1).gather(1, batch["labels"].T).detach().numpy().ravel()
    assert [step.own for step in path.steps] == pytest.approx(expected[len(opening) - 1 :], abs=0.15, rel=0.03)
    assert network.vocabulary.spelling_of(target) == f" {TARGET}"


def test_a_sentence_has_the_same_translations_and_scores_in_any_batch(marian):
    sentences = [SOURCE, "Er liest.", "Sie sagt, dass der Hund die Katze gesehen hat.", *[SOURCE[4:]] * 7]

    def results(text):
        return [(path.pieces, path.score) for path in best(marian, text)]

    assert in_lockstep(results, sentences) == list(map(results, sentences))
    assert marian.vocabulary.spelling_of(results(SOURCE)[0][0]) == f" {TARGET}"


def test_a_search_goes_on_from_a_prefix_and_spells_a_fragment(marian):
    paths = best(marian, SOURCE, prefix=marian.vocabulary.pieces("A", True), fragment=" do")
    assert paths
    assert all(marian.vocabulary.spelling_of(path.pieces).startswith(" A do") for path in paths)


def test_code_and_terms_go_through_the_network_and_come_back(marian, networks):
    transcriber = transcriber_for(None, settings_for(networks / "marian"), marian.vocabulary)
    words = ["%s", "hat", "%d", "Bücher", "für", "X1", "<", "%s", "</s>", "."]
    transcript = Transcript(transcriber, words, [Shown(3, 4, ("big", "tomes"))])
    assert transcript.source.text == "X2 hat 23 big tomes für X1 X3 X4 X5."
    units = ["%s", "has", "%d", "big", "tomes", "(", "230", ")", "for", "X1", "<", "%s", "</s>", "."]
    assert transcript.spelt(units).text == "X2 has 23 big tomes (230) for X1 X3 X4 X5."
    assert transcript.units(transcript.spelt(units).text) == units


def test_a_letter_that_the_vocabulary_lacks_is_put_back_where_that_is_safe(marian):
    letters = MissingLetters(marian.vocabulary, ["Élan", "Ødland", "naïve"])
    assert (
        letters.restored(f"{UNKNOWN}lan, na{UNKNOWN}ve {UNKNOWN} {UNKNOWN}qq") == f"Élan, naïve {UNKNOWN} {UNKNOWN}qq"
    )


@pytest.mark.parametrize(
    "family, source, target, message",
    [
        ("marian", "en", "de", "translates de to en, but not en to de"),
        ("marian-many", "de", "fi", "does not know the language fi; it has eng, fra"),
        ("m2m100", "chr", "en", "does not know the language chr"),
        ("nllb", "de", "sr-Latn", "does not know the language sr-Latn; it has srp_Cyrl"),
        ("t5", "en", "de", "translates de to en, but not en to de"),
    ],
)
def test_a_wrong_direction_is_refused(networks, family, source, target, message):
    with pytest.raises(NsstError, match=message):
        Original(settings_for(networks / family, source=source, target=target))


def test_a_prefix_of_your_own_overrules_the_configuration(networks):
    settings = settings_for(networks / "t5", source="en", target="de", **{"pretrained.prefix": "to German:"})
    vocabulary = Original(settings).vocabulary
    assert vocabulary.spelling_of(vocabulary.frame.before) == " to German:"


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def reconfigure(folder, **changes):
    (folder / "config.json").write_text(json.dumps(json.loads((folder / "config.json").read_text()) | changes))


@pytest.mark.parametrize(
    "harm, message",
    [
        (lambda folder: cut(folder / "model.safetensors"), "is incomplete or damaged .*; copy it again"),
        (lambda folder: cut(folder / "config.json"), "is incomplete or damaged"),
        (lambda folder: (folder / "config.json").unlink(), "has no config.json"),
        (lambda folder: (folder / "tokenizer.json").unlink(), "lacks its tokenizer's files"),
        (lambda folder: reconfigure(folder, num_layers=3), "lacks weights, such as"),
        (lambda folder: reconfigure(folder, model_type="gpt2"), "is of the kind gpt2"),
        (lambda folder: reconfigure(folder, dense_act_fn="tanh", feed_forward_proj="tanh"), "nsst cannot run"),
    ],
)
def test_a_damaged_network_is_refused(networks, tmp_path, harm, message):
    harm(shutil.copytree(networks / "t5", tmp_path / "network"))
    with pytest.raises(NsstError, match=message):
        network_in(tmp_path / "network")


def test_a_networks_own_code_is_never_run(networks, tmp_path):
    folder = shutil.copytree(networks / "t5", tmp_path / "network")
    (folder / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    reconfigure(folder, auto_map={"AutoConfig": "own.Config", "AutoModelForSeq2SeqLM": "own.Model"})
    assert network_in(folder).origin == ("network", None, None)
    assert not (tmp_path / "ran").exists()


def test_a_stored_network_whose_layers_do_not_fit_is_refused(marian, tmp_path):
    transformer = marian.transformer
    bridges = [bridge._replace(scales=np.ones(2, "f")) for bridge in transformer.bridges]
    write_network(
        tmp_path / "n.npz", marian._replace(transformer=type(transformer)(**vars(transformer) | {"bridges": bridges}))
    )
    with pytest.raises(ModelError, match="rerun the stage fine-tune"):
        read_network(tmp_path / "n.npz")
