"""From a command's options to the context that stages work in. An option takes effect, or it is refused."""

import logging
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from nsst.errors import NsstError
from nsst.registry import remembered
from nsst.settings.layers import Layer, merged
from nsst.settings.layout import Layout
from nsst.stages.context import Context

log = logging.getLogger(__name__)

_DEFAULT_WORK_DIR = Path("output")


def command_line_settings(options: Namespace, without: str = "") -> Layer:
    """Those of its `--config` included."""
    changes = {flag: layer for flag, layer in options.changes.items() if flag != without}
    preset = changes.pop("--preset", {})
    return merged(options.configured, preset, {k: v for layer in changes.values() for k, v in layer.items()})


def context_of(options: Namespace, without: str = "") -> Context:
    model = getattr(options, "model", None)
    if model and options.work_dir and model.resolve() != options.work_dir.resolve():
        raise NsstError("--model and --work-dir name two directories; keep one")
    layout = Layout(model or options.work_dir or _DEFAULT_WORK_DIR)
    if layout.is_exported and not model:
        raise NsstError(f"{layout.root} is a file, not a work directory; an exported model is named with --model")
    overrides = merged({} if _names_its_files(options) else remembered(layout), command_line_settings(options, without))
    switches = {name: getattr(options, name) for name in ("jobs", "scheduler", "force", "language") if name in options}
    return Context(layout, overrides, options.paths, **switches)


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
    actual, idle = effect(context), []
    for flag in (flag for flag, layer in options.changes.items() if layer.keys() - {"encoding"}):
        with suppress(NsstError):
            other = context_of(options, flag)
            if other.settings != context.settings and effect(other) == actual:
                idle.append(flag)
    for flag in idle:
        if trained or flag.split()[0] not in options.shared_flags:
            raise NsstError(f"{flag} has no effect {'on a trained model' if trained else 'here'}; leave it out")
    if idle := [flag for flag in idle if flag not in ("--source", "--target")]:
        log.warning("without effect here: %s", ", ".join(idle))


def require_used(options: Namespace, roles: Iterable[str], used: Iterable[Path]) -> None:
    """Each file named in one of these roles must be among the `used` ones, or be their prefix."""
    names = list(map(str, used))
    for role in sorted(options.paths.keys() & roles):
        paths = options.paths[role] if isinstance(options.paths[role], list) else [options.paths[role]]
        if all(any(f"{name}.".startswith(f"{path}.") for name in names) for path in paths):
            continue
        if role != "hmm" or options.work_dir or getattr(options, "model", None):
            raise NsstError(f"--{role.replace('_', '-')} has no effect with these options and systems; leave it out")
        # Released scripts name one HMM for each system in turn.
        log.warning("without effect here: --hmm")
