"""The section `phrase` of config.yaml, and what the binary table calls itself."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from nsst.base.settings.schema import Range

ARCHIVE_KIND = "phrase table"


@dataclass(frozen=True)
class PhraseSettings:
    """The settings of the phrase system. config.yaml explains each."""

    max_length: Annotated[int, Range(1, 20)]
    table: Path | None
    reordering_table: Path | None
    options: Annotated[int, Range(1, 100)]
    distortion_limit: Annotated[int, Range(0, 60)]
    beam: Annotated[int, Range(1, 10_000)]
    threshold: Annotated[float, Range(0)]
    search: Literal["beam", "exact"]
    time_limit: Annotated[float, Range(0)]
