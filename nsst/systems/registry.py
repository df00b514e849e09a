"""The one list of the systems, and what follows from it."""

from nsst.base.files.bundle import is_there
from nsst.base.settings.card import read_card
from nsst.base.settings.layers import Layer, Schema
from nsst.base.settings.layout import Alignment, Configuration, Layout
from nsst.base.settings.schema import Settings
from nsst.systems.basic.system import Basic
from nsst.systems.factored.system import Factored
from nsst.systems.phrase.system import Phrase
from nsst.systems.system import System

# What a stage works for if it is given its files and no single system.
PUBLISHED = Basic()
# Where dev does not decide, an earlier one is preferred.
SYSTEMS: dict[str, System] = {system.name: system for system in (Factored(), Phrase(), PUBLISHED)}


def schema() -> Schema:
    return Schema(sorted(SYSTEMS), {name: kind for s in SYSTEMS.values() for name, kind in s.sections.items()})


def presets() -> dict[str, Layer]:
    return {name: layer for system in SYSTEMS.values() for name, layer in system.presets.items()}


def former_values() -> Layer:
    """What the systems' newer settings were before they existed."""
    return {key: value for system in SYSTEMS.values() for key, value in system.former_values.items()}


def remembered(layout: Layout) -> Layer:
    if layout.is_exported:
        read_card(layout)
    return schema().read(layout.settings) if is_there(layout.settings) else {}


def systems_of(settings: Settings) -> list[System]:
    return [SYSTEMS[name].as_set(settings) for name in settings.systems]


def configurations(settings: Settings) -> list[tuple[System, Configuration]]:
    return [(system, own) for system in systems_of(settings) for own in system.configurations(settings)]


def alignments(settings: Settings) -> list[Alignment]:
    return list(dict.fromkeys(s.alignment(settings) for s in systems_of(settings) if not s.given_rules(settings)))
