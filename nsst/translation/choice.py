"""Which system of a work directory translates, and the files that it is made of."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from nsst.errors import NsstError, nearest
from nsst.files.records import reading_record
from nsst.settings.layers import Layer, merged, resolve
from nsst.settings.layout import Configuration, Layout, alignment_of, configurations
from nsst.settings.schema import Settings

_PREFERENCE = ("factored", "phrase", "basic")
# The settings that change what a trained system writes.
SEARCH_SETTINGS: dict[str, list[str]] = {
    "basic": [],
    "factored": ["factored.beam"],
    "phrase": [f"phrase.{key}" for key in ("options", "distortion_limit", "beam", "threshold", "search", "time_limit")],
}


class Choice(NamedTuple):
    configuration: Configuration
    files: dict[str, Path]  # by role
    settings: Settings


def files_of(configuration: Configuration, layout: Layout, settings: Settings) -> dict[str, Path]:
    files = {"preparation": layout.preparation}
    if configuration.system == "basic":
        return files | {"rules": layout.model(configuration, "rules")}
    files |= {
        "rules": layout.model(configuration, "npz"),
        "lm": layout.lm("npz"),
        "weights": layout.weights(configuration),
    }
    if configuration.system == "factored":
        files |= {"tokenizer": layout.tokenizer, "hmm": layout.hmm(configuration.states)}
    if alignment_of(configuration.system, settings).units == "parts":
        files["compounds"] = layout.compounds
    return files


def choose(
    directory: Path,
    system: str | None,
    states: int | None,
    match_registers: bool | None = None,
    given: Layer | None = None,
) -> Choice:
    """Among the systems that fit the request, the best on dev."""
    layout = Layout(directory)
    if not layout.settings.is_file():
        raise NsstError(f"{directory} is no work directory; name the --work-dir of a run of run_experiments.sh")
    if system not in (None, *_PREFERENCE):
        raise NsstError(f"there is no system {system!r}; did you mean {nearest(str(system), _PREFERENCE)}?")
    settings = resolve(merged(layout.remembered(), given or {}))
    scores = _dev_scores(layout)

    def rank(configuration: Configuration) -> tuple[bool, float, int]:
        is_trained = all(path.exists() for path in files_of(configuration, layout, settings).values())
        return is_trained, scores.get(configuration, -1.0), -_PREFERENCE.index(configuration.system)

    best = max(_fitting(settings, system, states, match_registers), key=rank)
    files = files_of(best, layout, settings)
    if not files["rules"].exists():
        options = f"--systems {best.system}" + (f" --states {best.states}" if best.states else "")
        raise NsstError(f"{files['rules']} is missing; run run_experiments.sh {options} on this work directory")
    return Choice(best, files, settings)


def _fitting(settings: Settings, system: Any, states: int | None, match_registers: bool | None) -> list[Configuration]:
    """Without a named system, an option that only some systems have rules out the others."""
    systems = settings.systems
    if system:
        systems = [system]
    elif match_registers is not None:
        systems = ["basic"]
    elif states and systems != ["phrase"]:
        systems = [name for name in systems if name != "phrase"]
    asked = configurations(replace(settings, systems=systems, states=[states] if states else settings.states))
    return [c for c in asked if None in (match_registers, c.match_registers) or match_registers == c.match_registers]


def _dev_scores(layout: Layout) -> dict[Configuration, float]:
    if not layout.results.exists():
        return {}
    with reading_record(layout.results, "evaluate") as record:
        return {configuration_of(row): float(row["dev_bleu"]) for row in record["systems"]}


def configuration_of(result: Layer) -> Configuration:
    return Configuration(result["system"], result["states"], result.get("match_registers"))
