"""How many pairs of each kind a work directory's splits hold."""

from pathlib import Path
from typing import NamedTuple

from nsst.base.files.records import reading_record


class PairCounts(NamedTuple):
    """The first four are the parts of the training split, in their order."""

    own: int  # of the user's corpus and lessons
    dictionary: int
    extra: int
    back_translated: int
    dev: int
    test: int

    @property
    def train(self) -> int:
        """The sentence pairs that people translated."""
        return self.own + self.extra


def read_pair_counts(path: Path) -> PairCounts:
    """From the record that the stage split wrote."""
    with reading_record(path, "split") as record:
        first, *others = map(int, record["train"])
        dictionary = int(record.get("dictionary", 0))
        back_translated = int(record.get("back_translated", 0))
        extra = sum(others) - back_translated
        return PairCounts(
            first - dictionary, dictionary, extra, back_translated, sum(record["dev"]), sum(record["test"])
        )
