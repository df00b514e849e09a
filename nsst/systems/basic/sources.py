"""What callers hand to a `Transducer`: checked, and turned into tables."""

import operator
from collections.abc import Iterable, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.bundle import is_there
from nsst.base.files.records import reading_record
from nsst.base.settings.layout import Configuration, Layout
from nsst.errors import NsstError
from nsst.hmm.tagger import tokens_of
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.models.alignment.total import make_total
from nsst.search.assignment import State
from nsst.systems.basic.extraction import AlignedCorpus
from nsst.systems.basic.rules import MAX_STATES, ordered_states
from nsst.text.corpora.encoded import encode
from nsst.text.corpora.pairs import Pairs
from nsst.text.corpora.splitting import MAX_PAIR_LENGTH
from nsst.text.corpora.tokenizer import Tokenizer

Link = tuple[int, int]

_SYSTEM = "basic"


def word_list(words: Iterable[str]) -> list[str]:
    """Refuses one string, which would be read letter by letter."""
    if isinstance(words, str):
        raise TypeError("expected a list of words, not one string; try .split()")
    listed = list(words)
    if not all(isinstance(word, str) for word in listed):
        raise TypeError("expected a list of words, each of them a string")
    return listed


def rule_file_of(path: Path, states: int | None) -> Path:
    """The path itself if it names a rule file; of a work directory or an exported model, its basic system's."""
    if not path.is_dir() and not (path.is_file() and is_zipfile(path)):
        if states is not None:
            raise NsstError(f"{path} is no work directory, so there are no numbers of states to choose from")
        return path
    layout = Layout(path)
    files = [layout.model(Configuration(_SYSTEM, number), "rules") for number in [states] if number]
    if not states:
        files = [layout.model(Configuration(_SYSTEM, number), "rules") for number in _states_by_dev_score(layout)]
        files += sorted(layout.model(Configuration(_SYSTEM), "rules").parent.glob(f"{_SYSTEM}-*.rules"))
    for file in filter(is_there, files):
        return file
    options = f"--systems {_SYSTEM}" + (f" --states {states}" if states else "")
    raise NsstError(f"{path} holds no rules of the basic system; train them with {options}")


def _states_by_dev_score(layout: Layout) -> list[int]:
    if not is_there(layout.results):
        return []
    with reading_record(layout.results, "evaluate") as record:
        rows = [row for row in record["systems"] if row["system"] == _SYSTEM]
        return [row["states"] for row in sorted(rows, key=lambda row: -row["dev_bleu"])]


def aligned_corpus(
    sources: Iterable[Sequence[str]],
    targets: Iterable[Sequence[str]],
    links: Iterable[Iterable[Link]],
    states: Iterable[Sequence[State]],
) -> AlignedCorpus:
    """From lists with an entry for each pair. As in the pipeline, a pair with an empty side gives no rules."""
    columns: tuple[list[Any], ...] = (
        list(map(word_list, sources)),
        list(map(word_list, targets)),
        [[(operator.index(i), operator.index(j)) for i, j in own] for own in links],
        [list(map(_state, own)) for own in states],
    )
    if len(set(map(len, columns))) > 1:
        sizes = "{} sources, {} targets, {} lists of links and {} lists of states".format(*map(len, columns))
        raise NsstError(f"there are {sizes}; each pair needs one of each")
    rows = list(zip(*columns, strict=True))
    for number, row in enumerate(rows, 1):
        if problem := _problem_with(*row):
            raise NsstError(f"pair {number}: {problem}")
    rows = [row for row in rows if row[0] and row[1]]
    if not rows:
        raise NsstError("there is no pair with words on both sides")
    source_words, target_words, link_lists, state_lists = zip(*rows, strict=True)
    pairs = Pairs(encode(source_words), encode(target_words))
    names = ordered_states(state for own in state_lists for state in own)[1:]
    places = {name: place for place, name in enumerate(names)}
    indices = np.array([places[state] for own in state_lists for state in own], np.int32)
    return with_total_links(pairs, Links.from_lists(link_lists), indices, names)


def with_total_links(
    pairs: Pairs, links: Links, states: Array, state_names: Sequence[State], tokenizer: Tokenizer | None = None
) -> AlignedCorpus:
    """The corpus in which each target word has one owner. Without a tokenizer, every word is a token of its own."""
    owners = make_total(pairs, links, Lexicon.learn(pairs, links))
    tokenizer = tokenizer or Tokenizer(pairs.source.words)
    return AlignedCorpus(tokens_of(tokenizer, pairs.source), tokenizer, states, state_names, pairs.target, owners)


def _state(state: object) -> State:
    if isinstance(state, Integral):
        return int(state)
    # A tuple, such as two tags in a row, is named by its parts.
    return "+".join(map(str, state)) if isinstance(state, tuple) else str(state)


def _problem_with(source: list[str], target: list[str], links: list[Link], states: list[State]) -> str | None:
    if max(len(source), len(target)) > MAX_PAIR_LENGTH:
        return f"it is over the limit of {MAX_PAIR_LENGTH} words a side; split it"
    if len(states) != len(source):
        return f"it has {len(source)} source words but {len(states)} states; give the state after each word"
    for i, j in links:
        if not (0 <= i < len(source) and 0 <= j < len(target)):
            return f"the link ({i}, {j}) is outside {len(source)} and {len(target)} words; links count from 0"
    for name in (*source, *target, *states):
        if isinstance(name, str) and name.split() != [name]:
            return f"{name!r} is empty or has a space in it, which no word and no state may"
        if isinstance(name, int) and not 0 <= name < MAX_STATES:
            return f"the state {name} is not from 0 to {MAX_STATES - 1}; −1 is the start, and comes by itself"
    return None
