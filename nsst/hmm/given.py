"""The user's own parts in place of Baum-Welch: an HMM, the state of every word, or tags for rare words."""

from pathlib import Path

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.files.text import read_lines
from nsst.errors import LineError, ModelError, NsstError
from nsst.hmm.model import Hmm, hmm_from_counts
from nsst.text.corpora.encoded import encode

_TOLERANCE = 1e-3
_LONGEST_NUMBER = 4


def read_given_hmm(path: Path, states: int, tokens: int) -> Hmm:
    """Read an HMM that `Hmm.save` wrote, and check that it has these sizes and is normalised."""
    try:
        hmm = Hmm.load(path)
    except ModelError as error:
        raise NsstError(f"{path} is no HMM of nsst ({error.args[1]}); write it with nsst.hmm.Hmm.save") from error
    require_states(path, hmm.states, states)
    if hmm.tokens != tokens:
        raise NsstError(
            f"{path} emits {hmm.tokens:,} tokens, but this corpus has {tokens:,}; "
            "fit it on the numbers that train-hmm/tokenizer.pkl gives, with n_features=len(tokenizer)"
        )
    totals = (hmm.start.sum(), hmm.transition.sum(1), hmm.emission.sum(0, dtype=np.float64))
    if not all(np.allclose(total, 1, atol=_TOLERANCE) for total in totals):
        raise NsstError(f"{path}: its probabilities do not sum to 1; emission has a row for each token")
    return hmm


def require_states(path: Path, found: int, wanted: int) -> None:
    """Models are named by their number of states, so the setting must be that of the file."""
    if found != wanted:
        raise NsstError(f"{path} has {found} states, not {wanted}; add --states {found}")


def read_states(path: Path, lengths: Array, encoding: str | None = None) -> tuple[list[int | str], Array]:
    """The states in a file with one for each word of sentences of these lengths: their names, and each word's index."""
    text = encode(line.split() for line in read_lines(path, encoding=encoding, language="en"))
    found = text.sentences.lengths
    if len(found) > len(lengths) and not found[len(lengths) :].any():
        found = found[: len(lengths)]
    if len(found) != len(lengths):
        raise NsstError(f"{path} has {len(found):,} lines of states for {len(lengths):,} sentences; each needs one")
    for line in np.flatnonzero(found != lengths)[:1].tolist():
        problem = f"{found[line]} states for {lengths[line]} words; give one for each token of the training text"
        raise LineError(path, line + 1, problem)
    names = list(map(state_named, text.words))
    ordered = sorted(names, key=lambda name: (isinstance(name, str), name))
    places = {name: place for place, name in enumerate(ordered)}
    return ordered, np.array([places[name] for name in names], np.int32)[text.sentences.values]


def state_named(spelling: str) -> int | str:
    """A plain number of up to four digits is that state, and anything else is a name."""
    is_number = spelling.isdecimal() and len(spelling) <= _LONGEST_NUMBER and str(int(spelling)) == spelling
    return int(spelling) if is_number else spelling


def counted_hmm(text: Ragged, states: Array, shape: tuple[int, int], smoothing: float) -> Hmm:
    """The HMM of a text whose states are known, which finds them in new text. `shape` is (tokens, states)."""
    is_first = np.zeros(len(states), bool)
    is_first[text.offsets[:-1][text.lengths > 0]] = True
    start = np.bincount(states[is_first], minlength=shape[1]) + smoothing
    transition = np.full((shape[1], shape[1]), smoothing)
    np.add.at(transition, (np.roll(states, 1)[~is_first], states[~is_first]), 1)
    emission = np.full(shape, smoothing)
    np.add.at(emission, (text.values, states), 1)
    return hmm_from_counts(start, transition, emission)


def read_tags(path: Path, encoding: str | None = None, language: str | None = None) -> dict[str, str]:
    """A file with a word and its tag on each line. Of several tags for one word, the first counts."""
    tags: dict[str, str] = {}
    for number, line in enumerate(read_lines(path, encoding=encoding, language=language), 1):
        fields = line.split()
        if len(fields) == 2:
            tags.setdefault(*fields)
        elif fields:
            raise LineError(path, number, "expected a word and its tag, as in `Hund NOUN`")
    if not tags:
        raise NsstError(f"{path} holds no tags; write a word and its tag on each line")
    return tags
