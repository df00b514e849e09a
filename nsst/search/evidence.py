"""What the search knows about each word of a translation, from which its confidence is learned."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.hypothesis import Hypothesis
from nsst.search.meanings import Meanings
from nsst.search.request import Request

# The word's share of the list, by the list's scores as they are, and by sharper ones.
POSTERIOR = "Posterior"
_SHARPNESS = {"": 1.0, "Sharp": 4.0}
# The share of the sentence's source words that training did not have.
UNSEEN_SHARE = "UnseenShare"
# The word's log-probability by a pretrained network.
NETWORK_LOG_PROBABILITY = "Pretrained"


def list_evidence(hypothesis: Hypothesis, rivals: Sequence[Hypothesis]) -> dict[str, Array]:
    """How much of the list has each word of the hypothesis: alone, and with its neighbour on either side."""
    words = hypothesis.words
    bigrams = _bigrams(words)
    has_word = np.empty((len(rivals), len(words)))
    has_bigram = np.empty((len(rivals), len(bigrams)))
    for row, rival in enumerate(rivals):
        has_word[row] = list(map(set(rival.words).__contains__, words))
        has_bigram[row] = list(map(set(_bigrams(rival.words)).__contains__, bigrams))
    scores = np.array([rival.score for rival in rivals])
    evidence = {}
    for prefix, sharpness in _SHARPNESS.items():
        shares = np.exp(sharpness * (scores - scores.max()))
        shares /= shares.sum()
        of_bigrams = shares @ has_bigram
        evidence[f"{prefix}{POSTERIOR}"] = shares @ has_word
        evidence[f"{prefix}Left{POSTERIOR}"] = of_bigrams[:-1]
        evidence[f"{prefix}Right{POSTERIOR}"] = of_bigrams[1:]
    return evidence


def writer_evidence(hypothesis: Hypothesis, feature_names: Sequence[str]) -> dict[str, Array]:
    """For each word, what is known of the step that wrote it."""
    derivation = hypothesis.derivation
    if not derivation:
        return {}
    by_source = dict(derivation.certainty())
    if hypothesis.word_features is not None:
        by_source |= dict(zip(feature_names, hypothesis.word_features.T, strict=True))
    writers = np.array(derivation.writers(), np.int64)
    evidence = {name: values[writers] for name, values in by_source.items()}
    evidence["OpensOutput"] = np.diff(writers, prepend=-1) != 0
    evidence["ClosesOutput"] = np.diff(writers, append=-1) != 0
    evidence["JumpLength"] = np.log1p(np.abs(np.diff(writers, prepend=-1) - 0.5))
    return evidence


def lost_words(hypothesis: Hypothesis, request: Request, meanings: Meanings | None) -> list[int]:
    """The positions of the content words that wrote nothing, and for which no word accounts."""
    if not meanings or not hypothesis.derivation:
        return []
    rendered = set(hypothesis.derivation.rendered())
    rendered.update(position for span in request.fixed for position in range(span.start, span.end))
    hinted = request.hints.accounts if request.hints else frozenset[tuple[str, str]]()
    return [
        position
        for position, word in enumerate(request.words)
        if position not in rendered and meanings.is_content_word(word)
        if not any((other, word) in hinted or meanings.accounts_for(other, word) for other in hypothesis.words)
    ]


def with_unseen_share(hypothesis: Hypothesis, share: float) -> Hypothesis:
    """With that as evidence for each of its words."""
    return hypothesis._replace(evidence={**hypothesis.evidence, UNSEEN_SHARE: np.full(len(hypothesis.words), share)})


def _bigrams(words: Sequence[str]) -> list[tuple[str, str]]:
    return list(pairwise(["", *words, ""]))
