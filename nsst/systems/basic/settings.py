"""The section `basic` of config.yaml, and the features of the basic system with backoff."""

from dataclasses import dataclass
from typing import Annotated, Literal

from nsst.base.settings.schema import Range
from nsst.search.features import Features

BACKOFF_FEATURES = Features()
RULE = BACKOFF_FEATURES.add("Rule", 0.3)  # log p(assignment | word, registers held, both states)
OUTPUT = BACKOFF_FEATURES.add("Output", 0.2)  # log p(the words that it writes | word)
INVERSE = BACKOFF_FEATURES.add("Inverse", 0.2)  # the sum of log p(word | each word that it writes)
WORDS = BACKOFF_FEATURES.add("Words", 1.1)
SILENT = BACKOFF_FEATURES.add("Silent", 0.0)  # 1 if it writes nothing
GAPS = BACKOFF_FEATURES.add("Gaps", -0.1)  # the registers that it leaves, besides the first
LM_FEATURES = BACKOFF_FEATURES | {"Words": 2.0, "LM": 0.25}


@dataclass(frozen=True)
class BasicSettings:
    """config.yaml explains each."""

    search: Literal["beam", "exact"]
    em_iterations: Annotated[int, Range(0, 100)]
    backoff: bool
    lm: bool

    @property
    def backs_off(self) -> bool:
        """The language model needs the choices that backoff gives."""
        return self.backoff or self.lm
