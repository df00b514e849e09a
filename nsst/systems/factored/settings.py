"""The section `factored` of config.yaml, and what the model's file calls itself."""

from dataclasses import dataclass
from typing import Annotated

from nsst.base.settings.schema import Order, Range

ARCHIVE_KIND = "factored model"


@dataclass(frozen=True)
class FactoredSettings:
    """config.yaml explains each."""

    registers: Annotated[int, Range(1, 8)]
    outputs: Annotated[int, Range(1, 100)]
    gaps: bool
    further_forms: Annotated[int, Range(0, 20)]
    step_order: Order
    state_order: Order
    cluster_order: Order
    examples: Annotated[int, Range(0, 100_000_000)]
    beam: Annotated[int, Range(1, 10_000)]
