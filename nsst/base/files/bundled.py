"""Where the files that ship with nsst are: inside the package when installed, beside it in a checkout."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
_IS_INSTALLED = (_PACKAGE / "_bundled").is_dir()
_ROOT = _PACKAGE / "_bundled" if _IS_INSTALLED else _PACKAGE.parent

DEFAULT_CONFIG = _ROOT / "config.yaml"
SAMPLE_PREFIX = _ROOT / "data" / "sample"


def download_directory() -> Path:
    """The checkout's data/; without a writable checkout, data/ in the current directory."""
    in_checkout = not _IS_INSTALLED and os.access(_ROOT / "data", os.W_OK)
    return (_ROOT if in_checkout else Path.cwd()) / "data"
