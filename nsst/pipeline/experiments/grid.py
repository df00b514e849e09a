"""Which runs an experiment has, and where each one's work directory lies."""

import hashlib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from nsst.base.settings.layers import Layer, merged
from nsst.base.settings.layout import Layout
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.systems.registry import schema

MAX_RUNS = 1000
VARIANTS_FOLDER = "variants"
SEED_FOLDER = "seed-{}"

_LONGEST_FOLDER_NAME = 100
_UNFIT_FOR_A_NAME = re.compile(r"[^a-z0-9_.,=+-]")
# Commas part the values, but not those inside the brackets of a list.
_VALUE = re.compile(r"\[[^\]]*\]|[^,]+")

# For each varied key: its values, by the text that the user gave for them.
Axes = Mapping[str, Mapping[str, object]]


class Variant(NamedTuple):
    """One choice of a value for each varied key."""

    name: str  # as in `factored.registers=2`
    settings: Layer
    runs: list[Context]  # one for each seed


def parse_axes(texts: Iterable[str]) -> Axes:
    """The arguments of `--vary`, each of the form KEY=A,B,C."""
    known = schema()
    axes: dict[str, dict[str, object]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        spellings = [value.strip() for value in _VALUE.findall(listed)]
        if not spellings:
            raise NsstError(f"--vary {text}: expected key=values, as in --vary factored.registers=1,2,5")
        if key in axes:
            raise NsstError(f"--vary names {key} twice; give all its values at once")
        if key == "seed":
            raise NsstError("--vary seed would compare single runs; ask for several seeds with --seeds")
        axes[key] = {}
        for spelling in spellings:
            value = known.parse_override(f"{key}={spelling}")[key]
            if value in axes[key].values():
                raise NsstError(f"--vary {text} has the value {spelling} twice; keep one")
            axes[key][spelling] = value
    return axes


def variants_of(experiment: Context, axes: Axes, seeds: int, is_grid: bool = True) -> list[Variant]:
    """The first variant has each key's first value, and is the baseline.

    A grid has every combination of the values. Otherwise each further variant differs from the baseline in one key.
    """
    sizes = list(map(len, axes.values()))
    count = math.prod(sizes) if is_grid else 1 + sum(sizes) - len(sizes)
    if count * seeds > MAX_RUNS:
        raise NsstError(
            f"{count:,} variants with {seeds:,} seeds are over the limit of {MAX_RUNS:,} runs; "
            "vary fewer values, or add --one-at-a-time"
        )
    baseline = {key: next(iter(values)) for key, values in axes.items()}
    if is_grid:
        changes = [dict(zip(axes, spellings, strict=True)) for spellings in product(*axes.values())]
    else:
        changes = [{}, *({key: spelling} for key, values in axes.items() for spelling in list(values)[1:])]
    variants = []
    for change in changes:
        settings = {key: axes[key][spelling] for key, spelling in (baseline | change).items()}
        name = " ".join(f"{key}={spelling}" for key, spelling in change.items()) or "baseline"
        folder = experiment.layout.root / VARIANTS_FOLDER / _folder_name(baseline | change)
        variants.append(Variant(name, settings, _runs(experiment, settings, folder, seeds)))
    return variants


def _runs(experiment: Context, settings: Layer, folder: Path, seeds: int) -> list[Context]:
    """All seeds have the split of the first."""
    first = experiment.settings.seed
    overrides = merged(experiment.overrides, {"split.seed": experiment.settings.split_seed}, settings)
    return [
        Context(Layout(folder / SEED_FOLDER.format(seed)), overrides | {"seed": seed}, jobs=experiment.jobs)
        for seed in range(first, first + seeds)
    ]


def _folder_name(spellings: Mapping[str, str]) -> str:
    """Readable where the values allow it, and never the same for two variants, even where case does not count."""
    name = ",".join(f"{key}={spelling}" for key, spelling in sorted(spellings.items())) or "baseline"
    fit = _UNFIT_FOR_A_NAME.sub("_", name.lower())[:_LONGEST_FOLDER_NAME].rstrip(".")
    if fit == name:
        return name
    return f"{fit}-{hashlib.sha256(name.encode(errors='backslashreplace')).hexdigest()[:8]}"


def work_directories_in(folder: Path) -> Sequence[Layout]:
    """The seeds' work directories in a variant's folder, in order; or else the folder itself."""
    numbered = ((path.name.removeprefix(SEED_FOLDER.format("")), path) for path in folder.glob(SEED_FOLDER.format("*")))
    by_seed = {int(seed): path for seed, path in numbered if seed.isdecimal()}
    return [Layout(by_seed[seed]) for seed in sorted(by_seed)] or [Layout(folder)]
