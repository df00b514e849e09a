"""Whether the lines of a text stand each for itself, or a sentence runs on from one into the next."""

from collections.abc import Sequence
from itertools import pairwise

from nsst.text.scripts import STOPS

_CLOSING = "\"'”“’»«)」 \t\r"


def are_apart(lines: Sequence[str]) -> bool:
    """True if a sentence ends at each line break, or if the lines are a list of labels."""
    texts = [line.strip().rstrip(_CLOSING) for line in lines]
    has_stop = [text[-1:] in STOPS for text in texts]
    if not any(has_stop) and not any(text[:1].islower() or text.endswith(",") for text in texts):
        return True
    return all(not text or not following or text[-1] in STOPS or text[-1] == ":" for text, following in pairwise(texts))
