"""Unweighted acceptors and the textbook constructions on them."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

from nsst.errors import NsstError

# The symbol that stands for every word outside the alphabet. No word is empty.
OTHER = ""


class Edge(NamedTuple):
    source: str
    target: str
    symbols: tuple[str, ...]  # none for an ε-edge


@dataclass(frozen=True)
class Acceptor:
    start: str
    finals: frozenset[str]
    edges: tuple[Edge, ...]
    # Symbols that are on no edge, but that OTHER does not stand for.
    extra_symbols: frozenset[str] = frozenset()

    @cached_property
    def states(self) -> list[str]:
        return list(
            dict.fromkeys([self.start, *(state for edge in self.edges for state in edge[:2]), *sorted(self.finals)])
        )

    @cached_property
    def alphabet(self) -> list[str]:
        return sorted({symbol for edge in self.edges for symbol in edge.symbols} | self.extra_symbols)

    @cached_property
    def leaving(self) -> defaultdict[str, list[Edge]]:
        edges = defaultdict(list)
        for edge in self.edges:
            edges[edge.source].append(edge)
        return edges

    def accepts(self, words: Sequence[str], depth_first: bool = True, trace: Callable[[str], object] = str) -> bool:
        """Agenda search. No state is visited twice at one position, so ε-cycles end."""
        known = set(self.alphabet)
        symbols = tuple(word if word in known else OTHER for word in words)
        agenda, seen = deque([(self.start, 0)]), {(self.start, 0)}
        while agenda:
            state, position = agenda.pop() if depth_first else agenda.popleft()
            if position == len(symbols) and state in self.finals:
                trace(f"({state}, {position}): final, and the input is read")
                return True
            fitting = (e for e in self.leaving[state] if symbols[position : position + len(e.symbols)] == e.symbols)
            new = [
                item
                for item in dict.fromkeys((e.target, position + len(e.symbols)) for e in fitting)
                if item not in seen
            ]
            seen.update(new)
            agenda.extend(reversed(new) if depth_first else new)
            added = ", ".join(f"({target}, {end})" for target, end in new) or "nothing"
            trace(f"({state}, {position}): adds {added}; {len(agenda)} on the agenda")
        return False

    def with_single_symbols(self) -> "Acceptor":
        names, edges = self._new_names("s"), []
        for edge in self.edges:
            path = [edge.source, *(next(names) for _ in edge.symbols[1:]), edge.target]
            edges += [Edge(path[k], path[k + 1], edge.symbols[k : k + 1]) for k in range(len(path) - 1)]
        return replace(self, edges=tuple(edges))

    def without_epsilon(self) -> "Acceptor":
        closures = {state: self._closure(state) for state in self.states}
        edges = (
            Edge(s, e.target, e.symbols)
            for s in closures
            for near in closures[s]
            for e in self.leaving[near]
            if e.symbols
        )
        finals = frozenset(state for state in closures if not self.finals.isdisjoint(closures[state]))
        return replace(self, finals=finals, edges=tuple(dict.fromkeys(edges)))

    def determinised(self, limit: int) -> "Acceptor":
        """The subset construction, over the subsets that can be reached."""
        plain = self.with_single_symbols().without_epsilon()
        # Commas in names are marked, so that different subsets get different names.
        marked = {state: state.replace("'", "''").replace(",", "',") for state in plain.states}
        subsets: list[tuple[str, ...]] = [(self.start,)]
        edges = []
        names = {subsets[0]: "{" + marked[self.start] + "}"}
        for subset in subsets:
            for symbol, reached in plain._moves(subset).items():
                if reached not in names:
                    if len(names) >= limit:
                        raise NsstError(
                            f"determinising needs more than {limit:,} states; raise --limit, or prune first"
                        )
                    names[reached] = "{" + ",".join(marked[state] for state in reached) + "}"
                    subsets.append(reached)
                edges.append(Edge(names[subset], names[reached], symbol))
        finals = frozenset(name for subset, name in names.items() if not plain.finals.isdisjoint(subset))
        return with_alphabet(Acceptor(names[subsets[0]], finals, tuple(edges)), self.alphabet)

    def completed(self) -> "Acceptor":
        """Every state gets an edge for every symbol, to a trap state where it had none."""
        plain = self.with_single_symbols()
        trap, present = next(plain._new_names("trap")), {(edge.source, edge.symbols) for edge in plain.edges}
        missing = [
            Edge(state, trap, (s,)) for state in plain.states for s in plain.alphabet if (state, (s,)) not in present
        ]
        loops = [Edge(trap, trap, (symbol,)) for symbol in plain.alphabet if missing]
        return replace(plain, edges=(*plain.edges, *missing, *loops))

    def _moves(self, states: Iterable[str]) -> dict[tuple[str, ...], tuple[str, ...]]:
        targets = defaultdict(set)
        for edge in (edge for state in states for edge in self.leaving[state]):
            targets[edge.symbols].add(edge.target)
        return {symbols: tuple(sorted(targets[symbols])) for symbols in sorted(targets)}

    def _closure(self, state: str) -> list[str]:
        found, seen = [state], {state}
        for near in found:
            new = [
                target
                for target in dict.fromkeys(e.target for e in self.leaving[near] if not e.symbols)
                if target not in seen
            ]
            found += new
            seen.update(new)
        return found

    def _new_names(self, stem: str) -> Iterator[str]:
        taken = set(self.states)
        return (name for name in (f"{stem}{number or ''}" for number in count()) if name not in taken)


def with_alphabet(acceptor: Acceptor, alphabet: Iterable[str]) -> Acceptor:
    return replace(acceptor, extra_symbols=frozenset(alphabet) - set(acceptor.alphabet))
