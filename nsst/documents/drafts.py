"""Telling whether a person has changed one of our drafts.

Editors often leave a draft's mark in place when its text is corrected. So each draft is written with a digest,
`SOURCE:TARGET`. The first half finds the draft again, and keeps it from counting for a source that has changed
since. The second half shows whether the translation is still ours.
"""

import hashlib
import re
from collections.abc import Sequence
from typing import Literal

from nsst.base.files.text import composed
from nsst.text.markup import Piece

_DIGEST = re.compile(r"\b[0-9a-f]{8}:[0-9a-f]{8}\b")
_LAYOUT = re.compile(r"[ \t\r\n]+")

# `unknown` means that the file has no digest for this source.
DraftState = Literal["unknown", "unchanged", "changed"]


def draft_digest(source: Sequence[Piece], target: Sequence[Piece]) -> str:
    """What a file keeps of our draft, to tell later whether it was changed."""
    return f"{_digest(source)}:{_digest(target)}"


class Drafts:
    """The drafts whose digests stand in a text, such as a comment."""

    def __init__(self, text: str) -> None:
        self.digests = dict.fromkeys(_DIGEST.findall(text))
        self._sources = {digest.partition(":")[0] for digest in self.digests}

    def state_of(self, source: Sequence[Piece], target: Sequence[Piece]) -> DraftState:
        """Whether the target is still our draft; "unknown" if we drafted no such source."""
        if not self.digests or _digest(source) not in self._sources:
            return "unknown"
        return "unchanged" if draft_digest(source, target) in self.digests else "changed"

    def has_target(self, target: Sequence[Piece]) -> bool:
        """Whether it is our draft of any source."""
        return any(digest.endswith(_digest(target)) for digest in self.digests)


def _digest(pieces: Sequence[Piece]) -> str:
    """Only the text and the places of its codes count, since tools indent and spell a file in their own ways."""
    text = "".join(piece if isinstance(piece, str) else "\0" for piece in pieces)
    text = _LAYOUT.sub(" ", composed(text)).strip(" ")
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]
