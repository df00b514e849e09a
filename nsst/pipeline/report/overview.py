"""The report's sections of figures and tables."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from nsst.base.files.markup import tag
from nsst.base.settings.counts import PairCounts
from nsst.evaluation.table import best_first, results_table
from nsst.evaluation.verdict import coverage_notes, verdict_lines
from nsst.hmm.tagger import Tagger
from nsst.models.seq2seq.model import reads_backwards
from nsst.pipeline.report.charts import Series, chart
from nsst.pipeline.report.page import Page
from nsst.pipeline.report.paper import PaperTable

_Record = Mapping[str, Any]
_MOST_REGISTERS_SHOWN = 8

_TERMS = {
    "dev and test": "Pairs that were kept out of training. Every choice is made on dev, and test is only scored.",
    "BLEU": "How many sequences of one to four words match the reference translation, from 0 to 100. A translation "
    "that is too short loses points, and so does an empty line.",
    "95 % interval": "The range of BLEU over test sets that are drawn at random from this one.",
    "chrF": "Like BLEU, but for sequences of letters, so that a word with the wrong ending still counts in part.",
    "TER": "The edits that turn the translation into the reference, for each 100 of its words. Lower is better.",
    "METEOR": "The words that match the reference, stems included, less a penalty for their order.",
    "coverage": "The share of the sentences for which the search found a run.",
    "BLEU on covered": "BLEU on those sentences alone. It flatters a system, since they are the short ones.",
}
_P_VALUE = "How often chance alone would give so large a difference in BLEU from {} (paired bootstrap)."
_EXAMPLE_RULE = '12 "gesehen" (x1 "seen" x2) 7'
_ABOUT_RULES = (
    ": in state 12, read “gesehen”, join the registers x1 and x2 with “seen” between them, and go to state 7. "
    "A register holds a piece of the translation, and x1 is the output in the end. "
    "nsst inspect --word WORD lists this model's own rules."
)


def add_verdict(page: Page, figures: _Record, curve: Sequence[_Record], is_sample: bool) -> None:
    """Whether the model is of use, and the curve over the amount of data if there is one."""
    judgement, *grounds = verdict_lines(figures, curve, is_sample)
    page.section("Verdict", tag("strong", judgement))
    page.add(*(tag("p", line) for line in grounds))
    if curve:
        pairs = [point["pairs"] for point in curve]
        series = {
            figures["system"]: Series(pairs, [point["chrf"] for point in curve], 0),
            "copying the source": Series(pairs, [figures["copy_chrf"]] * len(pairs), 1, is_dashed=True),
            "nearest sentence, of all": Series(pairs, [figures["nearest_chrf"]] * len(pairs), 2, is_dashed=True),
        }
        page.figure("curve", chart(series, "training pairs", "chrF", "points"), "chrF against the number of pairs")
        rows = [[f"{point['pairs']:,}", f"{point['chrf']:.2f}"] for point in curve]
        page.table("curve", [["training pairs", "chrF"], *rows], "The same as a table")


def add_paper_tables(page: Page, tables: Sequence[PaperTable]) -> None:
    """Tables I to IV of the published experiment."""
    page.section("The paper's tables", "The tables of Jenke (2020), with the figures of this run.")
    for table in tables:
        page.add(tag("p", table.title))
        page.table(f"table-{table.number}", table.rows)


def add_results(page: Page, results: _Record, sizes: PairCounts, is_paper: bool) -> None:
    """The scores, what they mean, and for a sweep over states their plots. The paper names no best system on dev."""
    systems = results["systems"]
    best = results["best_on_dev"]
    page.section(
        "Results",
        f"Scores over all {sizes.test:,} test sentences, after training on {sizes.train:,} pairs."
        + ("" if is_paper else f" The best system on dev is {best}."),
    )
    page.table("results", results_table(systems if is_paper else best_first(systems, best), best))
    terms = _TERMS | ({"p": _P_VALUE.format(best)} if len(systems) > 1 else {})
    page.add(tag("ul", *(tag("li", tag("strong", term), f": {meaning}") for term, meaning in terms.items())))
    page.add(*(tag("p", note) for note in coverage_notes(systems, sizes.test)))
    page.table(
        "signatures", [["metric", "signature"], *systems[0]["signatures"].items()], "How the scores were computed"
    )
    curves: dict[str, list[_Record]] = {}
    for row in sorted((row for row in systems if row["states"]), key=lambda row: row["states"]):
        curves.setdefault(row["name"].replace(f"-{row['states']}", ""), []).append(row)
    is_sweep = any(len(rows) > 1 for rows in curves.values())
    bleu = ("bleu_covered", "BLEU, covered sentences", 1) if is_paper else ("bleu", "BLEU, all test sentences", 1)
    for key, label, scale in (bleu, ("coverage", "coverage, %", 100)) if is_sweep else ():
        series = {
            name: Series([row["states"] for row in rows], [scale * row[key] for row in rows], colour)
            for colour, (name, rows) in enumerate(curves.items())
        }
        page.figure(f"{key}-by-states", chart(series, "HMM states", label, "points"), f"{label}, against HMM states")


def add_hmms(
    page: Page, tokenizer: _Record, curves: Mapping[int, _Record], taggers: Mapping[int, Tagger], threshold: int
) -> None:
    """The training curves, the threshold for rare words, and what each state emits."""
    page.section(
        "HMM training",
        "Log-likelihood of the source text during Baum-Welch. A falling held-out curve means overfitting.",
    )
    series = {}
    for colour, (states, record) in enumerate(curves.items()):
        for part, label in (("train", "training"), ("dev", "held-out")):
            # The first value is that of the random start, and would flatten the rest.
            values = [value / max(record[f"{part}_words"], 1) for value in record[part][len(record[part]) > 2 :]]
            iterations = range(len(record[part]) - len(values), len(record[part]))
            series[f"{states} states, {label}"] = Series(iterations, values, colour, part == "dev")
    if any(len(own.x) > 1 for own in series.values()):
        page.figure(
            "log-likelihood", chart(series, "iterations done", "log-likelihood per word"), "Log-likelihood by iteration"
        )
    totals = "{running_words:,} running words of {types:,} types make {tokens:,} tokens.".format_map(tokenizer)
    page.add(tag("p", f"{totals} Words seen at most {threshold} times are rare, and have no token of their own:"))
    rows = [
        [
            f"{r['threshold']} (in use)" if r["threshold"] == threshold else r["threshold"],
            f"{r['types']:,}",
            _percent(r["type_share"]),
            f"{r['running_words']:,}",
            _percent(r["running_share"]),
        ]
        for r in tokenizer["thresholds"]
    ]
    page.table(
        "thresholds", [["threshold", "types", "share of types", "running words", "share of running words"], *rows]
    )
    page.section("HMM states", "What each state emits most, and where it goes next.")
    for states, tagger in taggers.items():
        rows = [
            [
                tagger.state_names[state],
                " · ".join(word for word, _ in tagger.typical_words(state, 8)),
                ", ".join(
                    f"{tagger.state_names[after]} ({probability:.0%})"
                    for after, probability in tagger.successors(state, 3)
                ),
            ]
            for state in range(states)
        ]
        page.table(f"states-{states}", [["state", "typical words", "successors"], *rows], f"The {states} states")


def add_rules(page: Page, models: Mapping[str, _Record], summaries: Sequence[str]) -> None:
    page.section("Rules", " ".join(summaries))
    page.add(tag("p", "A step of a transducer looks like ", tag("code", _EXAMPLE_RULE), _ABOUT_RULES))
    rows: list[Sequence[object]] = [["model", "rules", "mean count", "target words for each source token"]]
    for name, record in models.items():
        if isinstance(record["rules"], int):
            rows.append([name, f"{record['rules']:,}", "", ""])
            continue
        for which, r in record["rules"].items():
            spread = f"{r['mean_targets']:.2f} ± {r['deviation_targets']:.2f}"
            rows.append([f"{name}, {which}", f"{r['rules']:,}", f"{r['mean_count']:.3f}", spread])
    page.table("rules", rows)
    # The need for registers comes from the links, and so is the same for every number of states.
    needs = {name.split("-")[0]: record["registers"] for name, record in models.items() if record.get("registers")}
    shares = {}
    for name, counts in needs.items():
        shown = [*counts, *[0] * _MOST_REGISTERS_SHOWN][: _MOST_REGISTERS_SHOWN - 1]
        shares[name] = [count / sum(counts) for count in (*shown, sum(counts) - sum(shown))]
    if shares:
        page.add(tag("p", "How many registers the training pairs need."))
        numbers = range(1, _MOST_REGISTERS_SHOWN + 1)
        series = {
            name: Series(numbers, [100 * share for share in own], k) for k, (name, own) in enumerate(shares.items())
        }
        label = f"registers needed ({_MOST_REGISTERS_SHOWN}: or more)"
        page.figure(
            "registers", chart(series, label, "training pairs, %", "bars"), "Training pairs by registers needed"
        )
        body = [[number, *(_percent(own[number - 1]) for own in shares.values())] for number in numbers]
        page.table("registers", [[label, *shares], *body], "The same as a table")


def add_networks(page: Page, losses: Sequence[Sequence[float]]) -> None:
    page.section(
        "Sequence-to-sequence networks", "Loss on dev, for each word piece. Each network keeps its best weights."
    )
    names = [f"{k + 1}, from the {'right' if reads_backwards(k) else 'left'}" for k in range(len(losses))]
    if max(map(len, losses)) > 1:
        series = {names[k]: Series(range(1, len(own) + 1), own, k) for k, own in enumerate(losses)}
        page.figure("seq2seq-loss", chart(series, "checkpoint", "loss on dev"), "Loss on dev by checkpoint")
    rows = [[name, len(own), f"{min(own):.3f}"] for name, own in zip(names, losses, strict=True)]
    page.table("seq2seq", [["network", "checkpoints", "lowest loss"], *rows])


def add_pretrained(page: Page, figures: Mapping[str, Any]) -> None:
    """From what the stage fine-tune recorded."""
    losses = figures.get("losses")
    text = f"{figures['name']}, under the licence {figures['licence'] or 'that its makers give it'}, "
    if losses:
        text += f"was fine-tuned for {figures['epochs']:.1f} epochs in {figures['seconds'] / 60:.0f} minutes."
    page.section("The pretrained network", text if losses else text + "is used as it was published.")
    if losses:
        series = {figures["name"]: Series(range(len(losses)), losses, 0)}
        caption = "Loss on dev, for each piece. The best checkpoint is kept"
        page.figure("pretrained-loss", chart(series, "checkpoint", "loss on dev"), caption)


def add_weights(page: Page, models: Mapping[str, Mapping[str, Mapping[str, float]]]) -> None:
    """By model, pass and feature."""
    page.section(
        "Weights", "What each feature counts in the search, and in each later pass over its best translations."
    )
    for name, passes in models.items():
        features = dict.fromkeys(feature for weights in passes.values() for feature in weights)
        rows = [[f, *(f"{own[f]:.3f}" if f in own else "" for own in passes.values())] for f in features]
        page.table(f"weights-{name}", [["feature", *passes], *rows], f"The weights of {name}")


def add_run_facts(page: Page, costs: Mapping[str, _Record], settings: _Record) -> None:
    page.section(
        "Time and memory",
        "Of each job when it last ran. A first run includes compilation; memory is the stage's peak so far.",
    )
    rows = [[job, f"{cost['seconds']:.1f}", f"{cost['peak_mb']:,}"] for job, cost in costs.items()]
    page.table("costs", [["job", "seconds", "peak memory, MB"], *rows])
    page.section("Settings", "Every setting of this run; config.yaml explains them.")
    rows = [
        [key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)]
        for key, value in settings.items()
    ]
    page.table("settings", [["setting", "value"], *rows], "All settings")


def _percent(share: float) -> str:
    return f"{100 * share:.2f} %"
