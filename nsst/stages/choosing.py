"""The one system that a command line names, for the commands that use a trained model."""

from nsst.errors import NsstError
from nsst.files.archive import kind_in
from nsst.settings.layers import checked, merged, resolve
from nsst.settings.layout import Configuration
from nsst.stages.context import Context
from nsst.translation.choice import Choice, choose


def chosen_system(context: Context) -> Choice:
    options = context.options
    given = dict(context.stated)
    if beam := getattr(options, "beam", None):
        given |= {key: checked(key, str(beam)) for key in ("factored.beam", "phrase.beam")}
    if len(given.get("states", ())) > 1:
        raise NsstError("one model has one number of states; choose it with --states")
    states = given.get("states", [None])[0]
    system = options.system or (given["systems"][0] if len(given.get("systems", ())) == 1 else None)
    if not system and (given.get("phrase.search") == "exact" or context.path("word_graph")):
        system = "phrase"
    if options.rules and options.rules.suffix != ".npz":
        system = "basic"
    elif options.rules and not system:
        system = "phrase" if kind_in(options.rules, "extract").startswith("phrase") else "factored"
    if options.match_registers is not None and system not in (None, "basic"):
        raise NsstError(f"--match-registers belongs to the basic system, not to the {system} one")
    if options.rules and not (options.model or options.work_dir):
        return _from_files(context, str(system), given)
    choice = choose(context.layout.root, system, states, options.match_registers, given)
    return choice._replace(files=context.with_explicit(choice.files))


def _from_files(context: Context, system: str, given: dict[str, object]) -> Choice:
    needed = {"basic": [], "factored": ["lm", "hmm"], "phrase": ["lm"]}[system]
    if missing := [f"--{role}" for role in needed if not context.path(role)]:
        raise NsstError(f"without --model, the {system} system also needs {' and '.join(missing)}")
    match_registers = context.options.match_registers is not False if system == "basic" else None
    return Choice(Configuration(system, None, match_registers), context.with_explicit({}), resolve(merged(given)))
