"""The sequence-to-sequence networks of `--preset best` as a proposer."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.models.seq2seq.examples import source_rows
from nsst.models.seq2seq.model import Networks, reads_backwards
from nsst.models.seq2seq.proposing import propose
from nsst.models.seq2seq.reading import Reading
from nsst.search.features import Features
from nsst.search.proposer import Judgement, Proposals, Proposer, Shortlist

# The log-probabilities by the networks that write from the left, and by those that write from the right.
_FEATURES = Features()
_FORWARD = _FEATURES.add("Forward", 0.2)
_BACKWARD = _FEATURES.add("Backward", 0.2)

# How strongly a network's search is drawn to the n-grams of the transducer's list.
_PULL = 0.25


class Seq2SeqProposer(Proposer):
    """Each network proposes `beam` translations, and all of them score every candidate."""

    features = _FEATURES

    def __init__(self, networks: Networks, shortlist_size: int, beam: int) -> None:
        self.shortlist_size = shortlist_size
        self.most_proposals = beam * len(networks.members)
        self.pieces_of = networks.pieces.of_sentence
        self._networks = networks
        self._beam = beam

    def propose(self, shortlist: Shortlist) -> Proposals:
        networks = self._networks
        pieces = networks.pieces
        rows = source_rows(networks.views, shortlist.request.words)
        readings = [Reading(member, rows, reads_backwards(k)) for k, member in enumerate(networks.members)]
        posteriors = shortlist.posteriors(pieces.of_sentence)
        longest = 3 * len(pieces.of_sentence(shortlist.hypotheses[0].words)) // 2 + 5
        translations = []
        for reading in readings if self._beam else ():
            for proposed in propose(reading, posteriors, _PULL, self._beam, longest):
                translations.append([word for word, _ in pieces.words(proposed)])
        return Proposals(translations, partial(self._judge, readings))

    def _judge(self, readings: Sequence[Reading], candidates: Sequence[Sequence[str]]) -> Judgement:
        pieces = self._networks.pieces
        in_pieces = Ragged.from_rows([pieces.of_sentence(words) for words in candidates])
        features = np.zeros((len(candidates), len(_FEATURES)))
        attentions = []
        for reading in readings:
            scores, attention = reading.score(in_pieces)
            features[:, _BACKWARD if reading.backwards else _FORWARD] += scores
            attentions.append(attention)

        def attention_by_word(candidate: int) -> Array:
            by_piece = sum(of_network[candidate] for of_network in attentions)
            first_pieces = pieces.of_words(candidates[candidate]).offsets[:-1]
            # The last column is the attention to the source's end.
            return np.add.reduceat(by_piece, first_pieces)[:, :-1]

        return Judgement(features, attention_by_word)
