"""The benchmarks are too slow for CI, but what they import from nsst and from each other must exist."""

import ast
import json
import subprocess
import sys

from support import ENVIRONMENT, ROOT

BENCHMARKS = ROOT / "benchmarks"
# The packages of the extra `bench`. They are mocked, since some need a compiler.
PEERS = {
    "atheris",
    "ctranslate2",
    "docutils",
    "eflomal",
    "kenlm",
    "machine",
    "nltk",
    "openstep_plist",
    "pyicumessageformat",
    "pynini",
    "pywrapfst",
    "string_catalog",
    "thot",
    "torch",
    "transformers",
    "translate",
}
# It runs in a process of its own, so that no other test meets a mock.
IMPORT_ALL = """
import importlib, json, sys
from unittest.mock import MagicMock

for script, peers in json.loads(sys.argv[1]).items():
    sys.modules.update({name: MagicMock() for name in peers})
    importlib.import_module(script)
    for name in peers:
        del sys.modules[name]
"""


def peer_modules(script):
    """Those that it imports, and their top-level packages."""
    nodes = list(ast.walk(ast.parse(script.read_text(encoding="utf-8"))))
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {name.split(".")[0] for name in names}
    return [name for name in names if name.split(".")[0] in PEERS]


def test_every_benchmark_can_be_imported():
    scripts = {script.stem: peer_modules(script) for script in sorted(BENCHMARKS.glob("*.py"))}
    assert scripts
    command = [sys.executable, "-c", IMPORT_ALL, json.dumps(scripts)]
    process = subprocess.run(command, cwd=BENCHMARKS, env=ENVIRONMENT, capture_output=True, encoding="utf-8")
    assert process.returncode == 0, process.stderr
