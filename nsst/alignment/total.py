"""Making links total: every target word gets exactly one source position."""

import numpy as np

from nsst.alignment.lexicon import Lexicon
from nsst.alignment.links import Links
from nsst.compute.kernel import Array, inner, kernel
from nsst.compute.ragged import Ragged
from nsst.corpus.pairs import Pairs
from nsst.text.units import JOINER


def make_total(pairs: Pairs, links: Links, lexicon: Lexicon, one_piece: bool) -> Ragged:
    """The source position of each target word; −1 only where the source is empty.

    A target word keeps its strongest link. With `one_piece`, a source word keeps only the contiguous piece
    around its strongest link. An unlinked later part of a word goes with the part before it.
    Links that are already total otherwise come back unchanged.
    """
    strengths = np.multiply(*lexicon.of_links(pairs, links))
    target = pairs.target.sentences
    leans_back = np.array([word.startswith(JOINER) for word in pairs.target.words], bool)[target.values]
    owners = _owners(pairs.source.sentences.offsets, target.offsets, links, strengths, leans_back, one_piece)
    return Ragged(owners, target.offsets)


def total_alignment(strengths: Array, leans_back: Array) -> Array:
    """The same for one pair, with one piece for each source word. Links are the (target, source) cells above 0."""
    target, source = (np.array(positions, np.int32) for positions in np.nonzero(strengths))
    links = Links(source, target, np.array([0, len(source)]))
    target_offsets, source_offsets = (np.array([0, length]) for length in strengths.shape)
    return _owners(source_offsets, target_offsets, links, strengths[target, source].astype(float), leans_back, True)


@kernel
def _owners(
    source_offsets: Array, target_offsets: Array, links: Links, strengths: Array, leans_back: Array, one_piece: bool
) -> Array:
    every = np.full(target_offsets[-1], -1, np.int32)
    for pair in range(len(target_offsets) - 1):
        owners = every[target_offsets[pair] : target_offsets[pair + 1]]
        n, held = source_offsets[pair + 1] - source_offsets[pair], np.zeros(len(owners))
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            if strengths[link] > held[links.target[link]]:
                owners[links.target[link]], held[links.target[link]] = links.source[link], strengths[link]
        if one_piece:
            _keep_one_piece(owners, held, np.full(n, -1, np.int32))
        for j in range(1, len(owners)):
            if owners[j] < 0 and leans_back[target_offsets[pair] + j]:
                owners[j] = owners[j - 1]
        if n:
            _attach_unlinked(owners, n)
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
                    owners[j] = -1
                    break


@inner
def _attach_unlinked(owners: Array, n: int) -> None:
    """Unlinked words join the next linked word, the previous one at the end, the diagonal if none is linked."""
    m = len(owners)
    for j in range(m - 2, -1, -1):
        if owners[j] < 0:
            owners[j] = owners[j + 1]
    has_links = m > 0 and owners[0] >= 0
    for j in range(m):
        if owners[j] < 0:
            owners[j] = owners[j - 1] if has_links else j * n // m
