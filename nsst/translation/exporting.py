"""One system of a work directory as one file, made smaller, with a card that says what it is."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nsst.base.files.archive import reading_archive, rounded, write_archive
from nsst.base.files.atomic import writing
from nsst.base.files.bundle import is_there, real_file, write_bundle
from nsst.base.files.records import reading_record, write_record
from nsst.base.files.temporary import scratch_directory
from nsst.base.settings.card import NOTICE, read_card
from nsst.base.settings.counts import read_pair_counts
from nsst.base.settings.layers import Layer, selected, write_layer
from nsst.base.settings.layout import Layout
from nsst.errors import NsstError
from nsst.models.lm.kneser_ney import FIRST_WORD
from nsst.models.lm.packing import packed
from nsst.models.lm.pruning import pruned
from nsst.models.lm.table import CONTEXT, FREE, NgramTable
from nsst.models.pretrained.storage import read_origin
from nsst.systems.registry import schema
from nsst.translation.choice import Choice, configuration_of
from nsst.translation.loading import load_translator
from nsst.version import __version__

# The roles whose files are made smaller, and the share of their n-grams that stays.
_KEPT_SHARES = {"lm": 0.9, "rules": 0.55, "seq2seq": 0.0}
# What is smaller than this is left as it is.
_LEAST_NGRAMS = 200_000
_LEAST_WEIGHTS = 1_000_000
_LEAST_WIDTH = 32
_SCORES = ("bleu", "chrf", "ter", "dev_bleu", "signature")
_RETRAINED = (
    "After it was scored, this model was trained again on all pairs, dev and test included. "
    "The scores are those of the model before."
)


def export(
    directions: Sequence[tuple[Layout, Choice]], output: Path, is_lossless: bool = False
) -> list[dict[str, Any]]:
    """Write a work directory's chosen system into `output`, and that of its reverse if two are given.

    The second has the same members as the first, in the folder `reverse`. Returns the card of each.
    """
    members: dict[str, Path] = {}
    cards: list[dict[str, Any]] = []
    with scratch_directory() as directory:
        for (layout, choice), scratch in zip(directions, (Layout(directory), Layout(directory).reverse), strict=False):
            has_reverse = len(directions) > 1 and not cards
            card, files = _packed(layout, choice, scratch, is_lossless, has_reverse)
            members |= {(scratch.root / name).relative_to(directory).as_posix(): file for name, file in files.items()}
            cards.append(card)
        with writing(output) as stream:
            write_bundle(stream, members)
    return cards


def _packed(
    layout: Layout, choice: Choice, scratch: Layout, is_lossless: bool, has_reverse: bool
) -> tuple[dict[str, Any], dict[str, Path]]:
    """One direction's card, and its members by name. Those that are made for the file are written to `scratch`."""
    if layout.is_exported:
        raise NsstError(f"{real_file(layout.root)} is exported already; copy it, or export its work directory again")
    load_translator(choice)  # what is damaged or from another run is refused here, not by the file's receiver
    files = choice.files | ({"memory": layout.memory} if layout.memory.exists() else {})
    names = {role: f"{path.parent.name}/{path.name}" for role, path in files.items()}
    members = {names[role]: path for role, path in files.items()}
    for role in () if is_lossless else _KEPT_SHARES.keys() & files.keys():
        if names[role].endswith(".npz"):
            members[names[role]] = scratch.root / names[role]
            _write_smaller(files[role], members[names[role]], _KEPT_SHARES[role])
    card = card_of(layout, choice)
    write_layer(scratch.settings, _translating_settings(choice) | {"both_directions": has_reverse})
    results = [{**choice.configuration._asdict(), "dev_bleu": card["scores"].get("dev_bleu", 0.0)}]
    write_record(scratch.results, {"systems": results})
    members = {path.name: path for path in (scratch.settings, scratch.results)} | members
    reverse_card = [scratch.reverse.card.relative_to(scratch.root).as_posix()] if has_reverse else []
    card["settings"]["both_directions"] = has_reverse
    card |= {"lossless": is_lossless, "files": [*members, *reverse_card]}
    write_record(scratch.card, card)
    return card, {scratch.card.name: scratch.card} | members


def card_of(layout: Layout, choice: Choice) -> dict[str, Any]:
    """What a model says of itself: languages, system, corpus size, scores and settings."""
    if layout.is_exported:
        return read_card(layout)
    scores = {}
    if is_there(layout.results):
        with reading_record(layout.results, "evaluate") as record:
            rows = (row for row in record["systems"] if configuration_of(row) == choice.configuration)
            scores = {key: row[key] for row in rows for key in _SCORES}
    card = {"source": choice.settings.source, "target": choice.settings.target, "system": choice.configuration.name}
    facts: dict[str, Any] = {"pairs": _pair_counts(layout), "scores": scores}
    if choice.settings.corpus.source_text:
        facts |= {"pairs": None, "scores": {}, "made_up_pairs": (facts["pairs"] or {}).get("train")}
    if "pretrained" in choice.files:
        facts["pretrained"] = read_origin(choice.files["pretrained"])._asdict()
    if choice.files["rules"].is_relative_to(layout.retrained.root):
        facts["trained_on_all"] = {"pairs": read_pair_counts(layout.retrained.split_counts).train, "note": _RETRAINED}
    return {**card, **facts, "notice": NOTICE, "nsst": __version__, "settings": _shareable_settings(choice)}


def _pair_counts(layout: Layout) -> dict[str, int] | None:
    if not is_there(layout.split_counts):
        return None
    counts = read_pair_counts(layout.split_counts)
    added = {"dictionary": counts.dictionary, "back_translated": counts.back_translated}
    return {"train": counts.train, "dev": counts.dev, "test": counts.test} | {k: n for k, n in added.items() if n}


def _shareable_settings(choice: Choice) -> Layer:
    """The settings without the names of the maker's files."""
    kinds = schema().kinds
    keys = (key for key, kind in kinds.items() if "Path" not in str(kind) and not key.startswith("download."))
    return {key: value for key, value in selected(choice.settings, *keys).items() if value is not None}


def _translating_settings(choice: Choice) -> Layer:
    """Every default is written out, so that a later version's cannot change the model."""
    # The file has the network, so the setting only says that the model was made with one.
    network = {"pretrained.model": "pretrained"} if choice.settings.pretrained.model else {}
    return (
        _shareable_settings(choice)
        | network
        | {
            "systems": [choice.system.name],
            "states": [choice.configuration.states or choice.settings.states[0]],
            "compounds.split": "always" if "compounds" in choice.files else "never",
        }
    )


def _write_smaller(path: Path, output: Path, share: float) -> None:
    with reading_archive(path, None, path.parent.name) as archive:
        arrays = dict(archive.arrays)
        facts = dict(archive.facts)
        del arrays["header"], facts["fingerprint"]
        for name in [name.removesuffix("_arcs") for name in arrays if name.endswith("_arcs")]:
            table = NgramTable.read(archive, name, int(arrays[f"{name}_shape"][0]) - FIRST_WORD)
            size = np.count_nonzero(table.arcs[:, CONTEXT] != FREE)
            if table.order and size > _LEAST_NGRAMS:
                arrays |= packed(pruned(table, max(int(share * size), _LEAST_NGRAMS))).arrays(name)
        for name, array in list(arrays.items()):
            if array.dtype == np.float32 and array.size >= _LEAST_WEIGHTS and array.shape[1:][-1:] >= (_LEAST_WIDTH,):
                arrays |= rounded(name, array)
        write_archive(output, arrays=arrays, **facts)
