"""Making links total: every target word gets exactly one source position, its owner."""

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
    """Likewise, but a source word owns one contiguous piece, or two if `with_gaps`.

    It keeps the piece around its strongest link. All other target words go to the word that predicts them best.
    """
    owners = _linked_owners(pairs, links, lexicon, one_piece=True)
    attach(owners, pairs.source.sentences.lengths, learn_attachments(pairs, owners, with_gaps), _leans_back(pairs))
    return owners


def linked_pieces(strengths: Array) -> Array:
    """For one pair: the owners of the piece around each source word's strongest link, and UNLINKED elsewhere.

    Links are the (target, source) cells above 0.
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
    is_later_part = np.array([word.startswith(JOINER) for word in pairs.target.words], bool)
    return is_later_part[pairs.target.sentences.values]


@kernel
def _owners(source_offsets: Array, target_offsets: Array, links: Links, strengths: Array, one_piece: bool) -> Array:
    every = np.full(target_offsets[-1], UNLINKED, np.int32)
    for pair in range(len(target_offsets) - 1):
        owners = every[target_offsets[pair] : target_offsets[pair + 1]]
        held = np.zeros(len(owners))
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            if strengths[link] > held[links.target[link]]:
                owners[links.target[link]] = links.source[link]
                held[links.target[link]] = strengths[link]
        if one_piece:
            _keep_one_piece(owners, held, np.full(source_offsets[pair + 1] - source_offsets[pair], -1, np.int32))
    return every


@inner
def _keep_one_piece(owners: Array, held: Array, strongest: Array) -> None:
    """Unlinked words do not part a piece, since they will join it."""
    for j in range(len(owners)):
        if owners[j] >= 0 and (strongest[owners[j]] < 0 or held[j] > held[strongest[owners[j]]]):
            strongest[owners[j]] = j
    for j in range(len(owners)):
        if owners[j] >= 0:
            anchor = strongest[owners[j]]
            for between in range(min(j, anchor) + 1, max(j, anchor)):
                if owners[between] >= 0 and owners[between] != owners[j]:
                    owners[j] = UNLINKED
                    break
