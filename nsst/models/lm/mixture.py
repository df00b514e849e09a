"""One back-off model that is a linear interpolation of one model for each corpus."""

from collections.abc import Sequence

import numpy as np

from nsst.base.compute.kernel import Array, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.models.lm.arpa import ngram_words
from nsst.models.lm.kneser_ney import BEGIN, NEVER, Estimate, estimate
from nsst.models.lm.table import NO_CONTEXT, NgramTable, score_text, score_word, score_words

_EM_ROUNDS = 100


def interpolate(
    corpora: Sequence[Ragged], words: int, order: int, dev: Ragged, given: Sequence[float] = ()
) -> tuple[Estimate, Array]:
    """The mixture and its weights, which minimise the perplexity of `dev` (in the model's numbering) unless `given`.

    Every n-gram of any corpus gets exactly the mixed probability; back-off weights make the rest sum to 1.
    """
    tables = [NgramTable.build(estimate(corpus, words, order).levels) for corpus in corpora]
    likelihoods = np.exp([score_text(table, dev) for table in tables])
    weights = np.array(given) if given else np.full(len(tables), 1 / len(tables))
    for _ in range(0 if given else _EM_ROUNDS):
        weights *= (likelihoods / (weights @ likelihoods)).mean(1)
    mixed = estimate(Ragged.join(corpora), words, order)
    lower = np.empty(0)
    for n, (level, suffix) in enumerate(zip(mixed.levels, mixed.suffixes, strict=True), 1):
        grams = ngram_words(mixed.levels[:n], slice(None))
        probability = weights @ np.exp([_score_last_words(table, grams) for table in tables])
        level.probability[:] = np.log10(probability)
        if n > 1:
            left, left_below = (
                np.maximum(1 - np.bincount(level.prefix, mass, len(lower)), 1e-9)
                for mass in (probability, lower[suffix])
            )
            mixed.levels[n - 2].backoff[:] = np.log10(left / left_below)
        lower = probability
    mixed.levels[0].probability[BEGIN] = NEVER
    return mixed, weights


@kernel
def _score_last_words(table: NgramTable, grams: Array) -> Array:
    scores = np.empty(len(grams))
    for gram in range(len(grams)):
        state = score_words(table, wide(NO_CONTEXT), grams[gram], wide(0), grams.shape[1] - 1)[1]
        scores[gram] = score_word(table, state, wide(grams[gram, -1]))[0]
    return scores
