"""The one system that a command line names, for the commands that use a trained model."""

import logging
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

from nsst.base.files.archive import kind_in
from nsst.base.settings.layout import Configuration
from nsst.cli.invocation import command_line_settings, require_effect, require_named_inputs, require_used
from nsst.errors import NsstError
from nsst.pipeline.context import MODEL_ROLES, Context
from nsst.pipeline.edits import warn_of_idle_edits
from nsst.search.decoder import Capability
from nsst.systems.registry import SYSTEMS, schema
from nsst.systems.system import System
from nsst.translation.choice import Choice, choose

log = logging.getLogger(__name__)


def chosen_system(
    options: Namespace, context: Context, wanted: Mapping[Capability, str], reads: Sequence[str] = ()
) -> Choice:
    """The system and files that the options name. Options that would have no effect on it are refused.

    `wanted` maps each ability that the system must offer to the flag that asks for it. `reads` names the settings
    that the command uses besides those of the search.
    """
    requested = command_line_settings(options)
    if len(requested.get("states", ())) > 1:
        raise NsstError("one model has one number of states; choose it with --states")
    systems = _named_systems(options)
    if options.match_registers is not None:
        wanted = {**wanted, Capability.MATCHING: "--match-registers"}
    for offer, flag in wanted.items():
        able = [name for name, system in SYSTEMS.items() if offer in system.offers]
        if not (left := [name for name in systems or able if name in able]):
            raise NsstError(f"{flag} belongs to the {' and the '.join(able)} system, not to the {systems[0]} one")
        systems = left
    has_directory = bool(options.model or options.work_dir or not options.rules)
    if has_directory:
        states = requested.get("states", [None])[0]
        choice = choose(context.layout.root, systems, states, options.match_registers, requested)
        choice = choice._replace(files=context.with_explicit(choice.files))
        warn_of_idle_edits(choice.system, choice.configuration, context.layout)
    else:
        choice = _from_files(SYSTEMS[systems[0]].as_set(schema().resolve(requested)), options, context)
    require_used(options, MODEL_ROLES, choice.files.values())
    require_named_inputs(options, choice.files.values())
    usable = ["systems", *reads, *(key for system in SYSTEMS.values() for key in system.search_settings)]
    if choice.system.has_states:
        usable.append("states")
    if not has_directory:
        usable.append("profile")
    require_effect(options, context, lambda other: other.reads(*usable), has_directory)
    return choice


def journal_of(options: Namespace, context: Context) -> Path:
    """The one that `--learned` names, or else the model's own."""
    return options.learned if isinstance(options.learned, Path) else context.layout.lessons


def warn_of_missing_journal(options: Namespace) -> None:
    """A journal need not exist yet, but a name that was typed may be a mistake."""
    if isinstance(options.learned, Path) and not options.learned.exists():
        log.warning("%s does not exist yet, so there are no lessons", options.learned)


def _named_systems(options: Namespace) -> list[str]:
    names = [options.system] if options.system else command_line_settings(options).get("systems", [])
    if options.system not in (None, *options.changes.get("--systems", {}).get("systems", names)):
        raise NsstError(f"--system {options.system} is not among --systems; keep one of the two")
    if options.rules:
        kind = kind_in(options.rules, "extract") if options.rules.suffix == ".npz" else None
        owners = [name for name, system in SYSTEMS.items() if system.archive_kind == kind]
        if not (names := [name for name in names or owners if name in owners]):
            raise NsstError(f"{options.rules} holds no rules of the system asked for; check --rules and --system")
    return names


def _from_files(system: System, options: Namespace, context: Context) -> Choice:
    explicit = context.explicit_files()
    if missing := [f"--{role}" for role in ("lm", "hmm") if role in system.needs and role not in explicit]:
        raise NsstError(f"without --model, the {system.name} system also needs {' and '.join(missing)}")
    configuration = Configuration(
        system.name, None, options.match_registers is not False if Capability.MATCHING in system.offers else None
    )
    files = {role: path for role, path in explicit.items() if role in ("rules", *system.needs)}
    return Choice(system, configuration, files, schema().resolve(command_line_settings(options)))
