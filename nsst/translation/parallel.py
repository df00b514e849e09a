"""Translating many lines or segments on all workers, in order."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from nsst.base.compute.forks import forked_map
from nsst.base.compute.lockstep import in_lockstep
from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.line_translator import LineTranslator
from nsst.translation.results import Translation
from nsst.translation.translator import Translator

# The first shards are small, since they load the kernels. Later ones are large, for the sake of `in_lockstep`.
_FIRST_SHARD = 4
_SMALL_SHARD = 8
_LARGE_SHARD = 128
_LONG_LIST = 100  # longer ones would fill the memory in large shards

_Item = TypeVar("_Item")
_View = TypeVar("_View")


class Call(NamedTuple):
    """What all lines of one call share."""

    translator: Translator
    guidance: Guidance = Guidance()
    options: SearchOptions = SearchOptions()

    def map(
        self, view: Callable[[LineTranslator, _Item], _View], items: Iterable[_Item], workers: Workers
    ) -> Iterator[_View]:
        """`view` of each item, with a `LineTranslator` of its own. For a cluster, `view` must be fit to pickle."""
        call = self._replace(options=self.options._replace(turn=workers.turn))
        is_bulk = not call.options.takes_turns and self.options.n_best <= _LONG_LIST
        shards = _shards(iter(items), workers.jobs, _LARGE_SHARD if is_bulk else _SMALL_SHARD)
        first = list(islice(shards, 2))
        with single_threaded_blas():
            # Most calls to a server have one line, for which a thread would cost a good part of the time.
            if len(first) == 1:
                yield from _view_shard((call, view), first[0])
                return
            yield from chain.from_iterable(forked_map(workers, _view_shard, (call, view), chain(first, shards)))

    def translations(self, lines: Iterable[str], workers: Workers) -> Iterator[Translation]:
        """One for each raw line."""
        return self.map(LineTranslator.line, lines, workers)


def _shards(items: Iterator[_Item], jobs: int, largest: int) -> Iterator[list[_Item]]:
    """They shrink towards the end, so that the jobs finish together."""
    waiting = list(islice(items, jobs * _FIRST_SHARD))
    yield from (waiting[start : start + _FIRST_SHARD] for start in range(0, len(waiting), _FIRST_SHARD))
    waiting = []
    while waiting := [*waiting, *islice(items, 2 * jobs * largest - len(waiting))]:
        size = max(len(waiting) // (2 * jobs), _SMALL_SHARD)
        yield waiting[:size]
        del waiting[:size]


def _view_shard(task: tuple[Call, Callable[[LineTranslator, _Item], _View]], items: list[_Item]) -> list[_View]:
    call, view = task
    # A server's turn is a lock, which may not be held from one step to the next.
    if call.options.takes_turns:
        return [view(LineTranslator(*call), item) for item in items]
    return in_lockstep(lambda item: view(LineTranslator(*call), item), items)
