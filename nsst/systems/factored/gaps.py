"""Outputs with a gap, such as `gibt … zurück`: one source word writes into two places.

A word that may do so is read in two *halves*. The second is a source word of its own to the rules, the sequence models,
the networks and the search, and writes the piece after the gap, or nothing. In a run, both are one transition.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, offsets_of
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.models.alignment.total import make_total_in_pieces
from nsst.search.hints import AFTER_GAP, Hints
from nsst.search.request import Request
from nsst.text.corpora.encoded import Text
from nsst.text.corpora.pairs import Pairs

# Of the target's running words. Where fewer stand after a gap, the language has no such constructions, and the gaps
# that were found are mostly accidents of the alignment.
_LEAST_SHARE_AFTER_GAPS = 0.004


class Halves(NamedTuple):
    """A source text in which each word that may write an output with a gap stands twice."""

    text: Text
    owners: Ragged  # by target word: a position in `text`
    original: Array  # by running word of `text`: the running word that it is, or whose second half it is


def second_half(word: str) -> str:
    """Its name among the model's source words."""
    return word + AFTER_GAP


def whole_word(half: str) -> str:
    """The word that this is, or whose second half it is."""
    return half.removesuffix(AFTER_GAP)


def owners_of(pairs: Pairs, links: Links, lexicon: Lexicon, allows_gaps: bool) -> Ragged:
    """The source position that writes each target word. Outputs have gaps only if the corpus has many."""
    owners = make_total_in_pieces(pairs, links, lexicon, allows_gaps)
    if not allows_gaps:
        return owners
    gaps = np.count_nonzero(_pieces(pairs.source.sentences, owners)[1])
    is_borne_out = gaps >= _LEAST_SHARE_AFTER_GAPS * len(owners.values)
    return owners if is_borne_out else make_total_in_pieces(pairs, links, lexicon, with_gaps=False)


def _pieces(sentences: Ragged, owners: Ragged) -> tuple[Array, Array]:
    """By target word: the running source word that owns it, or one past the last; and whether it is after a gap."""
    has_owner = owners.values >= 0
    owner = np.where(has_owner, sentences.offsets[owners.row_of_each_value()] + owners.values, len(sentences.values))
    piece = np.cumsum(np.diff(owner, prepend=-1) != 0)
    first_piece = np.full(len(sentences.values) + 1, len(owner) + 1)
    np.minimum.at(first_piece, owner, piece)
    return owner, has_owner & (piece > first_piece[owner])


def text_in_halves(source: Text, owners: Ragged) -> Halves:
    """For training pairs. A source word owns up to two pieces, of which the later one goes to its second half."""
    sentences = source.sentences
    pair = owners.row_of_each_value()
    owner, is_after_gap = _pieces(sentences, owners)

    with_gaps = np.unique(sentences.values[owner[is_after_gap]])
    second_ids = np.full(len(source.words), -1, np.int32)
    second_ids[with_gaps] = len(source.words) + np.arange(len(with_gaps))
    is_doubled = second_ids[sentences.values] >= 0
    starts = offsets_of(1 + is_doubled)
    original = np.repeat(np.arange(len(sentences.values)), 1 + is_doubled)
    values = sentences.values[original]
    values[starts[:-1][is_doubled] + 1] = second_ids[sentences.values[is_doubled]]

    offsets = starts[sentences.offsets]
    positions = np.where(owners.values >= 0, starts[owner] + is_after_gap - offsets[pair], -1).astype(np.int32)
    words = [*source.words, *(second_half(source.words[word]) for word in with_gaps.tolist())]
    return Halves(Text(words, Ragged(values, offsets)), Ragged(positions, owners.offsets), original)


def request_in_halves(request: Request, is_known: Callable[[str], bool]) -> tuple[Request, Array]:
    """The request with a second half after each word that has rules or hints for one, unless its translation is fixed.

    Also the position of each word in it, and then its length.
    """
    hints = request.hints
    hinted = {position for position, words in hints.outputs if words[:1] == (AFTER_GAP,)} if hints else ()
    closed = {position for span in request.fixed for position in span.closed_positions}
    words = []
    starts = [0]
    for position, word in enumerate(request.words):
        words.append(word)
        if (is_known(second_half(word)) or position in hinted) and position not in closed:
            words.append(second_half(word))
        starts.append(len(words))
    fixed = [span._replace(start=starts[span.start], end=starts[span.end]) for span in request.fixed]
    return request._replace(words=words, fixed=fixed, hints=hints and _moved(hints, starts)), np.array(starts)


def _moved(hints: Hints, starts: Sequence[int]) -> Hints:
    """A fixed word has no second half, and the hints at its place are ignored."""
    outputs = [
        (starts[position + 1] - 1, words[1:]) if words[:1] == (AFTER_GAP,) else (starts[position], words)
        for position, words in hints.outputs
    ]
    return hints._replace(outputs=outputs)
