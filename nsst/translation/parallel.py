"""Translating many lines or segments on all workers, in order."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from nsst.compute.forks import forked_map
from nsst.compute.workers import Workers, single_threaded_blas
from nsst.translation.drafting import Drafting
from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.results import Translation
from nsst.translation.translator import Translator

_ITEMS_PER_SHARD = 8

_Item = TypeVar("_Item")
_View = TypeVar("_View")


class Batch(NamedTuple):
    """What all lines of one call share."""

    translator: Translator
    guidance: Guidance = Guidance()
    options: SearchOptions = SearchOptions()

    def map(
        self, view: Callable[[Drafting, _Item], _View], items: Iterable[_Item], workers: Workers
    ) -> Iterator[_View]:
        """`view` of each item, with a `Drafting` of its own. For a cluster, `view` must be fit to pickle."""
        batch = self._replace(options=self.options._replace(turn=workers.turn))
        remaining = iter(items)
        shards = iter(lambda: list(islice(remaining, _ITEMS_PER_SHARD)), [])
        with single_threaded_blas():
            yield from chain.from_iterable(forked_map(workers, _view_shard, (batch, view), shards))

    def translations(self, lines: Iterable[str], workers: Workers) -> Iterator[Translation]:
        """One for each raw line."""
        return self.map(Drafting.line, lines, workers)


def _view_shard(task: tuple[Batch, Callable[[Drafting, _Item], _View]], items: list[_Item]) -> list[_View]:
    batch, view = task
    return [view(Drafting(*batch), item) for item in items]
