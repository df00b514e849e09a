"""Which system of a work directory translates, and the files that it is made of."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nsst.errors import NsstError, nearest
from nsst.files.bundle import is_there
from nsst.files.records import reading_record
from nsst.registry import SYSTEMS, configurations, remembered, schema
from nsst.settings.layers import Layer, merged
from nsst.settings.layout import Configuration, Layout
from nsst.settings.schema import Settings
from nsst.system import Files, System


class Choice(NamedTuple):
    """A system in one configuration, with the files and settings that load it."""

    system: System
    configuration: Configuration
    files: Files
    settings: Settings


def choices(layout: Layout, settings: Settings) -> list[Choice]:
    """One for each configuration that the settings name."""
    return [
        Choice(system, configuration, system.files(configuration, layout, settings), settings)
        for system, configuration in configurations(settings)
    ]


def choose(
    directory: Path,
    systems: Sequence[str] = (),
    states: int | None = None,
    match_registers: bool | None = None,
    overrides: Layer | None = None,
) -> Choice:
    """Among the configurations of these systems, by default the work directory's, the best on dev."""
    layout = Layout(directory)
    if not (stored := remembered(layout)) and not layout.settings.is_file():
        raise NsstError(f"{directory} is no work directory; name the --work-dir of a run, or an exported model")
    for name in set(systems) - set(SYSTEMS):
        raise NsstError(f"there is no system {name!r}; did you mean {nearest(str(name), SYSTEMS)}?")
    require_languages(directory, stored, overrides or {})
    settings = schema().resolve(merged(stored, overrides or {}))
    names = [name for name in systems if name in settings.systems] or list(systems) or settings.systems
    if states:
        names = [name for name in names if SYSTEMS[name].has_states] or names
    scores = _dev_scores(layout)

    def rank(choice: Choice) -> tuple[bool, bool, float, int]:
        fits = match_registers in (None, choice.configuration.match_registers)
        is_trained = all(map(is_there, choice.files.values()))
        return fits, is_trained, scores.get(choice.configuration, -1.0), -list(SYSTEMS).index(choice.system.name)

    best = max(
        choices(layout, replace(settings, systems=names, states=[states] if states else settings.states)), key=rank
    )
    if not is_there(best.files["rules"]):
        if layout.is_exported:
            raise NsstError(f"{directory} was exported without {best.configuration.model}; export that system too")
        options = f"--systems {best.system.name}" + (f" --states {n}" if (n := best.configuration.states) else "")
        raise NsstError(f"{best.files['rules']} is missing; run run_experiments.sh {options} on this work directory")
    return best


def require_languages(model: Path, stored: Layer, requested: Layer) -> None:
    """Refuse a requested source or target language that is not the model's, whose settings are `stored`."""
    trained = schema().resolve(stored)
    for side, language in (("source", trained.source), ("target", trained.target)):
        if requested.get(side, language) != language:
            raise NsstError(
                f"{model} translates {trained.source} to {trained.target}, so its {side} cannot be {requested[side]}; "
                f"leave out --{side}, or name another model"
            )


def _dev_scores(layout: Layout) -> dict[Configuration, float]:
    if not is_there(layout.results):
        return {}
    with reading_record(layout.results, "evaluate") as record:
        return {configuration_of(row): float(row["dev_bleu"]) for row in record["systems"]}


def configuration_of(result: Layer) -> Configuration:
    """The configuration that an entry of results.json is about."""
    return Configuration(result["system"], result["states"], result.get("match_registers"))
