"""Where each file lives in a work directory. A stage writes into the folder of its own name."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.bundle import real_file


class Configuration(NamedTuple):
    """One row of the results."""

    system: str
    states: int | None = None
    match_registers: bool | None = None
    alone: str | None = None  # for one part of a model with a pretrained network: `network` or `transducer`

    @property
    def model(self) -> str:
        return self.system if self.states is None else f"{self.system}-{self.states}"

    @property
    def name(self) -> str:
        decoder = {None: "", True: "-match", False: "-any"}[self.match_registers]
        return self.model + decoder + (f"-{self.alone}" if self.alone else "")


class Alignment(NamedTuple):
    units: str  # `words`, or `parts` if compounds are split
    method: str  # or `given`


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def is_exported(self) -> bool:
        """An exported model is one file, whose members have the places that they have in a work directory."""
        return real_file(self.root).is_file()

    @property
    def reverse(self) -> "Layout":
        """The model that translates the other way, in a work directory or an exported file alike."""
        return Layout(self.root / "reverse")

    @property
    def retrained(self) -> "Layout":
        """The translator that has also learned from dev and test."""
        return Layout(self.root / "retrain")

    @property
    def lock(self) -> Path:
        return self.root / ".lock"

    @property
    def card(self) -> Path:
        return self.root / "card.json"

    @property
    def settings(self) -> Path:
        return self.root / "settings.yaml"

    @property
    def lessons(self) -> Path:
        """The journal that is used unless another is named. An exported model's lies beside it."""
        name = "lessons.jsonl"
        if not self.is_exported:
            return self.root / name
        file = real_file(self.root)
        return file.with_name(".".join([file.name, *self.root.relative_to(file).parts, name]))

    @property
    def imported(self) -> Path:
        """The prefix of the corpus made from documents."""
        return self.root / "import" / "corpus"

    def cleaned(self, part: str, ending: str) -> Path:
        return self.root / "clean" / f"{part}.{ending}"

    def back_translated(self, ending: str) -> Path:
        return self.root / "back-translate" / f"pairs.{ending}"

    @property
    def trial(self) -> Path:
        """Whether dev gains by the back-translated pairs."""
        return self.root / "back-translate" / "trial.json"

    def split(self, part: str, ending: str) -> Path:
        return self.root / "split" / f"{part}.{ending}"

    @property
    def preparation(self) -> Path:
        return self.root / "split" / "preparation.json"

    @property
    def memory(self) -> Path:
        return self.root / "split" / "memory.tsv"

    @property
    def headwords(self) -> Path:
        """The dictionary's source words, which stay whole."""
        return self.root / "split" / "headwords.txt"

    @property
    def split_counts(self) -> Path:
        return self.root / "split" / "counts.json"

    @property
    def tokenizer(self) -> Path:
        return self.root / "train-hmm" / "tokenizer.pkl"

    def hmm(self, states: int | None) -> Path:
        return self.root / "train-hmm" / f"hmm-{states}.npz"

    def pairs(self, units: str) -> Path:
        return self.root / "pair" / f"{units}.pairs"

    @property
    def compounds(self) -> Path:
        return self.root / "pair" / "compounds.json"

    def links(self, alignment: Alignment) -> Path:
        return self.root / "align" / f"{alignment.units}.{alignment.method}.links"

    def lm(self, ending: str) -> Path:
        return self.root / "train-lm" / f"lm.{ending}"

    @property
    def seq2seq(self) -> Path:
        return self.root / "train-seq2seq" / "networks.npz"

    @property
    def pretrained(self) -> Path:
        return self.root / "fine-tune" / "network.npz"

    def model(self, configuration: Configuration, ending: str) -> Path:
        return self.root / "extract" / f"{configuration.model}.{ending}"

    def weights(self, configuration: Configuration) -> Path:
        return self.root / "tune" / f"{configuration.model}.json"

    def confidence(self, configuration: Configuration) -> Path:
        """The network alone has that of both parts, since it gives the same kinds of evidence."""
        name = configuration.name if configuration.alone == "transducer" else configuration.model
        return self.root / "tune" / f"{name}.confidence.npz"

    def hypothesis(self, configuration: Configuration, part: str, ending: str) -> Path:
        return self.root / "translate" / f"{configuration.name}.{part}.{ending}"

    @property
    def results(self) -> Path:
        return self.root / "results.json"

    @property
    def paper_tables(self) -> Path:
        """The paper's tables with this run's figures."""
        return self.root / "evaluate" / "tables.json"

    @property
    def run_log(self) -> Path:
        """What the stages had to say on their first run."""
        return self.root / "run.log"

    @property
    def curve(self) -> Path:
        return self.root / "curve" / "scores.json"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    def stamp(self, stage: str, job: str) -> Path:
        return self.root / ".stamps" / f"{stage}.{job}.json"

    @property
    def timings(self) -> Path:
        return self.root / "timings.json"

    def stage_that_writes(self, path: Path) -> str | None:
        if path == self.results:
            return "evaluate"
        return path.parent.name if path.parent.parent == self.root and self.lock.exists() else None


def statistics_of(path: Path) -> Path:
    """Where the figures about a model file are kept."""
    return path.with_name(path.name + ".json")
