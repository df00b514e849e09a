"""The type and range of each setting that the systems share. Defaults and advice stand in config.yaml alone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeVar


class Range(NamedTuple):
    lowest: float
    highest: float = 1e9


class NameOrPath(str):
    """A model's name on a hub, or else the absolute path of a folder."""


Count = Annotated[int, Range(0)]
Positive = Annotated[int, Range(1)]
Share = Annotated[float, Range(0, 0.99)]
Order = Annotated[int, Range(0, 6)]
AlignMethod = Literal["fast-align", "agreement"]
Heuristic = Literal["none", "intersection", "union", "grow-diag", "grow-diag-final-and"]
_Section = TypeVar("_Section")


@dataclass(frozen=True)
class CorpusSettings:
    europarl: str | None
    prefix: Path | None
    documents: Path | None
    source_text: Path | None
    train: Path | None
    dev: Path | None
    test: Path | None
    lessons: list[Path]
    dictionary: Path | None
    monolingual: list[Path]
    back_translate: Literal["auto", "always", "never"]
    extra: list[Path]
    combine: Literal["interpolate", "counts"]
    subset: Positive | None


@dataclass(frozen=True)
class DownloadSettings:
    url: str
    directory: Path | None


@dataclass(frozen=True)
class DocumentSettings:
    pattern: str | None
    dictionary: Path | None
    max_group: Annotated[int, Range(2, 5)]
    inline: list[str]
    untranslatable: list[str]


@dataclass(frozen=True)
class GuardSettings:
    keep_keys: list[str]
    translate_keys: list[str]
    keep_text: list[str]
    translate_text: list[str]


@dataclass(frozen=True)
class CleanSettings:
    profile: Literal["unicode", "strict"]
    truecase: bool
    abbreviations: list[str]


@dataclass(frozen=True)
class SplitSettings:
    test_size: Positive
    dev_size: Positive
    step_size: Positive | None
    filter: bool
    max_length: Annotated[int, Range(1, 1000)]
    max_ratio: Annotated[float, Range(1)]
    train_size: Positive | None
    seed: Count | None


@dataclass(frozen=True)
class UnitSettings:
    source: Literal["auto", "words", "parts"]
    target: Literal["auto", "words", "parts"]
    pieces: Annotated[int, Range(10, 100_000)]
    whole_count: Positive
    respell: bool


@dataclass(frozen=True)
class HmmSettings:
    threshold: Count
    iterations: Positive | None
    smoothing: Annotated[float, Range(1e-4, 1000)]
    early_stop: bool
    rare_ending: Annotated[int, Range(1, 20)] | None
    rare_tags: Path | None
    file: Path | None
    state_file: Path | None


@dataclass(frozen=True)
class CompoundSettings:
    split: Literal["auto", "always", "never"]
    min_part_length: Annotated[int, Range(2)]
    min_part_count: Positive
    max_word_count: Count
    fillers: list[str]
    function_words: Count


@dataclass(frozen=True)
class AlignSettings:
    basic_method: AlignMethod
    method: AlignMethod
    links: Path | None
    binary: str | None
    null_word: bool
    reverse: bool
    symmetrise: Heuristic
    stem_length: Count
    threshold: Share


@dataclass(frozen=True)
class LmSettings:
    order: Annotated[int, Range(1, 6)]
    extra_text: list[Path]
    arpa: Path | None


@dataclass(frozen=True)
class PretrainedSettings:
    model: NameOrPath | None
    prefix: str | None
    minutes: Annotated[float, Range(0, 100_000)]
    epochs: Annotated[float, Range(0.01, 1000)]
    learning_rate: Annotated[float, Range(1e-6, 0.1)]
    device: Literal["auto", "cpu"]
    beam: Annotated[int, Range(1, 100)]


@dataclass(frozen=True)
class TuneSettings:
    method: Literal["expected-bleu", "mert"]
    measure: Literal["auto", "bleu", "chrf"]
    rounds: Count
    n_best: Annotated[int, Range(2, 10_000)]
    runs: Positive
    restarts: Count


@dataclass(frozen=True)
class EvaluateSettings:
    samples: Annotated[int, Range(20, 100_000)]


@dataclass(frozen=True)
class Settings:
    source: str
    target: str
    systems: list[str]
    states: list[Annotated[int, Range(1, 10_000)]]
    seed: Count
    encoding: str | None
    pretokenized: bool
    both_directions: bool
    train_on_all: bool
    curve: bool
    corpus: CorpusSettings
    download: DownloadSettings
    documents: DocumentSettings
    guard: GuardSettings
    clean: CleanSettings
    split: SplitSettings
    units: UnitSettings
    hmm: HmmSettings
    compounds: CompoundSettings
    align: AlignSettings
    lm: LmSettings
    pretrained: PretrainedSettings
    tune: TuneSettings
    evaluate: EvaluateSettings
    sections: dict[str, Any]  # those that the systems declare

    def of(self, kind: type[_Section]) -> _Section:
        return next(section for section in self.sections.values() if isinstance(section, kind))

    @property
    def profile(self) -> str:
        return "none" if self.pretokenized else self.clean.profile

    @property
    def truecases(self) -> bool:
        return self.clean.truecase and not self.pretokenized

    @property
    def back_translates(self) -> bool:
        return bool(self.corpus.monolingual) and self.corpus.back_translate != "never"

    @property
    def has_further_corpora(self) -> bool:
        """Whether the training pairs may be of several corpora, which are then weighed on dev."""
        return bool(self.corpus.extra) or self.back_translates

    @property
    def split_seed(self) -> int:
        return self.seed if self.split.seed is None else self.split.seed

    @property
    def step_size(self) -> int:
        return self.split.step_size or (20 if self.corpus.europarl else 1)
