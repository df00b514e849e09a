"""The sections `network` and `rescorer` of config.yaml."""

from dataclasses import dataclass
from typing import Annotated

from nsst.base.settings.schema import Count, Positive, Range, Share


@dataclass(frozen=True)
class NetworkSettings:
    """The settings of the window network. config.yaml explains each."""

    members: Annotated[int, Range(0, 16)]
    window: Annotated[int, Range(0, 10)]
    embedding: Annotated[int, Range(1, 1024)]
    hidden: Annotated[int, Range(1, 2048)]
    dropout: Share
    input_dropout: Share
    epochs: Positive
    min_updates: Count
    learning_rate: Annotated[float, Range(1e-6, 0.1)]


@dataclass(frozen=True)
class RescorerSettings:
    """The settings of the pointer network. config.yaml explains each."""

    members: Annotated[int, Range(0, 16)]
    embedding: Annotated[int, Range(1, 1024)]
    encoder: Annotated[int, Range(1, 2048)]
    decoder: Annotated[int, Range(1, 2048)]
    dropout: Share
    epochs: Annotated[float, Range(0.01, 1000)]
    min_words: Count
    max_words: Count
    learning_rate: Annotated[float, Range(1e-6, 0.1)]
    n_best: Annotated[int, Range(1, 10_000)]
