"""Learning from the aligned training pairs which target words account for which source words."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, pair_keys, split_keys
from nsst.search.meanings import CLEAR_CONTENT, REACH, Entries, Meanings
from nsst.text.corpora.encoded import Text, index_of
from nsst.text.corpora.pairs import Pairs

# A target word implies a source word if so much of its use is by that word, or beside it while it is silent.
_IMPLYING_SHARE = 0.5
# It is a translation of a source word if so much of its use is by that word; a usual one, if also the reverse holds.
_TRANSLATION_SHARE = 0.1
# It is a habit to drop a word beside it, as `box` beside `Dialog`, if that happened so often and so regularly.
_HABIT_COUNT = 3
_HABIT_SHARE = 0.7
# A word's content is 1 up to the first share of occurrences that are unaccounted for, and falls to 0 at the second.
_CONTENT_RANGE = (0.2, 0.4)
_PRIOR_SHARE = 0.05
_PRIOR_COUNT = 6
# A word that is silent all over the text stands near any target word by chance, and only seems accounted for.
# Its share of the text is therefore added so many times. A small text counts as one of the least size.
_CHANCE_FACTOR = 40
_LEAST_TEXT_SIZE = 100_000
_LEAST_BRINGING_SHARE = 0.3
_MAIN_WRITER_SHARE = 0.3
_RARE_COUNT = 10
_SHORTEST_LEMMA = 4
_LONGEST_ENDING = 2


class _Corpus(NamedTuple):
    source: Ragged  # lemmas
    target: Ragged
    writers: Array  # by running target word: the running source word that wrote it


class _Meetings(NamedTuple):
    """Each time that a target word was written within reach of a silent source word."""

    written: Array  # the running target word
    silent: Array  # the running source word
    pair: Array  # in `_PairCounts`
    is_adjacent: Array


class _PairCounts(NamedTuple):
    """For each pair of a target word and a lemma that wrote it or met it."""

    keys: Array  # ascending
    wrote: Array
    met: Array
    target_count: Array


def learn_meanings(pairs: Pairs, owners: Ragged) -> Meanings:
    """`owners` has, for each target word, the position of the source word that wrote it, or −1 if there is none."""
    has_source = np.flatnonzero(pairs.source.sentences.lengths)
    source = Text(pairs.source.words, pairs.source.sentences.take(has_source)).conflated(str.casefold)
    target = pairs.target.sentences.take(has_source)
    lemmas = _lemmas(source.words)
    writers = source.sentences.offsets[target.row_of_each_value()] + owners.take(has_source).values
    corpus = _Corpus(source.sentences.mapped(lemmas), target, writers)

    is_silent = np.bincount(writers, minlength=len(source.sentences.values)) == 0
    by_chance = _CHANCE_FACTOR * _counts(source, is_silent) / max(len(is_silent), _LEAST_TEXT_SIZE)
    may_be_content = np.array([word.isalpha() for word in source.words], bool) & (by_chance < _CONTENT_RANGE[1])
    is_silent &= may_be_content[source.sentences.values]
    meetings, counts = _count_meetings(corpus, is_silent)

    # The evidence for a meeting is that of all others, so a target word that was seen once decides nothing.
    together = counts.wrote + counts.met
    is_implied = (together - 1 >= _IMPLYING_SHARE * (counts.target_count - 0.5))[meetings.pair]
    is_unaccounted = is_silent.copy()
    is_unaccounted[meetings.silent[is_implied]] = False
    is_open = meetings.is_adjacent & is_unaccounted[meetings.silent]
    is_undecided = is_open & (counts.target_count[meetings.pair] == 1)
    shares = _unaccounted_shares(source, is_unaccounted, meetings.silent[is_undecided])
    content = np.interp(shares + by_chance, _CONTENT_RANGE, (1, 0)) * may_be_content

    accounts = _are_habits(corpus, counts.keys, meetings.pair[is_open])
    accounts |= together >= _IMPLYING_SHARE * counts.target_count
    accounts |= counts.wrote >= _TRANSLATION_SHARE * counts.target_count
    brought = content[source.sentences.values[meetings.silent]] * (is_implied | is_undecided)
    brings = _bringing_shares(corpus, counts, meetings.written, brought)
    return Meanings(
        source_words=source.words,
        lemmas=lemmas,
        content=content.astype(np.float32),
        translations=_usual_translations(counts, len(lemmas)).take(lemmas),
        target_words=pairs.target.words,
        target_has_content=_have_content(counts, content, len(pairs.target.words)),
        entries=_entries(counts.keys, accounts, brings, len(pairs.target.words)),
    )


def _lemmas(words: Sequence[str]) -> Array:
    """For each word, the shortest that differs from it only by an ending."""
    ids = index_of(words)

    def lemma(word: str) -> int:
        lengths = range(max(len(word) - _LONGEST_ENDING, _SHORTEST_LEMMA), len(word))
        return next((ids[word[:length]] for length in lengths if word[:length] in ids), ids[word])

    return np.array(list(map(lemma, words)), np.int32)


def _counts(source: Text, is_counted: Array) -> Array:
    return np.bincount(source.sentences.values[is_counted], minlength=len(source.words))


def _neighbours(corpus: _Corpus, distance: int) -> tuple[Array, Array]:
    """The running target words whose writer has a neighbour at this distance, and those neighbours."""
    sentence = corpus.target.row_of_each_value()
    neighbours = corpus.writers + distance
    is_inside = (neighbours >= corpus.source.offsets[sentence]) & (neighbours < corpus.source.offsets[sentence + 1])
    return np.flatnonzero(is_inside), neighbours[is_inside]


def _keys(corpus: _Corpus, written: Array, read: Array) -> Array:
    return pair_keys(corpus.target.values[written], corpus.source.values[read])


def _count_meetings(corpus: _Corpus, is_silent: Array) -> tuple[_Meetings, _PairCounts]:
    parts = []
    for distance in (*range(-REACH, 0), *range(1, REACH + 1)):
        written, neighbours = _neighbours(corpus, distance)
        parts.append(np.stack([written, neighbours])[:, is_silent[neighbours]])
    written, silent = np.hstack(parts)
    own_keys = pair_keys(corpus.target.values, corpus.source.values[corpus.writers])
    keys, pair = np.unique(np.append(_keys(corpus, written, silent), own_keys), return_inverse=True)
    meetings = _Meetings(written, silent, pair[: len(written)], np.abs(silent - corpus.writers[written]) == 1)
    counts = _PairCounts(
        keys,
        wrote=np.bincount(pair[len(written) :], minlength=len(keys)),
        met=np.bincount(meetings.pair, minlength=len(keys)),
        target_count=np.bincount(corpus.target.values)[split_keys(keys)[0]],
    )
    return meetings, counts


def _unaccounted_shares(source: Text, is_unaccounted: Array, undecided: Array) -> Array:
    """By source word, from its running words but the `undecided` ones."""
    is_decided = np.ones_like(is_unaccounted)
    is_decided[undecided] = False
    unaccounted = _counts(source, is_unaccounted & is_decided) + _PRIOR_SHARE * _PRIOR_COUNT
    return unaccounted / (_counts(source, is_decided) + _PRIOR_COUNT)


def _are_habits(corpus: _Corpus, keys: Array, unexplained: Array) -> Array:
    """By pair, given the pair of each adjacent meeting whose silent word nothing implies."""
    dropped = np.bincount(unexplained, minlength=len(keys))
    adjacent = np.sort(np.concatenate([_keys(corpus, *_neighbours(corpus, distance)) for distance in (-1, 1)]))
    chances = np.searchsorted(adjacent, keys, "right") - np.searchsorted(adjacent, keys)
    return dropped >= np.maximum(_HABIT_COUNT, _HABIT_SHARE * chances)


def _bringing_shares(corpus: _Corpus, counts: _PairCounts, written: Array, brought: Array) -> Array:
    """By pair, given for each meeting its running target word and the content that this has brought along."""
    by_written = np.zeros(len(corpus.writers))
    np.maximum.at(by_written, written, brought)
    bringing = np.flatnonzero(by_written)
    pair = np.searchsorted(counts.keys, _keys(corpus, bringing, corpus.writers[bringing]))
    shares = np.bincount(pair, by_written[bringing], len(counts.keys)) / (counts.wrote + 0.5)
    return shares * (shares >= _LEAST_BRINGING_SHARE)


def _usual_translations(counts: _PairCounts, source_words: int) -> Ragged:
    """By lemma."""
    written, lemma = split_keys(counts.keys)
    lemma_count = np.bincount(lemma, counts.wrote, source_words)[lemma]
    usual = np.flatnonzero(counts.wrote >= _TRANSLATION_SHARE * np.maximum(counts.target_count, lemma_count))
    usual = usual[np.argsort(lemma[usual], kind="stable")]
    return Ragged.from_lengths(written[usual], np.bincount(lemma[usual], minlength=source_words))


def _have_content(counts: _PairCounts, content: Array, target_words: int) -> Array:
    """By target word: whether it is rare, or mostly the translation of one content word."""
    written, lemma = split_keys(counts.keys)
    is_main_writer = (counts.wrote >= _MAIN_WRITER_SHARE * counts.target_count) & (content[lemma] >= CLEAR_CONTENT)
    is_rare = np.bincount(written, counts.wrote, target_words) <= _RARE_COUNT
    return is_rare | (np.bincount(written, is_main_writer, target_words) > 0)


def _entries(keys: Array, accounts: Array, brings: Array, target_words: int) -> Entries:
    is_kept = accounts | (brings > 0)
    written, lemma = split_keys(keys[is_kept])
    lemmas = Ragged.from_lengths(lemma, np.bincount(written, minlength=target_words))
    return Entries(lemmas, accounts[is_kept], brings[is_kept].astype(np.float32))
