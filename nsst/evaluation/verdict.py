"""What the scores mean, in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

# In chrF. The bands are a rule of thumb: the same score means more in some languages than in others.
_CLEAR_GAIN = 2.0
_BANDS = (
    (55.0, "This model writes drafts that are worth correcting."),
    (35.0, "This model writes rough drafts: much is right, but most sentences need rewriting."),
    (0.0, "This model has learned something, but expect single words and phrases from it, not whole sentences."),
)
_MANY_UNKNOWN = 0.1
_FEW_SENTENCES = 100

_SAMPLE = "The bundled sample is synthetic, so its scores show that the pipeline works, and say nothing about quality."
_UNLIKE_TEXT = (
    "These scores hold for text like the corpus. The model knows no other, so expect much worse drafts of another "
    "product's text or of everyday sentences, with faults of grammar. Where a pretrained network has your languages, "
    "--pretrained adds its grammar to your words."
)
_PARTS = {"network": "the network alone", "transducer": "the transducer alone", "both": "both together"}
_BASIC_ROWS = (
    "The basic rows are the published transducer (Jenke 2020). It translates a sentence only if whole learned rules "
    "fit all of it (match: with exactly their registers; any: with any), and else writes nothing. Coverage is how "
    "often it does, so scores near 0 are usual on real text. With --set basic.backoff=true every sentence has a run."
)


def runs_missed(missed: int, pruned: int, total: int) -> str:
    """Of `total` lines, the search found no run for `missed`, although `pruned` of those have one."""
    if not pruned:
        return f"no run exists for {missed} of {total} lines"
    others = f", and {missed - pruned} have none" if pruned < missed else ""
    return (
        f"the search found no run for {missed} of {total} lines: "
        f"{pruned} have one that it pruned (exact search finds those){others}"
    )


def coverage_notes(results: Sequence[Mapping[str, Any]], test_lines: int) -> list[str]:
    """What rows that do not cover every sentence mean, and whether their missing runs exist."""
    if all(row["coverage"] == 1 for row in results):
        return []
    counted = (row for row in results if "pruned" in row)
    return [_BASIC_ROWS, *(f"{r['name']}: {runs_missed(r['without_run'], r['pruned'], test_lines)}." for r in counted)]


def verdict_lines(
    figures: Mapping[str, Any], curve: Sequence[Mapping[str, Any]] = (), is_sample: bool = False
) -> list[str]:
    """The judgement, then its grounds. `figures` is the verdict of results.json, and `curve` its points, if any."""
    lines = [
        _SAMPLE if is_sample else _judgement(figures),
        f"Trained on {figures['train_pairs']:,} pairs and tried on {figures['test_pairs']:,} others, "
        f"{figures['system']} scores {figures['chrf']:.1f} of 100 (chrF: letter sequences shared with your own "
        f"translations). Copying the source scores {figures['copy_chrf']:.1f}, and taking the translation of the "
        f"nearest sentence in the corpus {figures['nearest_chrf']:.1f}.",
        f"Unknown words: {100 * figures['unknown_share']:.1f} % of the words in those sentences were never seen."
        + (" More pairs or a larger dictionary would help most." if figures["unknown_share"] > _MANY_UNKNOWN else ""),
    ]
    if "parts" in figures:
        lines.insert(2, _parts(figures))
    elif not is_sample:
        lines.append(_UNLIKE_TEXT)
    if figures["test_pairs"] < _FEW_SENTENCES:
        lines.append("With so few test sentences, the scores may be off by several points.")
    if curve:
        quarter, half, whole = (point["chrf"] for point in curve)
        lines.append(
            f"A quarter of the pairs scores {quarter:.1f}, half of them {half:.1f} and all {whole:.1f}: "
            f"the last doubling {'gained' if whole >= half else 'lost'} {abs(whole - half):.1f}."
        )
    return lines


def _parts(figures: Mapping[str, Any]) -> str:
    scores = (f"{name} {figures['parts'][part]['chrf']:.1f}" for part, name in _PARTS.items())
    return f"The scores of its parts: {', '.join(scores)}. Dev favours {_PARTS[figures['used']]}, so that translates."


def _judgement(figures: Mapping[str, Any]) -> str:
    baselines = {"copying the source": figures["copy_chrf"], "looking up the nearest sentence": figures["nearest_chrf"]}
    strongest = max(baselines, key=baselines.__getitem__)
    if figures["chrf"] < baselines[strongest] + _CLEAR_GAIN:
        return f"This model is of little use yet: it is not clearly better than {strongest}."
    return next(words for least, words in _BANDS if figures["chrf"] >= least)
