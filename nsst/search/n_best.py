"""N-best lists in Moses' format."""

from collections.abc import Iterable

from nsst.base.files.escaping import escape
from nsst.search.hypothesis import Hypothesis


def n_best_line(sentence: int, hypothesis: Hypothesis, names: Iterable[str]) -> str:
    """One entry of the list for the sentence of this number. `names` are those of the features."""
    features = " ".join(f"{name}0= {value:.6g}" for name, value in zip(names, hypothesis.features, strict=True))
    return f"{sentence} ||| {escape(' '.join(hypothesis.words))} ||| {features} ||| {hypothesis.score:.6g}"
