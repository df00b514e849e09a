"""Which system of a work directory translates, and the files that it is made of."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.bundle import content_of, is_there
from nsst.base.files.records import reading_record
from nsst.base.settings.layers import Layer, merged, selected
from nsst.base.settings.layout import Configuration, Layout
from nsst.base.settings.schema import Settings
from nsst.errors import ModelError, NsstError, nearest
from nsst.search.weights import tuned_search
from nsst.systems.registry import SYSTEMS, configurations, remembered, schema
from nsst.systems.system import Files, System

# Below this BLEU, a few chance matches of four words decide it, and chrF ranks the systems instead.
_LEAST_TELLING_BLEU = 5.0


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
    """Among the configurations of these systems, by default the work directory's, the best on dev.

    If that has been trained again on all pairs, the choice has the files of the new model.
    """
    layout = Layout(directory)
    if not (stored := remembered(layout)) and not layout.settings.is_file():
        raise NsstError(f"{directory} is no work directory; name the --work-dir of a run, or an exported model")
    for name in set(systems) - set(SYSTEMS):
        raise NsstError(f"there is no system {name!r}; did you mean {nearest(str(name), SYSTEMS)}?")
    require_languages(directory, stored, overrides or {})
    given = merged(stored, overrides or {})
    settings = schema().resolve(given)
    names = [name for name in systems if name in settings.systems] or list(systems) or settings.systems
    if states:
        names = [name for name in names if SYSTEMS[name].has_states] or names
    scores = _dev_scores(layout)

    def rank(choice: Choice) -> tuple[bool, bool, tuple[float, int]]:
        fits = match_registers in (None, choice.configuration.match_registers)
        is_trained = all(map(is_there, choice.files.values()))
        return fits, is_trained, _rank_by(scores, choice)

    best = max(
        choices(layout, replace(settings, systems=names, states=[states] if states else settings.states)), key=rank
    )
    if not is_there(best.files["rules"]):
        if layout.is_exported:
            raise NsstError(f"{directory} was exported without {best.configuration.model}; export that system too")
        options = f"--systems {best.system.name}" + (f" --states {n}" if (n := best.configuration.states) else "")
        raise NsstError(f"{best.files['rules']} is missing; run run_experiments.sh {options} on this work directory")
    return _as_tuned(_retrained(layout, best) or best, given)


def _as_tuned(choice: Choice, given: Layer) -> Choice:
    """With the search that its weights were tuned for, whatever today's defaults are. The `given` settings win."""
    if "weights" not in choice.files:
        return choice
    path = choice.files["weights"]
    tuned = {**choice.system.unrecorded_search, **tuned_search(path)}
    present = selected(choice.settings, *choice.system.search_settings)
    differing = [key for key in present if key not in given and tuned.get(key, present[key]) != present[key]]
    if not differing:
        return choice
    try:
        kept = {key: schema().checked(key, str(tuned[key])) for key in differing}
    except NsstError as error:
        raise ModelError(path, str(error), "tune") from error
    sections = schema().resolve(merged(kept, given)).sections
    return choice._replace(settings=replace(choice.settings, sections=sections))


def best_on_dev(layout: Layout, settings: Settings) -> Choice:
    """The scored model that is best on dev; before there are scores, the likeliest to be."""
    scores = {}
    with suppress(ModelError):  # planning must go on, so that the stage evaluate can write them again
        scores = _dev_scores(layout)
    return max(choices(layout, settings), key=lambda choice: _rank_by(scores, choice))


def _rank_by(scores: dict[Configuration, float], choice: Choice) -> tuple[float, int]:
    return scores.get(choice.configuration, -1.0), -list(SYSTEMS).index(choice.system.name)


def _retrained(layout: Layout, scored: Choice) -> Choice | None:
    """One that was made before the present scores is of another model, and does not count."""
    inner = layout.retrained
    if not (scored.settings.train_on_all and is_there(inner.results) and is_there(layout.results)):
        return None
    with reading_record(layout.results, "evaluate") as record:
        is_best = record["best_on_dev"] == scored.configuration.name
    if not is_best or content_of(inner.results) != content_of(layout.results):
        return None
    return scored._replace(files=scored.system.files(scored.configuration, inner, scored.settings))


def directions_of(model: Layout) -> list[Layout]:
    """The model, and its reverse if it has one."""
    has_reverse = remembered(model).get("both_directions") and is_there(model.reverse.settings)
    return [model, model.reverse] if has_reverse else [model]


def directed(model: Layout, requested: Layer) -> Layout:
    """The direction that has the requested source and target; the first if that does not tell."""
    wanted = {side: requested[side] for side in ("source", "target") if requested.get(side)}
    for direction in directions_of(model) if wanted else ():
        if selected(schema().resolve(remembered(direction)), *wanted) == wanted:
            return direction
    return model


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
        measure = _ranking_measure(record["systems"])
        return {configuration_of(row): float(row[measure]) for row in record["systems"]}


def best_result(results: Sequence[Layer]) -> Layer:
    """The entry of results.json that is best on dev."""
    measure = _ranking_measure(results)
    return max(results, key=lambda row: (row[measure], -list(SYSTEMS).index(row["system"])))


def _ranking_measure(results: Sequence[Layer]) -> str:
    is_low = all(row["dev_bleu"] < _LEAST_TELLING_BLEU and "dev_chrf" in row for row in results)
    return "dev_chrf" if is_low else "dev_bleu"


def configuration_of(result: Layer) -> Configuration:
    """The configuration that an entry of results.json is about."""
    return Configuration(result["system"], result["states"], result.get("match_registers"), result.get("alone"))
