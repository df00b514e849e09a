"""The tables of Jenke (2020), filled with a run's figures, and the values that the paper gives."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from nsst.base.files.records import reading_record
from nsst.base.settings.layers import selected
from nsst.base.settings.schema import Settings
from nsst.systems.registry import PUBLISHED

_Record = Mapping[str, Any]

# By number of states: BLEU with matching registers and with any rule; the rules and their mean count.
_PUBLISHED_BLEU = {54: ("7.25", "6.16"), 100: ("8.16", "6.63"), 200: ("10.81", "7.78")}
_PUBLISHED_RULES = {54: ("1,142,276", "2.205"), 100: ("1,206,374", "2.088"), 200: ("1,271,216", "1.981")}
# At step size 20.
_PUBLISHED_TEXT = "2,518,714 running words of 84,102 types"
_PUBLISHED_THRESHOLDS = {4: ("64,662", "3.81 %")}
_PUBLISHED_STEP = 20
_PUBLISHED_TEST_SIZE = 4096
# The settings that make the experiment the paper's. The others may be varied within it.
_DEFINING = ("systems", "clean.profile", "clean.truecase", "split.filter")


class PaperTable(NamedTuple):
    """One table. Its first row is the header."""

    number: str
    caption: str
    rows: list[list[str]]

    @property
    def title(self) -> str:
        """Its number and its caption."""
        return f"Table {self.number}. {self.caption}"


def is_papers_experiment(settings: Settings) -> bool:
    """Whether the run is that of `--preset report`, on any corpus."""
    preset = PUBLISHED.presets["report"]
    is_preset = selected(settings, *_DEFINING) == {key: preset[key] for key in _DEFINING}
    return is_preset and PUBLISHED.as_set(settings) is PUBLISHED


def has_papers_data(settings: Settings) -> bool:
    """Whether the corpus and its split are the paper's."""
    corpus = settings.corpus
    is_whole = corpus.europarl == "de-en" and settings.source == "de" and not corpus.subset
    is_alone = not (corpus.dev or corpus.test or corpus.extra or corpus.dictionary or corpus.lessons)
    is_split = settings.step_size == _PUBLISHED_STEP and settings.split.test_size == _PUBLISHED_TEST_SIZE
    return is_whole and is_alone and is_split


def read_paper_tables(path: Path) -> list[PaperTable]:
    """The tables that the stage evaluate wrote."""
    with reading_record(path, "evaluate") as record:
        return [PaperTable(**table) for table in record["tables"]]


def paper_tables(
    settings: Settings, results: Sequence[_Record], whole: _Record, training: _Record, rules: Mapping[int, _Record]
) -> list[PaperTable]:
    """`whole` and `training` are the tokenizer's figures at step size 1 and at the run's own."""
    compares = has_papers_data(settings)
    return [
        _scores(results, compares),
        _thresholds("II", whole, 1, compares=False),
        _thresholds("III", training, settings.step_size, compares),
        _rule_statistics(rules, compares),
    ]


def _scores(results: Sequence[_Record], compares: bool) -> PaperTable:
    by_decoder = {(row["states"], row["match_registers"]): row for row in results}
    published = ["published"] * compares
    rows = [["states", "matching registers", *published, "coverage", "any rule", *published, "coverage"]]
    for states in dict.fromkeys(row["states"] for row in results):
        cells = [str(states)]
        for match_registers, theirs in zip((True, False), _PUBLISHED_BLEU.get(states, ("", "")), strict=True):
            row = by_decoder[states, match_registers]
            cells += [f"{row['bleu_covered']:.2f}", *[theirs] * compares, f"{100 * row['coverage']:.1f} %"]
        rows.append(cells)
    best = max(results, key=lambda row: row["bleu_covered"])
    caption = (
        f"BLEU on the test sentences that got a translation. By this measure {best['name']} is best. "
        "The paper gives no coverage, and each score is over other sentences."
    )
    return PaperTable("I", caption, rows)


def _thresholds(number: str, figures: _Record, step_size: int, compares: bool) -> PaperTable:
    published = ["published"] * compares
    rows = [["threshold", "types", *published, "share of types", "running words", "share of words", *published]]
    for row in figures["thresholds"]:
        types, share = _PUBLISHED_THRESHOLDS.get(row["threshold"], ("", ""))
        of_types = [f"{row['types']:,}", *[types] * compares, f"{100 * row['type_share']:.2f} %"]
        of_words = [f"{row['running_words']:,}", f"{100 * row['running_share']:.2f} %", *[share] * compares]
        rows.append([str(row["threshold"]), *of_types, *of_words])
    text = f"{figures['running_words']:,} running words of {figures['types']:,} types"
    beside = f" (published: {_PUBLISHED_TEXT})" * compares
    return PaperTable(number, f"Source words folded into token 0, at step size {step_size}: {text}{beside}.", rows)


def _rule_statistics(rules: Mapping[int, _Record], compares: bool) -> PaperTable:
    published = ["published"] * compares
    rows = [["states", "token 0", "rules", *published, "mean count", *published, "target words for each token"]]
    for states, statistics in rules.items():
        for label, key in (("with", "all"), ("without", "without token 0")):
            own = statistics[key]
            count, mean = _PUBLISHED_RULES.get(states, ("", "")) if key == "all" else ("", "")
            counts = [f"{own['rules']:,}", *[count] * compares, f"{own['mean_count']:.3f}", *[mean] * compares]
            rows.append([str(states), label, *counts, f"{own['mean_targets']:.2f} ± {own['deviation_targets']:.2f}"])
    return PaperTable("IV", "The extracted rules, with and without those that read token 0.", rows)
