"""The network proposes its translations, and scores them and the transducer's best."""

import logging
import textwrap
from collections.abc import Sequence, Set
from functools import partial

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.beam import BeamPath, BeamSearch, PieceStep
from nsst.models.pretrained.storage import Network
from nsst.models.pretrained.transcript import Transcriber
from nsst.models.pretrained.vocabulary import MOST_PIECES
from nsst.search.evidence import NETWORK_LOG_PROBABILITY
from nsst.search.features import TRAILING, Features
from nsst.search.proposer import Judgement, Proposals, Proposer, Shortlist
from nsst.systems.factored.pretrained.fidelity import Fidelity
from nsst.systems.factored.pretrained.sentence import NetworkSentence
from nsst.systems.factored.pretrained.trust import WordEvidence

log = logging.getLogger(__name__)

_FEATURES = Features()
_OWN = _FEATURES.add("Pretrained", 0.15)  # the log-probability by the network alone
_PULLED = _FEATURES.add("Pulled", 0.35)  # and after the pull
_PIECES = _FEATURES.add("Pieces", 0.1)
_LEFT = _FEATURES.add("Untranslated", -0.2)  # words in small letters that the source has too
_UNTAUGHT = _FEATURES.add("Untaught", -0.7)  # words that lessons have taught, and that it lacks
_IN_BEAM = _FEATURES.add("InBeam", 0.0)


class PretrainedProposer(Proposer):
    """It proposes `beam` translations."""

    features = _FEATURES
    # The pull has brought in the list's opinion already.
    start_weights = {"Length": 0.35, "Proposed": 0.0, TRAILING: 0.0} | {f"Support{n}": 0.0 for n in range(1, 5)}
    # The transducer steps in only where no proposal is faithful.
    weights_alone = {
        "Pulled": 0.5,
        "Pieces": 0.1,
        "Length": 0.35,
        "Untranslated": -0.2,
        "Untaught": -0.7,
        "InBeam": 1000.0,
    }
    shortlist_size = 16
    most_judged = 1
    reads_evidence = True

    def __init__(self, network: Network, transcriber: Transcriber, beam: int) -> None:
        self.network = network
        self.transcriber = transcriber
        self.most_proposals = beam

    def propose(self, shortlist: Shortlist) -> Proposals:
        """If every proposal changes what must be carried over, the network tries again with codes in its place."""
        proposals = self._proposals(shortlist, frozenset())
        if not proposals.translations:
            return proposals
        fidelity = Fidelity(shortlist)
        if not any(map(fidelity.allows, proposals.translations)) and (coded := fidelity.delicate_words):
            return self._proposals(shortlist, coded)
        return proposals

    def is_faithful(self, words: Sequence[str], shortlist: Shortlist) -> bool:
        return Fidelity(shortlist).allows(words)

    def _proposals(self, shortlist: Shortlist, coded: Set[str]) -> Proposals:
        request = shortlist.request
        sentence = NetworkSentence(self.network, self.transcriber, shortlist, coded)
        judged = max(self.most_judged, request.n_best)
        if not sentence.is_readable(judged):
            if sentence.source:
                message = "the transducer alone translates a sentence that is over the network's %d pieces: %s"
                log.warning(message, MOST_PIECES, textwrap.shorten(sentence.transcript.source.text, 50))
            return Proposals([], lambda candidates: Judgement(np.zeros((len(candidates), len(_FEATURES)))))
        typed, fragment = request.prefix or ((), "")
        prefix = sentence.in_pieces(typed).pieces
        fragment = fragment and f" {fragment}"
        reading, pull, evidence = sentence.read(judged, [*prefix, *self.network.vocabulary.pieces_within(fragment)])
        search = BeamSearch(reading, pull)
        paths: dict[tuple[str, ...], BeamPath] = {}
        for path in search.best(self.most_proposals, prefix, fragment):
            units = sentence.transcript.units(self.transcriber.written(path.pieces))
            paths.setdefault(_opening_as_in(shortlist.hypotheses[0].words, units), path)
        return Proposals(list(paths), partial(_judge, sentence, search, evidence, paths, prefix))


def _opening_as_in(best: Sequence[str], units: Sequence[str]) -> tuple[str, ...]:
    """A network gives every sentence a capital. The transducer knows where that is no part of the word."""
    small = [unit[:1].lower() + unit[1:] for unit in units[:1]]
    return (*small, *units[1:]) if small == list(best[:1]) else tuple(units)


def _judge(
    sentence: NetworkSentence,
    search: BeamSearch,
    word_evidence: WordEvidence,
    proposed: dict[tuple[str, ...], BeamPath],
    prefix: Sequence[int],
    candidates: Sequence[Sequence[str]],
) -> Judgement:
    keys = list(map(tuple, candidates))
    others = [words for words in keys if words not in proposed]
    scored = search.scored([sentence.in_pieces(words).pieces for words in others])
    paths = proposed | dict(zip(others, scored, strict=True))
    features = np.zeros((len(keys), len(_FEATURES)))
    for row, words in zip(features, keys, strict=True):
        # What the reviewer has typed is right, however unlikely the network finds it.
        is_typed = paths[words].pieces[: len(prefix)] == tuple(prefix)
        steps = paths[words].steps[len(prefix) * is_typed :]
        row[_OWN] = sum(step.own for step in steps)
        row[_PULLED] = sum(step.pulled for step in steps)
        row[_PIECES] = len(paths[words].steps)
        row[_LEFT] = sum(word in sentence.ordinary_words for word in words)
        row[_UNTAUGHT] = len(set(sentence.taught.values()).difference(words))
        row[_IN_BEAM] = words in proposed

    def by_unit(candidate: int) -> Array:
        """(units, pieces)"""
        return sentence.overlap_with(keys[candidate], paths[keys[candidate]].pieces[:-1])

    def attention(candidate: int) -> Array:
        looks = np.array([step.attention for step in paths[keys[candidate]].steps[:-1]])
        by_position = sentence.source_overlap
        return by_unit(candidate) @ looks @ by_position.T

    def evidence(candidate: int) -> dict[str, Array]:
        words = keys[candidate]
        return word_evidence.named(words) | _networks_evidence(paths[words].steps[:-1], by_unit(candidate))

    return Judgement(features, attention, evidence)


def _networks_evidence(steps: Sequence[PieceStep], by_unit: Array) -> dict[str, Array]:
    """For each word: how likely it is, and how undecided the network was at its pieces."""
    by_piece = {
        NETWORK_LOG_PROBABILITY: [step.own for step in steps],
        "Pulled": [step.pulled for step in steps],
        "Entropy": [-np.exp(step.rivals) @ step.rivals for step in steps],
        "Attention": [step.attention.max() / (step.attention.sum() + 1e-9) for step in steps],
    }
    sums = {name: by_unit @ np.array(values) for name, values in by_piece.items()}
    firsts = {f"First{name}": np.array(values)[by_unit.argmax(1)] for name, values in by_piece.items()} if steps else {}
    return sums | firsts | {"Pieces": by_unit.sum(1)}
