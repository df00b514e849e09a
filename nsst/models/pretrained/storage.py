"""A network's file: its weights, its tokenizer, and where it came from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import Archive, reading_archive, require, write_archive
from nsst.models.pretrained import require_extra
from nsst.models.pretrained.layers import ACTIVATIONS, LONGEST
from nsst.models.pretrained.linear import Linear
from nsst.models.pretrained.transformer import Design, Stack, Sublayer, Transformer
from nsst.models.pretrained.vocabulary import Frame, PieceVocabulary

_KIND = "pretrained network"
_STAGE = "fine-tune"
_TOKENIZER = "tokenizer."


class Provenance(NamedTuple):
    """What a model's card says of its network. What is not known is None."""

    name: str
    revision: str | None
    licence: str | None


class Network(NamedTuple):
    """A pretrained network, set for one direction."""

    transformer: Transformer
    vocabulary: PieceVocabulary
    origin: Provenance


def write_network(path: Path, network: Network) -> None:
    """Write the file that `read_network` reads."""
    transformer, vocabulary, origin = network
    arrays = _stack_arrays("encoder", transformer.encoder) | _stack_arrays("decoder", transformer.decoder)
    for number, bridge in enumerate(transformer.bridges):
        arrays |= bridge.arrays(f"bridge.{number}")
    arrays |= transformer.output.arrays("output")
    shared: dict[str, str] = {}
    for name, other in (("output", "decoder.embedding"), ("decoder.embedding", "encoder.embedding")):
        if np.array_equal(arrays[f"{name}.weights"], arrays[f"{other}.weights"]):
            del arrays[f"{name}.weights"]
            shared = dict.fromkeys([*shared, name], other)
    arrays |= {_TOKENIZER + name: np.frombuffer(content, np.uint8) for name, content in vocabulary.files().items()}
    facts = {"design": transformer.design._asdict(), "frame": vocabulary.frame._asdict(), "origin": origin._asdict()}
    write_archive(path, _KIND, arrays, shared=shared, **facts)


def read_origin(path: Path) -> Provenance:
    """This needs no extra."""
    with reading_archive(path, _KIND, _STAGE) as archive:
        return Provenance(**archive.facts["origin"])


def read_network(path: Path) -> Network:
    """The kernels do not check their indices, so all shapes are checked here."""
    require_extra("this model has a pretrained network, which")
    with reading_archive(path, _KIND, _STAGE) as archive:
        transformer = _read_transformer(archive)
        names = [name for name in archive.arrays if name.startswith(_TOKENIZER)]
        files = {name.removeprefix(_TOKENIZER): archive.array(name, np.uint8, None).tobytes() for name in names}
        vocabulary = PieceVocabulary.from_files(files, Frame(**archive.facts["frame"]))
        return Network(transformer, vocabulary, Provenance(**archive.facts["origin"]))


def _stack_arrays(name: str, stack: Stack) -> dict[str, Array]:
    arrays = stack.embedding.arrays(f"{name}.embedding")
    arrays |= {f"{name}.positions": stack.positions, f"{name}.distances": stack.distances}
    arrays |= {} if stack.norm is None else {f"{name}.norm": stack.norm}
    for number, layer in enumerate(stack.layers):
        for place, block in enumerate(layer):
            prefix = f"{name}.{number}.{place}"
            arrays[f"{prefix}.norm"] = block.norm
            arrays |= block.inward.arrays(f"{prefix}.inward") | block.outward.arrays(f"{prefix}.outward")
    return arrays


def _read_transformer(archive: Archive) -> Transformer:
    facts: Mapping[str, Any] = archive.facts["design"]
    design = Design(**facts)._replace(epsilon=float(facts["epsilon"]), centres=bool(facts["centres"]))
    require(design.activation in ACTIVATIONS, "its activation is unknown")
    width = archive.floats("encoder.positions", LONGEST, None).shape[1]
    # For each block of a layer: how many times as wide as what it hands on its inward layer is.
    feed_forward = 2 if design.is_gated else 1
    encoder = _read_stack(archive, "encoder", width, (3, feed_forward))
    decoder = _read_stack(archive, "decoder", width, (3, 1, feed_forward))
    attended = {3 * cross.inward.outputs for _, cross, _ in decoder.layers}
    require(attended | {own.inward.outputs for own, _, _ in decoder.layers} == {max(attended)}, "its layers differ")
    layers = range(len(decoder.layers))
    bridges = [Linear.read(archive, f"bridge.{number}", width, 2 * max(attended) // 3) for number in layers]
    output = Linear.read(archive, "output", width, decoder.embedding.outputs)
    return Transformer(design, encoder, decoder, bridges, output)


def _read_stack(archive: Archive, name: str, width: int, multiples: tuple[int, ...]) -> Stack:
    def block(prefix: str, multiple: int) -> Sublayer:
        inward = Linear.read(archive, f"{prefix}.inward", width)
        require(inward.outputs % multiple == 0, f"{prefix} has the wrong width")
        outward = Linear.read(archive, f"{prefix}.outward", inward.outputs // multiple, width)
        return Sublayer(archive.floats(f"{prefix}.norm", 2, width), inward, outward)

    layers: list[list[Sublayer]] = []
    while not layers or f"{name}.{len(layers)}.0.norm" in archive.arrays:
        layers.append([block(f"{name}.{len(layers)}.{place}", multiple) for place, multiple in enumerate(multiples)])
    return Stack(
        Linear.read(archive, f"{name}.embedding", width),
        archive.floats(f"{name}.positions", LONGEST, width),
        archive.floats(f"{name}.distances", None, 2 * LONGEST - 1),
        layers,
        archive.floats(f"{name}.norm", 2, width) if f"{name}.norm" in archive.arrays else None,
    )
