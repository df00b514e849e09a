"""Making links total: every target word gets exactly one source position, its *owner*.

A transducer writes each target word while it reads one source word, so its rules are extracted from total links.
A *piece* is a run of target words with the same owner. For `er schläft` and `he is sleeping` with the links
`0-0 1-2`, the owners are `[0, 1, 1]`, and `is sleeping` is the piece of `schläft`.
"""

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.ragged import Ragged
from nsst.models.alignment.attachment import learn_attachments
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.models.alignment.unlinked import UNLINKED, attach, uniform_attachments
from nsst.text.corpora.pairs import Pairs
from nsst.text.units import JOINER


def make_total(pairs: Pairs, links: Links, lexicon: Lexicon) -> Ragged:
    """The source position of each target word; −1 only where the source is empty.

    A target word keeps its strongest link, and an unlinked one joins the next word. Links that are already total
    come back unchanged.
    """
    owners = _linked_owners(pairs, links, lexicon, one_piece=False)
    attach(owners, pairs.source.sentences.lengths, uniform_attachments(len(owners.values)), _leans_back(pairs))
    return owners


def make_total_in_pieces(pairs: Pairs, links: Links, lexicon: Lexicon, with_gaps: bool) -> Ragged:
    """Like `make_total`, but a source word owns only one piece, or two if `with_gaps`.

    It keeps the piece around its strongest link. All other target words go to the word that predicts them best.
    """
    owners = _linked_owners(pairs, links, lexicon, one_piece=True)
    attach(owners, pairs.source.sentences.lengths, learn_attachments(pairs, owners, with_gaps), _leans_back(pairs))
    return owners


def linked_pieces(strengths: Array) -> Array:
    """For one pair, the owner of each target word in the piece around a source word's strongest link.

    Other target words are UNLINKED. `strengths` is (target words, source words), and its cells above 0 are the links.
    """
    target, source = (np.array(positions, np.int32) for positions in np.nonzero(strengths))
    links = Links(source, target, np.array([0, len(source)]))
    target_offsets, source_offsets = (np.array([0, length]) for length in strengths.shape)
    return _owners(source_offsets, target_offsets, links, strengths[target, source].astype(float), True)


def _linked_owners(pairs: Pairs, links: Links, lexicon: Lexicon, one_piece: bool) -> Ragged:
    strengths = np.multiply(*lexicon.of_links(pairs, links))
    offsets = pairs.target.sentences.offsets
    return Ragged(_owners(pairs.source.sentences.offsets, offsets, links, strengths, one_piece), offsets)


def _leans_back(pairs: Pairs) -> Array:
    """For each running target word, whether it is a later part of a word that was split."""
    is_later_part = np.array([word.startswith(JOINER) for word in pairs.target.words], bool)
    return is_later_part[pairs.target.sentences.values]


@kernel
def _owners(source_offsets: Array, target_offsets: Array, links: Links, strengths: Array, one_piece: bool) -> Array:
    """For each running target word, the source position of its strongest link, or UNLINKED. `strengths` is (links,)."""
    all_owners = np.full(target_offsets[-1], UNLINKED, np.int32)
    for pair in range(len(target_offsets) - 1):
        owners = all_owners[target_offsets[pair] : target_offsets[pair + 1]]
        owner_strengths = np.zeros(len(owners))
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            if strengths[link] > owner_strengths[links.target[link]]:
                owners[links.target[link]] = links.source[link]
                owner_strengths[links.target[link]] = strengths[link]
        if one_piece:
            _keep_one_piece(
                owners, owner_strengths, np.full(source_offsets[pair + 1] - source_offsets[pair], -1, np.int32)
            )
    return all_owners


@inner
def _keep_one_piece(owners: Array, strengths: Array, strongest: Array) -> None:
    """Unlink each target word that another owner's word separates from its own owner's strongest link.

    Unlinked words separate nothing, since they will join the piece. `strongest` is (source words,), filled with −1.
    """
    for j in range(len(owners)):
        if owners[j] >= 0 and (strongest[owners[j]] < 0 or strengths[j] > strengths[strongest[owners[j]]]):
            strongest[owners[j]] = j
    for j in range(len(owners)):
        if owners[j] >= 0:
            anchor = strongest[owners[j]]
            for between in range(min(j, anchor) + 1, max(j, anchor)):
                if owners[between] >= 0 and owners[between] != owners[j]:
                    owners[j] = UNLINKED
                    break
