"""The section `seq2seq` of config.yaml."""

from dataclasses import dataclass, fields
from typing import Annotated, Literal

from nsst.base.settings.schema import Positive, Range, Share


@dataclass(frozen=True)
class Seq2SeqSettings:
    members: Annotated[int, Range(0, 16)]
    width: Annotated[int, Range(8, 2048)]
    pieces: Annotated[int, Range(100, 100_000)]
    dropout: Share
    epochs: Annotated[float, Range(0.01, 1000)]
    max_pieces: Positive
    learning_rate: Annotated[float, Range(1e-6, 0.1)]
    device: Literal["auto", "cpu"]
    n_best: Annotated[int, Range(1, 10_000)]
    beam: Annotated[int, Range(0, 100)]


TRAINING_SETTINGS = [
    f"seq2seq.{field.name}" for field in fields(Seq2SeqSettings) if field.name not in ("n_best", "beam")
]
