"""Learning which linked word an unlinked target word belongs to.

Aligners leave many function words unlinked, but a transducer must write each of them while it reads some source word.
If `returns` is linked to `gibt` in `gibt den Wert zurück`, then `zurück` should be written for `returns` too.
Likewise, French `ne` belongs to the source word that is linked to `pas`.

A *piece* is a run of target words with the same owner, the source word that writes them. In the model, a piece
emits each unlinked word at some rate, in one of four relations: right after the piece, right before it, or at a
distance on either side. The rates are learned by EM. Each is the mean of two estimates: one given the owner, and one
given the *anchor*, the piece's target word that is nearest to the unlinked word.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf, wide
from nsst.base.compute.ragged import Ragged, mix, table_size
from nsst.models.alignment.unlinked import UNLINKED, AttachmentScores, uniform_attachments
from nsst.text.corpora.encoded import Text
from nsst.text.corpora.pairs import Pairs

_JUST_AFTER, _JUST_BEFORE, _FAR_AFTER, _FAR_BEFORE = range(4)
_ROUNDS = 4
# The counts are hashed without their keys. Nearly all are far below the discount, so collisions do no harm.
_CELLS_PER_WORD = 16
_MOST_CELLS = 1 << 24
_DISCOUNT = 1.0
_SMOOTHING = 2.0
# The weight of a word's general leaning to one side, as articles lean to the next word, beside its neighbours' rates.
_LEANING_SHARE = 0.3
# The weights of distant rates. They count less than adjacent ones, since they do not say where the word stands.
PLACE_AFTER = 0.6
_PLACE_BEFORE = 0.5
# A word far before its emitter has at most _PIECES_BEFORE pieces in between, which count as _WORDS_BEFORE words.
_PIECES_BEFORE = 2
_WORDS_BEFORE = 8
# A word before the gap pushes the linked piece into the second half, so only very common source words may have one.
_FUNCTION_WORD_SHARE = 0.002
# A source word whose output may have a gap slows every search that reads it, so gaps must be common for that word.
_LEAST_RATE = 0.04
_LEAST_COUNT = 4.0
_LEAST_LIFT = 2.0


class _LinkedCorpus(NamedTuple):
    source: Ragged  # word ids, in any casing
    target: Ragged
    owners: Array  # by running target word
    source_counts: Array  # by id
    target_counts: Array
    unlinked_counts: Array  # by target id; 0 for a word that may not be distant


class _AttachmentCounts(NamedTuple):
    emitted: Array  # hashed by relation, emitting word and emitted word
    together: Array  # likewise, but as if every candidate had emitted the word
    leaning: Array  # (target ids, 2): how often the word came _JUST_AFTER and _JUST_BEFORE any word


class _Emitters(NamedTuple):
    """The pieces that may have emitted one unlinked word."""

    anchors: Array  # the running target word at each one's nearer end
    relations: Array
    cells: Array  # (candidates, 2): in `_AttachmentCounts.emitted`, by source word and by target word
    scores: Array


def learn_attachments(pairs: Pairs, owners: Ragged, with_gaps: bool) -> AttachmentScores:
    """Score the possible owners of each target word that is UNLINKED in `owners`.

    Without `with_gaps`, only the pieces next to the word are considered.
    """
    source, target = (side.conflated(str.casefold) for side in pairs)
    unlinked = np.bincount(target.sentences.values[owners.values == UNLINKED], minlength=len(target.words))
    corpus = _LinkedCorpus(
        source.sentences, target.sentences, owners.values, source.counts(), target.counts(), unlinked * with_gaps
    )
    longest = int(owners.lengths.max(initial=0))
    candidates = _Emitters(
        anchors=np.empty(longest, np.int64),
        relations=np.empty(longest, np.int64),
        cells=np.empty((longest, 2), np.int64),
        scores=np.ones(longest),
    )
    cells = min(table_size(_CELLS_PER_WORD * int(unlinked.sum())), _MOST_CELLS)
    attachments = uniform_attachments(len(owners.values))
    nothing = np.empty(0, np.float32)
    counts = _AttachmentCounts(nothing, nothing, np.zeros((len(target.words), 2), np.float32))
    for iteration in range(_ROUNDS + 1):
        emitted = np.zeros(cells, np.float32)
        # The first round counts every candidate in full. Later rounds keep those counts as `together`.
        together = emitted if iteration == 0 else counts.together
        expected = _AttachmentCounts(emitted, together, np.zeros_like(counts.leaning))
        _expect(corpus, counts, candidates, expected, attachments)
        counts = expected
    _drop_unusual_gaps(attachments, pairs.source, owners)
    return attachments


def _drop_unusual_gaps(attachments: AttachmentScores, source: Text, owners: Ragged) -> None:
    """Take distant words away from the source words that have too few of them in the whole corpus."""
    distant = np.flatnonzero(attachments.distant_owner != UNLINKED)
    pair = np.searchsorted(owners.offsets, distant, "right") - 1
    words = source.sentences.values[source.sentences.offsets[pair] + attachments.distant_owner[distant]]
    gaps = np.bincount(words, minlength=len(source.words))
    is_usual = gaps >= np.maximum(_LEAST_COUNT, _LEAST_RATE * source.counts())
    attachments.distant_owner[distant[~is_usual[words]]] = UNLINKED


@leaf
def _expect(
    corpus: _LinkedCorpus,
    counts: _AttachmentCounts,
    candidates: _Emitters,
    expected: _AttachmentCounts,
    attachments: AttachmentScores,
) -> None:
    """One round of EM: score the candidates by `counts`, fill `attachments`, and add the posteriors to `expected`.

    If `counts` is empty, every candidate counts in full.
    """
    for pair in range(len(corpus.source.offsets) - 1):
        for j in range(corpus.target.offsets[pair], corpus.target.offsets[pair + 1]):
            if corpus.owners[j] != UNLINKED:
                continue
            size = _list_candidates(corpus, pair, j, len(expected.emitted), candidates)
            total = _score(corpus, pair, j, counts, candidates, size, attachments) if len(counts.emitted) else 1.0
            for k in range(size):
                share = candidates.scores[k] / total
                expected.emitted[candidates.cells[k, 0]] += share
                expected.emitted[candidates.cells[k, 1]] += share
                if candidates.relations[k] < _FAR_AFTER:
                    expected.leaning[corpus.target.values[j], candidates.relations[k]] += share


@inner
def _list_candidates(corpus: _LinkedCorpus, pair: int, j: int, cells: int, candidates: _Emitters) -> int:
    """List the pieces that may have emitted the running word j, from near to far on each side. Returns their number."""
    word = wide(corpus.target.values[j])
    size = 0
    for side in (_JUST_AFTER, _JUST_BEFORE):
        end = corpus.target.offsets[pair] - 1 if side == _JUST_AFTER else corpus.target.offsets[pair + 1]
        owner = UNLINKED
        pieces = 0
        for anchor in range(j, end, -1 if side == _JUST_AFTER else 1):
            if corpus.owners[anchor] in (UNLINKED, owner):
                continue
            if pieces and corpus.unlinked_counts[word] <= _LEAST_COUNT:
                break
            if pieces > _PIECES_BEFORE and side == _JUST_BEFORE:
                break
            owner = corpus.owners[anchor]
            relation = _FAR_AFTER + side if pieces else side
            candidates.anchors[size] = anchor
            candidates.relations[size] = relation
            candidates.cells[size, 0] = _cell(2 * relation, _source_word(corpus, pair, anchor), word, cells)
            candidates.cells[size, 1] = _cell(2 * relation + 1, wide(corpus.target.values[anchor]), word, cells)
            size += 1
            pieces += 1
    return size


@inner
def _score(
    corpus: _LinkedCorpus,
    pair: int,
    j: int,
    counts: _AttachmentCounts,
    candidates: _Emitters,
    size: int,
    attachments: AttachmentScores,
) -> float:
    """Fill the candidates' scores and the attachments of the running word j. Returns the sum of the scores."""
    word = corpus.target.values[j]
    length = corpus.target.offsets[pair + 1] - corpus.target.offsets[pair]
    # A common word occurs in most sentences by chance, so it must occur with a distant emitter well above that rate.
    chance = corpus.unlinked_counts[word] / len(corpus.owners)
    attachments.distant_owner[j] = UNLINKED
    best = 0.0
    total = 1e-20
    for k in range(size):
        anchor = candidates.anchors[k]
        relation = candidates.relations[k]
        by_source, by_target = _rates(corpus, pair, anchor, candidates.cells[k], counts.emitted)
        score = (by_source + by_target) / 2
        is_usual = True
        if relation < _FAR_AFTER:
            score += _LEANING_SHARE * max(counts.leaning[word, relation] - _DISCOUNT, 0.1) / len(corpus.owners)
            if relation == _JUST_AFTER:
                attachments.previous[j] = score
            else:
                attachments.following[j] = score
        else:
            is_after = relation == _FAR_AFTER
            by_chance = chance * (length if is_after else _WORDS_BEFORE)
            together = max(_rates(corpus, pair, anchor, candidates.cells[k], counts.together))
            is_above_chance = together > _LEAST_LIFT * by_chance
            score *= (PLACE_AFTER if is_after else _PLACE_BEFORE) * is_above_chance
            share = corpus.source_counts[_source_word(corpus, pair, anchor)] / len(corpus.source.values)
            is_usual = counts.emitted[candidates.cells[k, 0]] >= _LEAST_COUNT and by_source >= _LEAST_RATE
            is_usual &= is_after or share >= _FUNCTION_WORD_SHARE
        if is_usual and score > best:
            best = score
            attachments.distant_owner[j] = UNLINKED if relation < _FAR_AFTER else corpus.owners[anchor]
        candidates.scores[k] = score
        total += score
    return total


@inner
def _source_word(corpus: _LinkedCorpus, pair: int, anchor: int) -> int:
    return wide(corpus.source.values[corpus.source.offsets[pair] + corpus.owners[anchor]])


@inner
def _cell(kind: int, emitter: int, word: int, cells: int) -> int:
    """Where an emission is counted. `kind` is twice the relation, plus 1 if the emitter is a target word."""
    return mix(emitter << 3 | kind, word << 32) & (cells - 1)


@inner
def _rates(corpus: _LinkedCorpus, pair: int, anchor: int, cells: Array, counts: Array) -> tuple[float, float]:
    """How often a candidate emits the word: for each occurrence of its source word, and of its anchor."""
    of_source = corpus.source_counts[_source_word(corpus, pair, anchor)] + _SMOOTHING
    of_target = corpus.target_counts[corpus.target.values[anchor]] + _SMOOTHING
    return max(counts[cells[0]] - _DISCOUNT, 0) / of_source, max(counts[cells[1]] - _DISCOUNT, 0) / of_target
