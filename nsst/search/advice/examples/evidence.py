"""The features that examples give to a sentence's outputs and n-grams."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.search.advice.examples.index import NOWHERE, Chains
from nsst.search.advice.examples.retrieval import REACH, agreeing_neighbours, newest_of, similarity_of
from nsst.search.wordings import ORDER

# Of an output. Where it occurred several times, the occurrence that suits best counts.
HINT_FEATURES = (
    "Seen",
    "Count",  # its logarithm
    "Share",  # among the word's outputs; occurrences with agreeing neighbours weigh more
    "ShareIfEmpty",
    "Neighbours",  # how many of the two next words agree
    "Context",  # how many agree within reach
    "Similarity",  # of the whole example, squared
    "Newest",  # whether the word had it last
    "Recent",  # falls with the number of examples that came after it
)
SEEN, COUNT, SHARE, SHARE_IF_EMPTY, NEIGHBOURS, CONTEXT, SIMILARITY, NEWEST, RECENT = range(9)
# Of an n-gram: the squared similarity of its example; whether the sentence has the source words that wrote it, and
# in a row; and 1 for standing in a chosen example at all, more if that is recent.
RELEVANCE_KINDS = ("Near", "Phrase", "Any")
NEAR, PHRASE, ANY = range(3)

_FEATURE_COUNT = len(HINT_FEATURES)
_KIND_COUNT = len(RELEVANCE_KINDS)
_LONGEST_OUTPUT = 7
_MOST_OUTPUTS = 24  # that are told apart for one word
_HINTS_PER_WORD = 4
_RECENT_EXAMPLES = 30.0  # after so many, an example is half as recent


class ExampleArrays(NamedTuple):
    """The arrays of `Examples`, for kernels."""

    source: Chains
    target: Ragged
    writers: Array


class Outputs(NamedTuple):
    """Outputs that the words of a sentence had in examples."""

    # (outputs, 4): the word's position; 1 for a piece after a gap; where it starts and ends in the examples' target
    places: Array
    features: Array  # (outputs, HINT_FEATURES)


class _Tally(NamedTuple):
    """The distinct outputs of one word, or the distinct pieces after their gaps."""

    spans: Array  # (outputs, 2)
    newest: Array  # the example
    features: Array


@kernel
def similarities(source: Chains, query: Array, chosen: Array) -> Array:
    """Of the query with each chosen example."""
    result = np.empty(len(chosen))
    row = np.empty(len(query) + 1, np.int32)
    for index, pair in enumerate(chosen):
        result[index] = similarity_of(source.words[source.offsets[pair] : source.offsets[pair + 1]], query, row)
    return result


@kernel
def outputs(pairs: ExampleArrays, query: Array, chosen: Array, similarity: Array, newest_occurrences: int) -> Outputs:
    """Each word's likeliest outputs, from its occurrences in the chosen examples and its newest ones elsewhere."""
    places = np.empty((2 * len(query) * _HINTS_PER_WORD, 4), np.int64)
    features = np.empty((len(places), _FEATURE_COUNT), np.float32)
    tally = _Tally(
        np.empty((_MOST_OUTPUTS, 2), np.int64),
        np.empty(_MOST_OUTPUTS, np.int64),
        np.empty((_MOST_OUTPUTS, _FEATURE_COUNT), np.float32),
    )
    size = 0
    for position in range(len(query)):
        for piece in range(2):
            distinct = _tally(pairs, query, position, piece, chosen, similarity, newest_occurrences, tally)
            if piece and distinct == 1 and tally.spans[0, 0] == tally.spans[0, 1]:
                continue
            for _ in range(min(distinct, _HINTS_PER_WORD)):
                best = tally.features[:distinct, SHARE].argmax()
                places[size, 0] = position
                places[size, 1] = piece
                places[size, 2] = tally.spans[best, 0]
                places[size, 3] = tally.spans[best, 1]
                for feature in range(_FEATURE_COUNT):
                    features[size, feature] = tally.features[best, feature]
                tally.features[best, SHARE] = -1
                size += 1
    return Outputs(places[:size], features[:size])


@inner
def _tally(
    pairs: ExampleArrays,
    query: Array,
    position: int,
    piece: int,
    chosen: Array,
    similarity: Array,
    newest_occurrences: int,
    tally: _Tally,
) -> int:
    """Fill the `tally` with the first or second pieces that a word wrote. Returns how many distinct ones there are."""
    source = pairs.source
    distinct = wide(0)
    for index, pair in enumerate(chosen):
        for occurrence in range(source.offsets[pair], source.offsets[pair + 1]):
            if source.words[occurrence] == query[position]:
                distinct = _count(pairs, query, position, piece, occurrence, similarity[index], tally, distinct)
    occurrence = newest_of(source, wide(query[position]))
    for _ in range(newest_occurrences):
        if occurrence == NOWHERE:
            break
        if not _is_among(wide(source.sentence[occurrence]), chosen):
            distinct = _count(pairs, query, position, piece, occurrence, 0.0, tally, distinct)
        occurrence = wide(source.previous[occurrence])
    _finish(tally, distinct, len(source.offsets) - 1)
    return distinct


@inner
def _is_among(pair: int, chosen: Array) -> bool:
    for other in chosen:  # noqa: SIM110  (kernels have no `any` over generators)
        if other == pair:
            return True
    return False


@inner
def _count(
    pairs: ExampleArrays,
    query: Array,
    position: int,
    piece: int,
    occurrence: int,
    similarity: float,
    tally: _Tally,
    distinct: int,
) -> int:
    """Enter the output of one occurrence. Returns how many distinct outputs there are now."""
    pair = wide(pairs.source.sentence[occurrence])
    start, end = _output_of(pairs, pair, occurrence - pairs.source.offsets[pair], piece)
    row = 0
    while row < distinct and not _are_equal(pairs.target.values, start, end, tally.spans[row]):
        row += 1
    if end - start > _LONGEST_OUTPUT or row == _MOST_OUTPUTS:
        return distinct
    features = tally.features[row]
    if row == distinct:
        tally.spans[row, 0] = start
        tally.spans[row, 1] = end
        tally.newest[row] = pair
        for feature in range(_FEATURE_COUNT):
            features[feature] = 0
    left, right = agreeing_neighbours(pairs.source, occurrence, query, position)
    tally.newest[row] = max(tally.newest[row], pair)
    features[COUNT] += 1
    features[SHARE] += (1 + left + right) ** 2
    features[NEIGHBOURS] = max(features[NEIGHBOURS], (min(left, 1) + min(right, 1)) / 2)
    features[CONTEXT] = max(features[CONTEXT], (left + right) / (2 * REACH))
    features[SIMILARITY] = max(features[SIMILARITY], similarity**2)
    return max(distinct, row + 1)


@inner
def _output_of(pairs: ExampleArrays, pair: int, position: int, piece: int) -> tuple[int, int]:
    """Where the first or second piece that this source position wrote starts and ends."""
    limit = pairs.target.offsets[pair + 1]
    start = end = pairs.target.offsets[pair]
    for _ in range(piece + 1):
        start = end
        while start < limit and pairs.writers[start] != position:
            start += 1
        end = start
        while end < limit and pairs.writers[end] == position:
            end += 1
    return start, end


@inner
def _are_equal(words: Array, start: int, end: int, other: Array) -> bool:
    same = 0
    while same < min(end - start, other[1] - other[0]) and words[start + same] == words[other[0] + same]:
        same += 1
    return bool(same == end - start == other[1] - other[0])


@inner
def _finish(tally: _Tally, distinct: int, examples: int) -> None:
    """Turn the sums into features."""
    total = 0.0
    newest = NOWHERE
    for row in range(distinct):
        total += tally.features[row, SHARE]
        newest = max(newest, tally.newest[row])
    for row in range(distinct):
        features = tally.features[row]
        features[SEEN] = 1
        features[COUNT] = np.log(features[COUNT])
        features[SHARE] /= total
        features[SHARE_IF_EMPTY] = features[SHARE] * (tally.spans[row, 0] == tally.spans[row, 1])
        features[NEWEST] = tally.newest[row] == newest
        features[RECENT] = _recency(wide(tally.newest[row]), examples)


@inner
def _recency(pair: int, examples: int) -> float:
    return _RECENT_EXAMPLES / (_RECENT_EXAMPLES + examples - 1 - pair)


@kernel
def relevance(pairs: ExampleArrays, query: Array, chosen: Array, similarity: Array) -> Array:
    """As `Wordings` has it, for the chosen examples' targets, each with a mark at both ends."""
    source = pairs.source
    total = 0
    for pair in chosen:
        total += pairs.target.offsets[pair + 1] - pairs.target.offsets[pair] + 2
    result = np.zeros((total, _KIND_COUNT, ORDER), np.float32)
    first_row = 0
    for index, pair in enumerate(chosen):
        first = pairs.target.offsets[pair]
        length = pairs.target.offsets[pair + 1] - first
        fit = _fit_of_source_words(source, wide(pair), query)
        # The marks fit as well as the source words at the ends do.
        by_word = np.empty(length + 2)
        by_word[0] = fit[0] * (source.words[source.offsets[pair]] == query[0])
        by_word[-1] = fit[-1] * (source.words[source.offsets[pair + 1] - 1] == query[-1])
        for word in range(length):
            by_word[1 + word] = fit[pairs.writers[first + word]]
        for word in range(length + 2):
            least = 1.0
            for order in range(min(ORDER, word + 1)):
                least = min(least, by_word[word - order])
                result[first_row + word, NEAR, order] = similarity[index] ** 2
                result[first_row + word, PHRASE, order] = least
                result[first_row + word, ANY, order] = (1 + _recency(wide(pair), len(source.offsets) - 1)) / 2
        first_row += length + 2
    return result


@kernel
def _fit_of_source_words(source: Chains, pair: int, query: Array) -> Array:
    """For each word of the example: 0 if the query lacks it, and up to 1 the more of its neighbours agree there."""
    first = source.offsets[pair]
    fit = np.zeros(source.offsets[pair + 1] - first)
    for word in range(len(fit)):
        for position in range(len(query)):
            if source.words[first + word] == query[position]:
                left, right = agreeing_neighbours(source, first + word, query, position)
                fit[word] = max(fit[word], min(1 + left + right, ORDER) / ORDER)
    return fit
