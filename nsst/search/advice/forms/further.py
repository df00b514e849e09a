"""Further forms of a rare source word's translation, which the corpus lacks for that word or altogether."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import Archive, pack_words, require
from nsst.search.decoder import WordPairs
from nsst.search.features import Features
from nsst.search.hints import Advice, Hints, HintSource

FEATURES = Features()
FEATURES.add("FurtherForm", -1.2)
FEATURES.add("FurtherFormShare", 0.2)  # the logarithm of how many words with this ending have such a form
FEATURES.add("FurtherFormUnseen", -0.1)  # no target word is spelt so

# A commoner source word has been seen with the forms that it needs.
_MOST_USES = 30
_LEAST_SHARE_IF_UNSEEN = 0.2


class FurtherForms(HintSource):
    """Offers each rare source word a few more forms of its commonest translation."""

    features = FEATURES

    def __init__(self, sources: Sequence[str], forms: Sequence[str], values: Array) -> None:
        """One entry for each form, with its source word and a row of FEATURES."""
        self._sources = sources
        self._forms = forms
        self._values = values

    @classmethod
    def learn(cls, pairs: WordPairs, most: int) -> "FurtherForms":
        """From what each source word wrote in training. A word gets at `most` so many."""
        entries = list(_entries(pairs, most))
        values = np.array([row for _, _, row in entries], np.float32).reshape(-1, len(FEATURES))
        return cls([source for source, _, _ in entries], [form for _, form, _ in entries], values)

    @classmethod
    def read(cls, archive: Archive) -> "FurtherForms":
        """What `arrays` stored, checked."""
        sources = archive.words("further_sources")
        forms = archive.words("further_forms")
        require(len(sources) == len(forms) and all(forms), "a further form is missing")
        return cls(sources, forms, archive.floats("further_features", len(forms), len(FEATURES)))

    def arrays(self) -> dict[str, Array]:
        """For the model's archive."""
        words = {"further_sources": pack_words(self._sources), "further_forms": pack_words(self._forms)}
        return words | {"further_features": self._values}

    def advise(self, words: Sequence[str]) -> Advice:
        rows = [(position, row) for position, word in enumerate(words) for row in self._rows.get(word, ())]
        outputs = [(position, (self._forms[row],)) for position, row in rows]
        return Advice(Hints(outputs, self._values[[row for _, row in rows]]))

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows = defaultdict[str, list[int]](list)
        for row, source in enumerate(self._sources):
            rows[source].append(row)
        return dict(rows)


def _entries(pairs: WordPairs, most: int) -> Iterator[tuple[str, str, tuple[float, ...]]]:
    """A source word, a form for it, and the form's features."""
    from nsst.search.advice.forms.analogy import ending_of, usual_changes
    from nsst.search.advice.forms.paradigms import Paradigms, may_inflect
    from nsst.search.advice.forms.vocabulary import translations_of

    written, writers = translations_of(pairs)
    changes = usual_changes(Paradigms(writers, {word: counts.total() for word, counts in writers.items()}))
    known = set(pairs.target_words)
    for source, uses in zip(pairs.source_words, pairs.occurrences.tolist(), strict=True):
        if uses > _MOST_USES or source not in written:
            continue
        # Of equally common words, the longest is the translation, and the others are function words.
        word = max(written[source], key=lambda word: (written[source][word], len(word)))
        if not may_inflect(word) or word.lower() == source.lower():
            continue
        shares = {change.applied_to(word): share for change, share in changes.get(ending_of(word), ())}
        forms = [form for form in shares if form and form not in written[source]]
        forms = [
            form
            for form in forms
            if form in known or (shares[form] >= _LEAST_SHARE_IF_UNSEEN and not word.startswith(form))
        ]
        for form in sorted(forms, key=lambda form: form not in known)[:most]:
            yield source, form, (1, math.log(shares[form]), form not in known)
