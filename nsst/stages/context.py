"""What a stage is given, and what it hands back."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from nsst.errors import NsstError
from nsst.settings.layers import Layer, merged, resolve, selected
from nsst.settings.layout import Layout
from nsst.settings.schema import Settings
from nsst.stages.options import given_settings

if TYPE_CHECKING:
    from nsst.compute.workers import Workers

DEFAULT_WORK_DIR = Path("output")


class Job(NamedTuple):
    """Work that is fresh or stale as a whole."""

    name: str
    inputs: Mapping[str, Path]
    outputs: Sequence[Path]
    settings: Layer
    run: Callable[[], object]


@dataclass(frozen=True)
class Context:
    options: Namespace
    layout: Layout
    stated: Layer  # on this command line, its --config included
    given: Layer  # those, over what the work directory remembers
    settings: Settings

    @classmethod
    def from_options(cls, options: Namespace) -> "Context":
        layout = Layout(getattr(options, "model", None) or options.work_dir or DEFAULT_WORK_DIR)
        stated = given_settings(options)
        given = merged({} if _names_its_files(options) else layout.remembered(), stated)
        return cls(options, layout, stated, given, resolve(given))

    @property
    def is_standalone(self) -> bool:
        """With an explicit output, a stage always runs and leaves the work directory as it is."""
        return self.path("output") is not None

    def path(self, option: str) -> Path | None:
        """An explicit path. run_experiments.sh plans stages without their own options."""
        return getattr(self.options, option, None)

    def with_explicit(self, files: dict[str, Path]) -> dict[str, Path]:
        """A system's files by role, with those that the command line names in their place."""
        explicit = {role: path for role in ("rules", "lm", "hmm", "tokenizer", "weights") if (path := self.path(role))}
        if "hmm" in explicit:
            explicit.setdefault("tokenizer", explicit["hmm"].with_name(self.layout.tokenizer.name))
        if "rules" in explicit:
            files = {
                role: path for role, path in files.items() if path.exists() or role not in ("compounds", "preparation")
            }
        return files | explicit

    @cached_property
    def workers(self) -> "Workers":
        from nsst.compute.workers import Workers

        return Workers(self.options.jobs)

    @cached_property
    def cluster(self) -> "Workers":
        """For Baum-Welch, alignment and translation: the workers of --scheduler, or else the local ones."""
        from nsst.compute.cluster import Cluster

        return Cluster(self.options.scheduler) if self.options.scheduler else self.workers

    def reads(self, *keys: str) -> Layer:
        return selected(self.settings, *keys)

    def single_states(self) -> int:
        if len(self.settings.states) > 1:
            raise NsstError("one output takes one number of states; choose it with --states")
        return self.settings.states[0]


def _names_its_files(options: Namespace) -> bool:
    """Then whatever ./output happens to remember has nothing to do with the command."""
    named = {name for name, value in vars(options).items() if value}
    has_both_ends = "output" in named and named & {"input", "language", "places"}
    return not named & {"work_dir", "model"} and bool(has_both_ends or named & {"reference", "texts"})


def progress(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """A progress bar, on a terminal only."""
    from tqdm import tqdm

    return tqdm(items, disable=not sys.stderr.isatty(), leave=False, **options)
