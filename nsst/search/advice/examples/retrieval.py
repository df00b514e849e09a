"""Finding the sentences of an index that are like a query: as a whole, or around one of its words."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.search.advice.examples.index import NOWHERE, Chains

# Neighbours that agree are counted up to so many on each side.
REACH = 3
# A word's newest occurrences are looked at: all of a rare word's, and fewer of a common one's, which tell less.
_RARE = 500
_OF_COMMON_WORDS = 120
# So many sentences with the most votes are compared with the query word by word.
_CANDIDATES = 60


class Retrieved(NamedTuple):
    """What a query found."""

    nearest: Array  # sentences, the most similar first; of equally similar ones the newest
    similarity: Array  # of each: 1 − edit distance / the greater length
    in_context: Array  # (query words, per word): sentences in which most neighbours of the word agree, or NOWHERE


@kernel
def retrieve(chains: Chains, query: Array, per_word: int, least_agreement: int, of_rarest: int) -> Retrieved:
    """Each word votes for the sentences that it stands in, the more the rarer it is.

    Of the rarest word, `of_rarest` occurrences are looked at even if it is common, as all words of a query may be.
    """
    size = len(chains.offsets) - 1
    votes = np.zeros(size, np.float32)
    voted = np.empty(len(query) * _RARE + of_rarest, np.int32)
    voted_count = 0
    in_context = np.full((len(query), per_word), NOWHERE, np.int32)
    agreements = np.full((len(query), per_word), least_agreement - 1, np.int32)
    rarest = _rarest(chains, query)
    for position in range(len(query)):
        occurrence = newest_of(chains, wide(query[position]))
        if occurrence == NOWHERE:
            continue
        count = chains.count_so_far[occurrence]
        vote = np.log(2 + size / count)
        last_voted = NOWHERE
        looked_at = count if count <= _RARE else _OF_COMMON_WORDS
        for visit in range(max(looked_at, min(count, of_rarest)) if position == rarest else looked_at):
            sentence = wide(chains.sentence[occurrence])
            left, right = agreeing_neighbours(chains, occurrence, query, position)
            if sentence != last_voted:
                if not votes[sentence]:
                    voted[voted_count] = sentence
                    voted_count += 1
                # The other words do not look so far back, so those that agree here vote through this one.
                votes[sentence] += vote if visit < looked_at else vote * (1 + left + right)
                last_voted = sentence
            _keep_if_better(in_context[position], agreements[position], sentence, left + right)
            occurrence = wide(chains.previous[occurrence])
    nearest, similarity = _most_similar(chains, query, voted[:voted_count], votes)
    return Retrieved(nearest, similarity, in_context)


@inner
def _rarest(chains: Chains, query: Array) -> int:
    """The position of the query's rarest word among those that the index has."""
    rarest = NOWHERE
    least = len(chains.words) + 1
    for position in range(len(query)):
        occurrence = newest_of(chains, wide(query[position]))
        if occurrence != NOWHERE and chains.count_so_far[occurrence] < least:
            rarest = position
            least = chains.count_so_far[occurrence]
    return rarest


@inner
def newest_of(chains: Chains, word: int) -> int:
    """The word's newest occurrence, or NOWHERE."""
    return NOWHERE if word == NOWHERE else wide(chains.newest[word])


@inner
def agreeing_neighbours(chains: Chains, occurrence: int, query: Array, position: int) -> tuple[int, int]:
    """How many words in a row agree to the left and to the right. A sentence's edge counts as one more word."""
    sentence = chains.sentence[occurrence]
    before = occurrence - chains.offsets[sentence]
    after = chains.offsets[sentence + 1] - occurrence - 1
    left = 0
    while left < min(REACH, before, position) and chains.words[occurrence - left - 1] == query[position - left - 1]:
        left += 1
    words_left = len(query) - position - 1
    right = 0
    while right < min(REACH, after, words_left) and chains.words[occurrence + right + 1] == query[position + right + 1]:
        right += 1
    left += left == before == position
    right += right == after == words_left
    return min(left, REACH), min(right, REACH)


@inner
def _keep_if_better(sentences: Array, agreements: Array, sentence: int, agreement: int) -> None:
    """Insert into a short list that is sorted by falling agreement."""
    place = len(sentences)
    while place and agreement > agreements[place - 1]:
        place -= 1
        if place + 1 < len(sentences):
            sentences[place + 1] = sentences[place]
            agreements[place + 1] = agreements[place]
    if place < len(sentences):
        sentences[place] = sentence
        agreements[place] = agreement


@kernel
def _most_similar(chains: Chains, query: Array, voted: Array, votes: Array) -> tuple[Array, Array]:
    best = np.full(_CANDIDATES, NOWHERE, np.int32)
    best_shares = np.zeros(_CANDIDATES, np.int32)
    for sentence in voted:
        length = chains.offsets[sentence + 1] - chains.offsets[sentence]
        _keep_if_better(best, best_shares, wide(sentence), 1 + int(1e5 * votes[sentence] / max(length, len(query))))
    count = min(len(voted), _CANDIDATES)
    nearest = np.full(count, NOWHERE, np.int64)
    keys = np.full(count, -1, np.int64)
    row = np.empty(len(query) + 1, np.int32)
    for sentence in best[:count]:
        similarity = similarity_of(chains.words[chains.offsets[sentence] : chains.offsets[sentence + 1]], query, row)
        _keep_if_better(nearest, keys, wide(sentence), int(1e6 * similarity) << 32 | wide(sentence))
    return nearest, (keys >> 32) / 1e6


@inner
def similarity_of(words: Array, query: Array, row: Array) -> float:
    """1 − edit distance / the greater length. `row` is room for one more number than the query has words."""
    for position in range(len(query) + 1):
        row[position] = position
    for word in words:
        diagonal = row[0]
        row[0] += 1
        for position in range(len(query)):
            distance = min(diagonal + (word != query[position]), row[position] + 1, row[position + 1] + 1)
            diagonal = row[position + 1]
            row[position + 1] = distance
    return 1 - row[len(query)] / max(len(words), len(query))
