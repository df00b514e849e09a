"""What examples say about a sentence: the outputs that its words had there, and the wordings around them."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.lockstep import begin_step
from nsst.base.compute.ragged import offsets_of
from nsst.search.advice.examples import evidence
from nsst.search.advice.examples.companions import Companions
from nsst.search.advice.examples.examples import Examples, source_key
from nsst.search.advice.examples.index import NOWHERE
from nsst.search.advice.examples.retrieval import retrieve
from nsst.search.hints import AFTER_GAP, Advice, Hints, HintSource
from nsst.search.meanings import Meanings
from nsst.search.wordings import ORDER, SENTENCE_END, SENTENCE_START, Wordings, wording_features
from nsst.text.casing import is_camel_case
from nsst.text.corpora.fidelity import invariant

_LEAST_SIMILARITY = 0.3
_OF_RAREST_WORD = 3000
# These features stand twice: the second time, they count the more, the less the model expects the output.
_AGAINST_MODEL = [evidence.SHARE, evidence.CONTEXT, evidence.SIMILARITY]
_HINT_FEATURES = [*evidence.HINT_FEATURES, *(f"{evidence.HINT_FEATURES[k]}AgainstModel" for k in _AGAINST_MODEL)]


class Profile(NamedTuple):
    """How one kind of examples is consulted, and what its features weigh until they are tuned."""

    name: str
    near_matches: int  # the most that are used
    per_word: int  # examples in which a word has the likest neighbours
    least_agreement: int  # of those neighbours
    newest_occurrences: int  # of each word, which count for its outputs even outside the chosen examples
    hint_weights: Mapping[str, float]
    wording_weights: Mapping[str, Sequence[float]]  # by evidence.RELEVANCE_KINDS


class ExampleAdvisor(HintSource):
    """Advises the search from lessons, or from training pairs.

    With `meanings`, an example's output is advised only together with all the source words that it stands for. Training
    pairs need none, since the search knows that of their outputs already.
    """

    def __init__(self, examples: Examples, profile: Profile, meanings: Meanings | None = None) -> None:
        self.examples = examples
        self._profile = profile
        self._meanings = meanings
        self.features = {profile.name + name: profile.hint_weights[name] for name in _HINT_FEATURES}
        self.wording_features = {
            name: weight
            for kind in evidence.RELEVANCE_KINDS
            for name, weight in wording_features(profile.name + kind, profile.wording_weights[kind]).items()
        }

    def first(self, size: int) -> "ExampleAdvisor":
        """One that knows only the oldest so many examples."""
        return ExampleAdvisor(self.examples.first(size), self._profile, self._meanings)

    def advise(self, words: Sequence[str]) -> Advice:
        examples = self.examples
        query = examples.source.ids_of(map(source_key, words))
        chosen = self._chosen(query)
        begin_step(f"{self._profile.name} evidence")
        pairs = evidence.ExampleArrays(examples.source.chains, examples.target, examples.writers)
        similarity = evidence.similarities(pairs.source, query, chosen)
        sentences = [
            [SENTENCE_START, *self._spelt(examples.target.row(pair)), SENTENCE_END] for pair in chosen.tolist()
        ]
        relevance = evidence.relevance(pairs, query, chosen, similarity)
        companions = Companions(self._meanings, examples, words) if self._meanings else None
        if companions:
            starts = offsets_of(list(map(len, sentences)))
            for index in np.flatnonzero(similarity >= _LEAST_SIMILARITY).tolist():
                for place in companions.unfounded_places(int(chosen[index])):
                    _withdraw(relevance[starts[index] : starts[index + 1]], 1 + place)
        outputs = evidence.outputs(pairs, query, chosen, similarity, self._profile.newest_occurrences)
        return Advice(self._hints(words, outputs, companions), Wordings(sentences, relevance))

    def _chosen(self, query: Array) -> Array:
        """The near matches, and for each word the examples that have it in the likest context."""
        profile = self._profile
        retrieved = retrieve(
            self.examples.source.chains, query, profile.per_word, profile.least_agreement, _OF_RAREST_WORD
        )
        near = retrieved.nearest[retrieved.similarity >= _LEAST_SIMILARITY][: profile.near_matches]
        return np.union1d(near, retrieved.in_context[retrieved.in_context != NOWHERE])

    def _hints(self, words: Sequence[str], outputs: evidence.Outputs, companions: Companions | None) -> Hints:
        """An output may not bring along a number, tag or identifier of its own sentence, nor another word's meaning."""
        target = self.examples.target.values
        is_repeated = (outputs.features[:, evidence.COUNT] > 0).tolist()
        rows = []
        hinted = []
        accounts = set()
        for row, (position, is_after_gap, start, end) in enumerate(outputs.places.tolist()):
            output = _in_spelling_of(words[position], self._spelt(target[start:end]))
            if _invariants(output) != _invariants(() if is_after_gap else (words[position],)):
                continue
            neighbours = companions.at(position, output, start, is_repeated[row]) if companions else []
            if neighbours is not None:
                rows.append(row)
                hinted.append((position, (AFTER_GAP, *output) if is_after_gap else output))
                accounts.update(neighbours)
        features = outputs.features[rows]
        columns = range(len(evidence.HINT_FEATURES), len(_HINT_FEATURES))
        return Hints(hinted, np.hstack([features, features[:, _AGAINST_MODEL]]), columns, accounts)

    def _spelt(self, ids: Array) -> list[str]:
        words = self.examples.target_words
        return [words[word] for word in ids.tolist()]


def _withdraw(relevance: Array, place: int) -> None:
    """Take the reward from each n-gram of a sentence that has the word at this place."""
    for later, row in enumerate(relevance[place : place + ORDER]):
        row[:, later:] = 0


def _in_spelling_of(word: str, output: Sequence[str]) -> tuple[str, ...]:
    """Examples match in any casing, but an identifier that was copied there is copied as it stands here."""
    key = source_key(word)
    return tuple(word if source_key(other) == key and is_camel_case(word) else other for other in output)


@lru_cache(1 << 16)
def _invariants(words: tuple[str, ...]) -> list[str]:
    return sorted(filter(None, map(invariant, words)))
