"""The factored system's lists of rerankers and of proposers, and the pass of the pointer networks."""

from collections.abc import Sequence

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.settings.schema import Settings
from nsst.models.network.settings import RescorerSettings
from nsst.models.seq2seq.settings import Seq2SeqSettings
from nsst.search.hypothesis import Hypothesis
from nsst.search.proposer import Proposer
from nsst.search.request import Request
from nsst.search.reranker import Reranker, WordingReranker, ranked_with
from nsst.systems.factored import features as slots
from nsst.systems.factored.model import FactoredModel
from nsst.systems.factored.options import Options
from nsst.systems.factored.paths import in_target_order, path_of
from nsst.systems.factored.rescorer import Rescorer
from nsst.systems.system import Files


def rerankers_of(model: FactoredModel, settings: Settings) -> list[Reranker]:
    """Those that the model has networks for, in order."""
    rerankers: list[Reranker] = []
    if model.rescorer:
        rerankers.append(PointerReranker(model, model.rescorer, settings.of(RescorerSettings).n_best))
    rerankers.append(WordingReranker())
    return rerankers


def proposers_of(files: Files, settings: Settings) -> list[Proposer]:
    """Those that the model has files for."""
    proposers: list[Proposer] = []
    if "seq2seq" in files:
        from nsst.models.seq2seq.model import Networks
        from nsst.systems.factored.seq2seq_proposer import Seq2SeqProposer

        sizes = settings.of(Seq2SeqSettings)
        proposers.append(Seq2SeqProposer(Networks.load(files["seq2seq"]), sizes.n_best, sizes.beam))
    if "pretrained" in files:
        from nsst.models.pretrained.storage import read_network
        from nsst.models.pretrained.transcript import transcriber_for
        from nsst.systems.factored.pretrained.proposer import PretrainedProposer

        network = read_network(files["pretrained"])
        transcriber = transcriber_for(files.get("preparation"), settings, network.vocabulary)
        proposers.append(PretrainedProposer(network, transcriber, settings.pretrained.beam))
    return proposers


class PointerReranker(Reranker):
    """Adds the rescorer's scores to each run of the search's list."""

    name = "rescoring"
    features = slots.RESCORER_FEATURES
    start_shares = dict.fromkeys(("LM", "NetworkOutput", "NetworkPlacement"), 0.7)
    # On held-out parts of dev, the start weights do about as well as freely tuned ones.
    firmness = 6.0
    may_overrule = False

    def __init__(self, model: FactoredModel, rescorer: Rescorer, list_size: int) -> None:
        self.list_size = list_size
        self._model = model
        self._rescorer = rescorer
        self._target_views = rescorer.target.of(model.target_words)

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        sentence = path_of(hypotheses[0]).sentence
        arcs = [path_of(hypothesis).arcs for hypothesis in hypotheses]
        paths = in_target_order(sentence.arcs, Ragged.from_lengths(np.concatenate(arcs), list(map(len, arcs))))
        candidates, counts = self._candidates(sentence.options)
        by_half = self._rescorer.scores(sentence.options.source_as_read, sentence.options, candidates, counts, paths)
        return ranked_with(hypotheses, by_half.sum(1), weights, sentence.by_word(by_half))

    def _candidates(self, options: Options) -> tuple[Array, Array]:
        """How the networks see each option, and its count.

        A copied or fixed output counts like the commonest rule, unless it `is_rare`.
        """
        is_learned = options.rules >= 0
        learned_counts = self._model.rules.counts[options.rules[is_learned]]
        counts = np.where(options.is_rare, 1.0, learned_counts.max(initial=1))
        counts[is_learned] = learned_counts
        views = options.of_written_words(self._target_views, self._rescorer.target.of)
        return self._rescorer.candidates(options.outputs, views), counts
