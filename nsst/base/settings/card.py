"""The card of an exported model: what it is, and which files it must have."""

from typing import Any

from nsst.base.files.bundle import damaged, is_there
from nsst.base.files.records import reading_record
from nsst.base.settings.layout import Layout

NOTICE = (
    "This model reveals its training text: its memory holds the segments themselves, and its rules and language "
    "model hold long stretches of them. Give it only to those who may read that text."
)


def read_card(layout: Layout) -> dict[str, Any]:
    if not is_there(layout.card):
        raise damaged(layout.root, "it has no card")
    with reading_record(layout.card, "export") as card:
        for name in card["files"]:
            if not is_there(layout.root / name):
                raise damaged(layout.root, f"it lacks {name}")
        return card
