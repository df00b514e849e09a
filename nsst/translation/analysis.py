"""All that can be said of a line's translation: score, alternatives, links and run."""

from collections.abc import Hashable, Iterator, Sequence

from nsst import results
from nsst.search.hypothesis import Hypothesis
from nsst.transducer.assignment import Transition, contents, format_assignment
from nsst.translation.translator import DecodingOptions, Translator

# Some entries of a list differ only in what finishing removes, so it is longer than is asked for.
_SPARE_ENTRIES = 2


def analysis_of(translator: Translator, line: str, options: DecodingOptions, alternatives: int) -> results.Analysis:
    """The run is there if the options want it."""
    chosen = dict[Hashable, list[Hypothesis]]()
    found = translator.translate(line, options._replace(wants_links=True, lists=chosen))
    if not found.hypotheses:
        return results.Analysis(found.text, None, [], [], [])
    others = {found.text: results.Alternative(found.text, 0)}
    for other in _alternatives(translator, line, options, chosen, alternatives) if alternatives else ():
        others.setdefault(other.text, other)
        if len(others) > alternatives:
            break
    links = [results.Link((*link.source,), (*link.target,)) for link in found.links]
    best = found.hypotheses[0]
    run = _steps(best.run) if options.wants_run else []
    return results.Analysis(found.text, float(best.score), list(others.values())[1:], links, run)


def _alternatives(
    translator: Translator, line: str, options: DecodingOptions, chosen: dict[Hashable, list[Hypothesis]], count: int
) -> Iterator[results.Alternative]:
    """Each differs from the `chosen` in one sentence. The lists take a search of their own, which may be wider."""
    lists = dict[Hashable, list[Hypothesis]]()
    translator.translate(
        line, options._replace(n_best=count + 1 + _SPARE_ENTRIES, distinct=True, wants_run=True, lists=lists)
    )
    changes = [
        (key, other) for key, own in chosen.items() for other in lists.get(key, ()) if other.words != own[0].words
    ]
    changes.sort(key=lambda change: chosen[change[0]][0].score - change[1].score)
    for key, other in changes[: (1 + _SPARE_ENTRIES) * count]:
        found = translator.translate(line, options._replace(lists=chosen | {key: [other]}))
        if found.hypotheses:
            yield results.Alternative(found.text, float(found.hypotheses[0].score))


def _steps(run: Sequence[Transition]) -> list[results.Step]:
    held = contents(step.assignment for step in run)
    return [
        results.Step(step.before, step.word, format_assignment(step.assignment), step.after, registers)
        for step, registers in zip(run, held, strict=True)
    ]
