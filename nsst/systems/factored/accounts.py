"""Which of a sentence's words each option accounts for, so that the search can tell a lost word from a silent one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.search.meanings import CLEAR_CONTENT, REACH, Entries, Meanings
from nsst.search.request import Request
from nsst.systems.factored.options import Options
from nsst.systems.factored.scoring import Accounts

_REACH_IN_HALVES = 2 * REACH + 1
_NEXT_WORD = 2  # halves away, at most
_CLEAR_INVENTION = 0.5


class _SourceWords(NamedTuple):
    """By position among the halves of a sentence's words."""

    numbers: Array  # of the whole word in the sentence
    lemmas: Array


def no_accounts(options: Options) -> Accounts:
    """Those by which no word is ever lost."""
    positions = len(options.offsets) - 1
    size = len(options.rules)
    return Accounts(
        content=np.zeros(positions, np.float32),
        last_chance=np.zeros(positions, np.int32),
        ahead=np.zeros(size, np.int32),
        behind=np.zeros(size, np.int32),
        invents=np.zeros(size, np.float32),
    )


def accounts_of(meanings: Meanings, request: Request, starts: Array, options: Options) -> Accounts:
    """For a request in halves, whose whole words stand at `starts`. Second halves and fixed spans have no content."""
    accounts = no_accounts(options)
    numbers = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    lemmas, content = meanings.look_up(request.words[start] for start in starts[:-1].tolist())
    accounts.content[starts[:-1]] = content
    for span in request.fixed:
        accounts.content[span.closed_positions] = 0
    further = list(_further_accounts(meanings, request, numbers.tolist(), options, accounts.content))
    words = _SourceWords(numbers, lemmas[numbers])
    _fill(meanings.entries, words, options.offsets, options.outputs, np.array(further, int).reshape(-1, 3), accounts)
    return accounts


def _further_accounts(
    meanings: Meanings, request: Request, numbers: list[int], options: Options, content: Array
) -> Iterator[tuple[int, int, int]]:
    """What the lexicon's entries cannot know: each an option, its position, and that of a word which it accounts for.

    A hint may say so. A copy, a fixed translation or a new word may show it by its spelling.
    """
    hinted = request.hints.accounts if request.hints else frozenset[tuple[str, str]]()
    written = options.outputs.values
    known = len(meanings.target_words)
    option_of = options.outputs.row_of_each_value()
    is_unlisted = (written >= known) | ((options.rules < 0) & ~options.is_rare)[option_of]
    for word in meanings.target_ids_of(word for word, _ in hinted):
        is_unlisted |= written == word
    unlisted = option_of[is_unlisted]
    positions = np.searchsorted(options.offsets, unlisted, "right") - 1
    content_words = np.flatnonzero(content).tolist()
    for option, position, word in np.column_stack([unlisted, positions, written[is_unlisted]]).tolist():
        spelling = meanings.target_words[word] if word < known else options.new_words[word - known]
        for other in content_words:
            if 0 < abs(numbers[other] - numbers[position]) <= REACH:
                read = request.words[other]
                if (spelling, read) in hinted or meanings.is_spelt_in(spelling, read):
                    yield option, position, other


@kernel
def _fill(
    entries: Entries, words: _SourceWords, offsets: Array, outputs: Ragged, further: Array, accounts: Accounts
) -> None:
    for row in range(len(further)):
        _enter(accounts, further[row, 0], further[row, 1], further[row, 2])
    for position in range(len(words.numbers)):
        for option in range(offsets[position], offsets[position + 1]):
            has_further = accounts.ahead[option] or accounts.behind[option]
            for written in outputs.values[outputs.offsets[option] : outputs.offsets[option + 1]]:
                if written < len(entries.lemmas.offsets) - 1:
                    is_founded = _enter_neighbours(entries, words, wide(written), option, position, accounts)
                    own = _entry(entries, wide(written), wide(words.lemmas[position]))
                    if own >= 0 and not is_founded and not has_further:
                        accounts.invents[option] = max(accounts.invents[option], entries.brings[own])


@inner
def _enter_neighbours(
    entries: Entries, words: _SourceWords, written: int, option: int, position: int, accounts: Accounts
) -> bool:
    """Enter the content words that a target word accounts for. Returns whether there are any."""
    is_founded = False
    for other in range(max(position - _REACH_IN_HALVES, 0), min(position + _REACH_IN_HALVES, len(words.numbers))):
        if 0 < abs(words.numbers[other] - words.numbers[position]) <= REACH:
            entry = _entry(entries, written, wide(words.lemmas[other]))
            if entry >= 0 and entries.accounts[entry] and accounts.content[other]:
                is_founded = True
                _enter(accounts, option, position, other)
    return is_founded


@inner
def _entry(entries: Entries, written: int, lemma: int) -> int:
    for entry in range(entries.lemmas.offsets[written], entries.lemmas.offsets[written + 1]):
        if entries.lemmas.values[entry] == lemma:
            return entry
    return -1


@inner
def _enter(accounts: Accounts, option: int, position: int, other: int) -> None:
    if other > position:
        accounts.ahead[option] |= 1 << (other - position)
    else:
        accounts.behind[option] |= 1 << (position - other)
        accounts.last_chance[other] = max(accounts.last_chance[other], position)


def barred_options(accounts: Accounts, request: Request, options: Options) -> Iterator[int]:
    """Those that would lose a content word beside a term or a placeholder, or invent a meaning for it.

    The search's models have never seen such a neighbour, and would take it for a rare word that writes for both.
    So the word must write, unless the span or a content word next to it may account for it.
    """
    has_content = accounts.content >= CLEAR_CONTENT
    for span in request.fixed:
        for position in (span.start - 1, span.end):
            if not 0 <= position < len(has_content) or not has_content[position]:
                continue
            near = range(max(position - _NEXT_WORD, 0), min(position + _NEXT_WORD + 1, len(has_content)))
            writers = [span.start, *(other for other in near if has_content[other])]
            must_write = not any(_may_account(accounts, options, writer, position) for writer in writers)
            own = slice(*options.offsets[position : position + 2])
            is_empty = options.outputs.lengths[own] == 0
            is_barred = (accounts.invents[own] >= _CLEAR_INVENTION) | (is_empty & must_write)
            if not (is_barred | is_empty).all():
                yield from own.start + np.flatnonzero(is_barred & (options.covers_ahead[own] == 0))


def _may_account(accounts: Accounts, options: Options, writer: int, position: int) -> bool:
    """Whether any option at the first position accounts for the word at the second."""
    masks = accounts.ahead if writer < position else accounts.behind
    of_writer = masks[options.offsets[writer] : options.offsets[writer + 1]].tolist()
    return any(mask >> abs(position - writer) & 1 for mask in of_writer)
