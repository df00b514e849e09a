"""One sentence through a decoder and its rerankers, each pass with its weights."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, takewhile

from nsst.base.compute.lockstep import begin_step
from nsst.search.decoder import Decoder
from nsst.search.evidence import list_evidence, lost_words, writer_evidence
from nsst.search.hints import HintSource, merged
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request
from nsst.search.reranker import Reranker
from nsst.search.weights import HINTS, PULL, SEARCH, Weights, vector_of
from nsst.search.wordings import WordingTable

_RIVALS_FOR_EVIDENCE = 20


@dataclass(frozen=True)
class Passes:
    """A decoder, the rerankers that follow it, and their weights. To change a weight, make a new one.

    A pass weighs a feature as its own entry of `weights` says; else as the pass before it; else as it was declared.
    """

    decoder: Decoder
    features: Mapping[str, float]  # the decoder's, with their start weights
    rerankers: Sequence[Reranker]
    weights: Weights

    def with_weights(self, key: str, weights: Mapping[str, float]) -> "Passes":
        """A copy in which the pass of this key has these weights."""
        return replace(self, weights={**self.weights, key: weights})

    @property
    def names(self) -> list[str]:
        """Those of the rerankers, in order."""
        return [reranker.name for reranker in self.rerankers]

    def only(self, names: Container[str]) -> "Passes":
        """A copy with no rerankers but those of these names."""
        return replace(self, rerankers=[reranker for reranker in self.rerankers if reranker.name in names])

    def before(self, reranker: Reranker) -> "Passes":
        """A copy that ends before this reranker."""
        return self.only(list(takewhile(lambda name: name != reranker.name, self.names)))

    def through(self, reranker: Reranker) -> "Passes":
        """A copy that ends with this reranker."""
        return self.only([*self.before(reranker).names, reranker.name])

    def additive(self) -> "Passes":
        """A copy that ends before any pass that drops features, so that its hypotheses have those of all passes."""
        return replace(self, rerankers=list(takewhile(lambda reranker: reranker.keeps_features, self.rerankers)))

    def start_weights(self, reranker: Reranker) -> dict[str, float]:
        """For a reranker that is not tuned yet: its declared weights, after its shares of the earlier ones."""
        declared = self.through(reranker).final_weights()
        return {name: weight * reranker.start_shares.get(name, 1) for name, weight in declared.items()}

    def final_weights(self, sources: Sequence[HintSource] = ()) -> dict[str, float]:
        """The features that the finished hypotheses have, in order, with their weights."""
        *_, last = self._weights_of_each(sources)
        return last

    def best(self, request: Request, sources: Sequence[HintSource] = ()) -> list[Hypothesis]:
        """At most `request.size` hypotheses after the last pass, best first; none if there is no run.

        Only the first `request.n_best` get their evidence.
        """
        wants_run = request.wants_run
        size = request.size
        if request.wants_evidence:
            request = request._replace(wants_run=True, list_size=max(size, _RIVALS_FOR_EVIDENCE))
        begin_step("hints")
        if sources:
            request = self._advised(request, sources)
        requests = [request._replace(pull=self.weights[PULL]) if PULL in self.weights else request]
        for reranker in reversed(self.rerankers):
            requests.insert(0, reranker.list_request(requests[0]))
        weights = list(self._weights_of_each(sources)) if sources else self._weights_without_hints
        begin_step("decoding")
        hypotheses = self.decoder.decode(requests[0], vector_of(weights[0]))
        if not hypotheses:
            return []
        for reranker, pass_request, (earlier, pass_weights) in zip(
            self.rerankers, requests[1:], pairwise(weights), strict=True
        ):
            begin_step(reranker.name)
            if reranker.reads_evidence:
                hypotheses[0] = self._with_evidence(hypotheses[0], hypotheses, request, list(earlier), sources)
            hypotheses = reranker.rerank(pass_request, hypotheses, vector_of(pass_weights))[: pass_request.size]
        best = hypotheses[: request.n_best]
        if request.wants_evidence:
            best = [self._with_evidence(entry, hypotheses, request, list(weights[-1]), sources) for entry in best]
        begin_step("writing")
        return [_finished(hypothesis, wants_run) for hypothesis in [*best, *hypotheses[request.n_best : size]]]

    def hint_weights(self, sources: Sequence[HintSource]) -> dict[str, float]:
        """The features that come with these sources, with their weights."""
        declared = dict(self.decoder.hint_features) if sources else {}
        for source in sources:
            declared |= {**source.features, **source.wording_features}
        tuned = self.weights.get(HINTS, {})
        return {name: tuned.get(name, weight) for name, weight in declared.items()}

    @cached_property
    def _weights_without_hints(self) -> list[dict[str, float]]:
        return list(self._weights_of_each(()))

    def _weights_of_each(self, sources: Sequence[HintSource]) -> Iterator[dict[str, float]]:
        """The features of each pass, in order, with their weights."""
        weights = {**self.hint_weights(sources), **self.features, **self.weights.get(SEARCH, {})}
        names = list(self.features)
        if sources:
            names += [*self.decoder.hint_features, *(name for source in sources for name in source.features)]
        yield {name: weights[name] for name in names}
        for reranker in self.rerankers:
            weights = {**reranker.features, **weights, **self.weights.get(reranker.name, {})}
            names = reranker.feature_names(names, sources)
            yield {name: weights[name] for name in names}

    def _advised(self, request: Request, sources: Sequence[HintSource]) -> Request:
        advice = [source.advise(request.words) for source in sources]
        prefix = next((part.prefix for part in advice if part.prefix), None)
        request = request._replace(hints=merged([part.hints for part in advice]), prefix=prefix)
        wordings = [part.wordings for part in advice if part.wordings]
        if not wordings:
            return request
        weights = self.hint_weights(sources)
        named = {name: weights[name] for source in sources for name in source.wording_features}
        return request._replace(wordings=WordingTable(wordings, vector_of(named)))

    def _with_evidence(
        self,
        hypothesis: Hypothesis,
        rivals: Sequence[Hypothesis],
        request: Request,
        feature_names: Sequence[str],
        sources: Sequence[HintSource],
    ) -> Hypothesis:
        evidence = dict(hypothesis.evidence)
        evidence |= list_evidence(hypothesis, rivals) | writer_evidence(hypothesis, feature_names)
        evidence |= self.decoder.fluency(hypothesis.words)
        if request.wordings:
            names = (name for source in sources for name in source.wording_features)
            evidence |= zip(names, request.wordings.support(hypothesis.words).T, strict=True)
        return hypothesis._replace(evidence=evidence, lost=lost_words(hypothesis, request, self.decoder.meanings))


def _finished(hypothesis: Hypothesis, wants_run: bool) -> Hypothesis:
    """With its run spelt out if that is wanted, and without the search's arrays, which are large."""
    run = hypothesis.derivation.run() if wants_run and hypothesis.derivation else hypothesis.run
    return hypothesis._replace(run=run, derivation=None)
