"""What a stage is given, and what it hands back."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from nsst.base.files.bundle import is_there
from nsst.base.settings.layers import Layer, selected
from nsst.base.settings.layout import Layout
from nsst.base.settings.schema import Settings
from nsst.errors import NsstError
from nsst.systems.registry import schema
from nsst.systems.system import Files

if TYPE_CHECKING:
    from nsst.base.compute.workers import Workers

MODEL_ROLES = ("rules", "lm", "hmm", "tokenizer", "weights")


class Job(NamedTuple):
    """Work that is fresh or stale as a whole."""

    name: str
    inputs: Mapping[str, Path]
    outputs: Sequence[Path]
    settings: Layer
    run: Callable[["Context", "Job"], object]
    revision: int = 1  # raise it when the same inputs and settings give other outputs than before
    outdated: str | None = None  # why its outputs do not suit this version, where they show it themselves
    editable: Mapping[Path, str] = {}  # outputs that a person may edit, each with advice on using a copy, `{}`


@dataclass(frozen=True)
class Context:
    layout: Layout
    overrides: Layer  # of config.yaml: what the work directory remembers, and the command line over that
    paths: Mapping[str, Any] = field(default_factory=dict)  # explicit ones, by role
    jobs: int | None = None
    scheduler: str | None = None
    force: bool = False
    language: str | None = None  # of an explicit input, if that is not the source
    outer: "Context | None" = None  # of a nested work directory: the one that it lies in
    keeps_weights: bool = False  # it weighs its corpora as the outer one did, since it may train on dev

    @cached_property
    def settings(self) -> Settings:
        return schema().resolve(self.overrides)

    @property
    def is_standalone(self) -> bool:
        """With an explicit output, a stage always runs and leaves the work directory as it is."""
        return "output" in self.paths

    def explicit_files(self) -> Files:
        files = {role: self.paths[role] for role in MODEL_ROLES if role in self.paths}
        if "hmm" in files:
            files.setdefault("tokenizer", files["hmm"].with_name(self.layout.tokenizer.name))
        return files

    def with_explicit(self, files: Files) -> Files:
        """A system's files by role, with the explicit ones in their place."""
        explicit = self.explicit_files()
        optional = ("compounds", "preparation") if "rules" in explicit else ()
        return {
            role: explicit.get(role, path) for role, path in files.items() if role not in optional or is_there(path)
        }

    @cached_property
    def workers(self) -> "Workers":
        from nsst.base.compute.workers import Workers

        return Workers(self.jobs, may_fork=True)

    @cached_property
    def cluster(self) -> "Workers":
        """For Baum-Welch, alignment and translation: the scheduler's workers, or else the local ones."""
        from nsst.base.compute.cluster import Cluster

        return Cluster(self.scheduler) if self.scheduler else self.workers

    def reads(self, *keys: str) -> Layer:
        return selected(self.settings, *keys)

    def single_states(self) -> int:
        if len(self.settings.states) > 1:
            raise NsstError("one output takes one number of states; choose it with --states")
        return self.settings.states[0]


def progress(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """A progress bar, on a terminal only. Of two processes that share one, the first draws."""
    from multiprocessing import parent_process

    from tqdm import tqdm

    return tqdm(items, disable=not sys.stderr.isatty() or bool(parent_process()), leave=False, **options)
