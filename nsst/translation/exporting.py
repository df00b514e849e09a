"""One system of a work directory as one file, made smaller, with a card that says what it is."""

from pathlib import Path
from typing import Any

import numpy as np

from nsst.errors import NsstError
from nsst.files.archive import reading_archive, rounded, write_archive
from nsst.files.atomic import writing
from nsst.files.bundle import is_there, write_bundle
from nsst.files.records import reading_record, write_record
from nsst.files.temporary import scratch_directory
from nsst.lm.kneser_ney import FIRST_WORD
from nsst.lm.packing import packed
from nsst.lm.pruning import pruned
from nsst.lm.table import CONTEXT, FREE, NgramTable
from nsst.registry import schema
from nsst.settings.card import NOTICE, read_card
from nsst.settings.layers import Layer, selected, write_layer
from nsst.settings.layout import Layout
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


def export(layout: Layout, choice: Choice, output: Path, is_lossless: bool = False) -> dict[str, Any]:
    """Write the chosen system of a work directory into `output`, and return the file's card."""
    if layout.is_exported:
        raise NsstError(f"{layout.root} is exported already; copy it, or export its work directory again")
    load_translator(choice)  # what is damaged or from another run is refused here, not by the file's receiver
    files = choice.files | ({"memory": layout.memory} if layout.memory.exists() else {})
    members = {path.relative_to(layout.root).as_posix(): path for path in files.values()}
    with scratch_directory() as directory:
        scratch = Layout(directory)
        card = card_of(layout, choice)
        for role in () if is_lossless else _KEPT_SHARES.keys() & files.keys():
            if (name := files[role].relative_to(layout.root).as_posix()).endswith(".npz"):
                members[name] = scratch.root / name
                _write_smaller(files[role], members[name], _KEPT_SHARES[role])
        write_layer(scratch.settings, _translating_settings(choice))
        results = [{**choice.configuration._asdict(), "dev_bleu": card["scores"].get("dev_bleu", 0.0)}]
        write_record(scratch.results, {"systems": results})
        members = {path.name: path for path in (scratch.settings, scratch.results)} | members
        card |= {"lossless": is_lossless, "files": list(members)}
        write_record(scratch.card, card)
        with writing(output) as stream:
            write_bundle(stream, {scratch.card.name: scratch.card} | members)
    return card


def card_of(layout: Layout, choice: Choice) -> dict[str, Any]:
    """What a model says of itself: languages, system, corpus size, scores and settings."""
    if layout.is_exported:
        return read_card(layout)
    pairs = None
    scores = {}
    if is_there(layout.split_counts):
        with reading_record(layout.split_counts, "split") as record:
            pairs = {part: sum(record[part]) for part in ("train", "dev", "test")}
    if is_there(layout.results):
        with reading_record(layout.results, "evaluate") as record:
            rows = (row for row in record["systems"] if configuration_of(row) == choice.configuration)
            scores = {key: row[key] for row in rows for key in _SCORES}
    languages = {"source": choice.settings.source, "target": choice.settings.target}
    facts = {"system": choice.configuration.name, "pairs": pairs, "scores": scores, "notice": NOTICE}
    return {**languages, **facts, "nsst": __version__, "settings": _shareable_settings(choice)}


def _shareable_settings(choice: Choice) -> Layer:
    """The settings without the names of the maker's files."""
    kinds = schema().kinds
    keys = (key for key, kind in kinds.items() if "Path" not in str(kind) and not key.startswith("download."))
    return {key: value for key, value in selected(choice.settings, *keys).items() if value is not None}


def _translating_settings(choice: Choice) -> Layer:
    """Every default is written out, so that a later version's cannot change the model."""
    return _shareable_settings(choice) | {
        "systems": [choice.system.name],
        "states": [choice.configuration.states or choice.settings.states[0]],
        "compounds.split": "always" if "compounds" in choice.files else "never",
    }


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
