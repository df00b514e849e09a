"""Fitting how strongly the transducer's list draws a pretrained network, by the likelihood of dev's references.

That needs no search by the network, and is a convex problem, so it can have many more weights than BLEU could tune.
"""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array, hstack, vstack

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.pull import log_of_rest, surprise
from nsst.pipeline.tuning.dev_set import DevLine, DevSet
from nsst.review.cutting import PairCutter
from nsst.review.lessons.simulation import Simulation
from nsst.search.hypothesis import Hypothesis
from nsst.search.proposer import Shortlist
from nsst.search.request import Request
from nsst.search.reranker import Reranker
from nsst.search.weights import named
from nsst.systems.factored.pretrained.proposer import PretrainedProposer
from nsst.systems.factored.pretrained.sentence import NetworkSentence
from nsst.systems.factored.pretrained.trust import WEIGHT_NAMES, weights_of
from nsst.translation.line_translator import LineTranslator
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)

_LINES = 900
# How hard the weights are held at their start, in units of one piece's log-likelihood.
_FIRMNESS = 1.0
_ITERATIONS = 150


class Outcomes(NamedTuple):
    """A row for each piece that the list offers at a place of a reference, and one for all other pieces together."""

    log_probabilities: Array  # by the network alone
    features: csr_array
    is_right: Array
    sizes: Array  # by place: its rows


def tuned_pull(translator: Translator, dev: DevSet, simulation: Simulation | None) -> dict[str, float]:
    """The `translator` has only the transducer's passes. Two of three lines have those before them as lessons."""
    lines = dev.sample(_LINES)
    taught = [line for number, line in enumerate(lines) if number % 3]
    by_line = [*dev.views(translator, _outcomes, lines[::3]), *dev.views(translator, _outcomes, taught, simulation)]
    start = weights_of({}).ravel()
    parts = [part for of_line in by_line for part in of_line]
    return named(WEIGHT_NAMES, fitted(parts, start) if parts else start)


def fitted(parts: Sequence[Outcomes], start: Array) -> Array:
    """The weights, near their start, under which the right outcomes are likeliest."""
    own, is_right, sizes = (np.concatenate([part[field] for part in parts]) for field in (0, 2, 3))
    plain = vstack([part.features for part in parts], "csr")
    features = hstack([plain, plain.multiply(surprise(own)[:, None].astype(np.float32))], "csr")
    firsts = np.cumsum(sizes) - sizes
    # Features differ much in how often they fire, which would make the optimiser crawl.
    scale = 1 / np.sqrt(_FIRMNESS + features.power(2).T @ np.exp(own / 2))

    def loss(change: Array) -> tuple[float, Array]:
        distance = change * scale
        scores = own + features @ (start + distance).astype(np.float32)
        scores -= np.repeat(np.maximum.reduceat(scores, firsts), sizes)
        scores -= np.repeat(np.log(np.add.reduceat(np.exp(scores), firsts)), sizes)
        slope = features.T @ (np.exp(scores) - is_right).astype(np.float32) + _FIRMNESS * distance
        return _FIRMNESS / 2 * distance @ distance - scores[is_right].sum(), slope * scale

    result = minimize(loss, np.zeros_like(start), jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS})
    log.info("the pull lowers the network's loss on dev by %.3f", (-own[is_right].sum() - result.fun) / len(sizes))
    return start + result.x * scale


def _outcomes(line_translator: LineTranslator, line: DevLine) -> list[Outcomes]:
    """Those of each sentence of the line whose own translation can be told."""
    translator = line_translator.translator
    proposer = next(each for each in translator.decoder.proposers if isinstance(each, PretrainedProposer))
    pairs = PairCutter(translator, proposer.transcriber.cleaner).pairs(line.source, line.reference)
    observer = _Observer(proposer, {tuple(source): target for source, target in pairs})
    replace(line_translator, guidance=line_translator.guidance._replace(rerankers=[observer])).line(line.source)
    return list(observer.outcomes.values())


class _Observer(Reranker):
    """It stands where the network would, and changes nothing."""

    name = "observing"
    may_overrule = False
    reads_evidence = True

    def __init__(self, proposer: PretrainedProposer, references: Mapping[tuple[str, ...], Sequence[str]]) -> None:
        self.list_size = proposer.shortlist_size
        self.outcomes: dict[tuple[str, ...], Outcomes] = {}
        self._proposer = proposer
        self._references = references

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        words = tuple(request.words)
        if words in self._references and words not in self.outcomes:
            sentence = NetworkSentence(
                self._proposer.network, self._proposer.transcriber, Shortlist(request, hypotheses)
            )
            reference = sentence.in_pieces(self._references[words]).pieces
            if sentence.is_readable(1) and self._proposer.network.vocabulary.can_read(reference):
                self.outcomes[words] = self._along(sentence, reference)
        return list(hypotheses)

    def _along(self, sentence: NetworkSentence, reference: Sequence[int]) -> Outcomes:
        network = self._proposer.network
        reading, pull, _ = sentence.read(1)
        (choices,) = reading.along([reference])
        own = [options.of(pull.pieces) for options in choices]
        by_place = [pull.features(tuple(reference[:end])) for end in range(len(choices))]
        features = np.pad(by_place, ((0, 0), (0, 1), (0, 0)))
        is_listed = np.array([*reference, network.vocabulary.frame.end])[:, None] == pull.pieces
        return Outcomes(
            np.concatenate([np.append(listed, log_of_rest(listed)) for listed in own]),
            csr_array(features.reshape(-1, features.shape[2])),
            np.column_stack([is_listed, ~is_listed.any(1)]).ravel(),
            np.full(len(choices), len(pull.pieces) + 1),
        )
