"""From a command's options to the context that stages work in. An option takes effect, or it is refused."""

import logging
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from nsst.base.files.bundle import is_there
from nsst.base.files.text import STANDARD_STREAM
from nsst.base.settings.layers import Layer, merged
from nsst.base.settings.layout import Layout
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.systems.registry import remembered
from nsst.translation.choice import directed, require_languages

log = logging.getLogger(__name__)

_DEFAULT_WORK_DIR = Path("output")


def command_line_settings(options: Namespace, without: str = "") -> Layer:
    """Those of its `--config` included."""
    changes = {flag: layer for flag, layer in options.changes.items() if flag != without}
    preset = changes.pop("--preset", {})
    return merged(options.configured, preset, {k: v for layer in changes.values() for k, v in layer.items()})


def named_encoding(options: Namespace) -> str | None:
    """That of the files on this command line. The one that a work directory remembers is that of its corpus."""
    return command_line_settings(options).get("encoding")


def context_of(options: Namespace, without: str = "") -> Context:
    model = getattr(options, "model", None)
    if model and options.work_dir and model.resolve() != options.work_dir.resolve():
        raise NsstError("--model and --work-dir name two directories; keep one")
    layout = Layout(model or options.work_dir or _DEFAULT_WORK_DIR)
    if layout.is_exported and not model:
        raise NsstError(f"{layout.root} is a file, not a work directory; an exported model is named with --model")
    requested = command_line_settings(options, without)
    if model:
        layout = directed(layout, requested)
    stored = {} if _names_its_files(options) else remembered(layout)
    if model and stored:
        require_languages(model, stored, requested)
    switches = {name: getattr(options, name) for name in ("jobs", "scheduler", "force", "language") if name in options}
    return Context(layout, merged(stored, requested), options.paths, **switches)


def _names_its_files(options: Namespace) -> bool:
    """Then whatever ./output happens to remember has nothing to do with the command."""
    named = {name for name, value in vars(options).items() if value}
    has_both_ends = "output" in named and named & {"input", "language", "places"}
    return not named & {"work_dir", "model"} and bool(has_both_ends or named & {"reference", "texts"})


def refuse(options: Namespace, flags: str, where: str) -> None:
    """Refuse those of the flags that were typed."""
    for flag in sorted(options.flags.intersection(flags.split())):
        raise NsstError(f"{flag} has no effect {where}; leave it out")


def require_effect(
    options: Namespace, context: Context, effect: Callable[[Context], object], trained: bool = False
) -> None:
    """For a command that remembers nothing: each change of a setting must change the `effect`.

    Scripts give the shared options to every command alike, so these are only warned of, unless they
    contradict a `trained` model.
    """
    actual = effect(context)
    idle = []
    for flag in (flag for flag, layer in options.changes.items() if layer.keys() - {"encoding"}):
        with suppress(NsstError):
            other = context_of(options, flag)
            if other.layout == context.layout and other.settings != context.settings and effect(other) == actual:
                idle.append(flag)
    for flag in idle:
        if trained or flag.split()[0] not in options.shared_flags:
            raise NsstError(f"{flag} has no effect {'on a trained model' if trained else 'here'}; leave it out")
    if idle := [flag for flag in idle if flag not in ("--source", "--target")]:
        log.warning("without effect here: %s", ", ".join(idle))


def require_used(options: Namespace, roles: Iterable[str], used: Iterable[Path]) -> None:
    """Each file named in one of these roles must be among the `used` ones, or be their prefix."""
    files = list(used)
    for role in sorted(options.paths.keys() & roles):
        if all(any(_stands_for(named, file) for file in files) for named in _named_paths(options, role)):
            continue
        if role != "hmm" or options.work_dir or getattr(options, "model", None):
            raise NsstError(f"--{role.replace('_', '-')} has no effect with these options and systems; leave it out")
        # Released scripts name one HMM for each system in turn.
        log.warning("without effect here: --hmm")


def require_named_inputs(options: Namespace, inputs: Iterable[Path]) -> None:
    """Those of the inputs that an option names must exist, even if a result made from them is still fresh."""
    named_paths = [path for role in options.paths.keys() - {"output"} for path in _named_paths(options, role)]
    for file in inputs:
        if file != STANDARD_STREAM and any(_stands_for(named, file) for named in named_paths) and not is_there(file):
            raise NsstError(f"{file} is missing; check the path")


def _named_paths(options: Namespace, role: str) -> list[Path]:
    paths = options.paths[role]
    return paths if isinstance(paths, list) else [paths]


def _stands_for(named: Path, file: Path) -> bool:
    """Whether the named path is the file, or its prefix before an ending."""
    return f"{file}.".startswith(f"{named}.")
