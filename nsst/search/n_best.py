"""N-best lists in Moses' format."""

from collections.abc import Iterable

from nsst.files.escaping import escape
from nsst.search.hypothesis import Hypothesis


def n_best_line(sentence: int, hypothesis: Hypothesis, names: Iterable[str]) -> str:
    features = " ".join(f"{name}0= {value:.6g}" for name, value in zip(names, hypothesis.features, strict=True))
    return f"{sentence} ||| {escape(' '.join(hypothesis.words))} ||| {features} ||| {hypothesis.score:.6g}"
