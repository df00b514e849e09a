"""Starting a command from one of the five scripts. Needs only the standard library."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

_DEPENDENCIES = "lxml matplotlib numba regex sacrebleu sacremoses scipy sentencex snowballstemmer threadpoolctl".split()
_DEPENDENCIES += ["greenlet", "portalocker", "psutil", "sentencepiece", "tqdm", "yaml"]


def launch(command: str) -> None:
    """Run `nsst COMMAND`, in the checkout's .venv if this Python lacks the dependencies."""
    if all(map(find_spec, _DEPENDENCIES)):
        from nsst.main import main

        main([command, *sys.argv[1:]])
    package = Path(__file__).resolve().parent
    python = package.parent / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        print(f"nsst: the dependencies are missing; run {package.parent / 'install.sh'}", file=sys.stderr)
        sys.exit(2)
    arguments = [str(python), str(package / "__main__.py"), command, *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(arguments))  # there, exec returns to the shell at once
    os.execv(python, arguments)
