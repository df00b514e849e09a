"""Describes the interface of the nsst that is imported. At a release, its output becomes fixtures/interface.json."""

import inspect
import json
from typing import Literal, get_args, get_origin
from unittest.mock import Mock, patch

import europarl_dataloader
import nsst
import nsst.hmm
from nsst.cli.commands import COMMANDS
from nsst.cli.options import Parser
from nsst.main import run
from nsst.server.app import Access, Service
from nsst.systems.registry import schema

# Of these classes, only the named methods are public.
METHODS = {
    nsst.hmm.Hmm: ["load", "to_hmmlearn", "from_hmmlearn"],
    europarl_dataloader.Tokenizer: ["fit", "load", "save", "encode"],
}


def flags_of(command):
    """Each flag with the count of its values, where that is not 1, and again with each choice that it offers."""
    with patch.object(Parser, "parse", autospec=True, side_effect=ParserBuilt) as parse:
        try:
            run([command])
        except ParserBuilt:
            parser = parse.call_args.args[0]
    offers = []
    for action in parser._actions:
        count = "" if action.nargs is None else f"/{action.nargs}"
        for name in action.option_strings or ["ARGUMENT"]:
            offers += [name + count, *(f"{name}={choice}" for choice in action.choices or ())]
    return sorted(offers)


class ParserBuilt(Exception):
    """Ends a command once its parser is built."""


def settings():
    """Each key, and again with each word that it may be set to."""
    offers = []
    for key, kind in schema().kinds.items():
        choices = [word for part in (kind, *get_args(kind)) if get_origin(part) is Literal for word in get_args(part)]
        offers += [key, *(f"{key}={choice}" for choice in choices)]
    return sorted(offers)


def routes():
    """Each method and path, but for the files of the page."""
    app = Service(Mock(), None, Access()).app()
    public = [route for route in app.routes if "." not in route.path]
    return sorted(f"{method} {route.path}" for route in public for method in route.methods - {"HEAD"})


def signature_of(function):
    """Without annotations, which are no promise to a caller."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def python_names():
    """Each public name with its signature; a named tuple's lists its fields."""
    objects = {f"nsst.{name}": getattr(nsst, name) for name in nsst.__all__}
    objects |= {f"nsst.Model.{name}": member for name, member in vars(nsst.Model).items() if name[0] != "_"}
    objects["europarl_dataloader.clean"] = europarl_dataloader.clean
    for owner, methods in METHODS.items():
        objects |= {f"{owner.__name__}.{name}": getattr(owner, name) for name in methods}
    return {
        name: signature_of(value) if inspect.isroutine(value) or hasattr(value, "_fields") else None
        for name, value in objects.items()
    }


def describe():
    return {
        "commands": {command: " ".join(flags_of(command)) for command in COMMANDS},
        "settings": " ".join(settings()),
        "routes": routes(),
        "python": python_names(),
    }


if __name__ == "__main__":
    print(json.dumps(describe(), indent=1))
