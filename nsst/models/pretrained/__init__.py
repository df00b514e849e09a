"""A pretrained translation network. Transformers loads and fine-tunes it; our own code, in 8 bits, translates with it.

No other runtime lets rewards into its search, and gives a sentence the same result in any batch.
"""

from importlib.util import find_spec

from nsst.errors import NsstError


def require_extra(needed_by: str) -> None:
    """Raise an error that says what to install, if PyTorch or Transformers is missing."""
    if not (find_spec("torch") and find_spec("transformers")):
        remedy = "run ./install.sh pretrained, or install nsst with its extra [pretrained]"
        raise NsstError(f"{needed_by} needs PyTorch and Transformers; {remedy}")
