"""All that can be said of a line's translation: score, alternatives, links and run."""

from collections.abc import Iterator, Sequence

from nsst import results
from nsst.search.assignment import Transition, contents, format_assignment
from nsst.translation.line_translator import LineTranslator
from nsst.translation.results import MACHINE, Translation

# Some entries of a list differ only in what finishing removes, so it is longer than is asked for.
_SPARE_ENTRIES = 2


def analysis_of(line_translator: LineTranslator, line: str, alternatives: int) -> results.Analysis:
    """It has links and a run if the translator's options want them."""
    translation = line_translator.line(line)
    if not translation.hypotheses:
        return results.Analysis(translation.text, None, [], [], [])
    others: dict[str, results.Alternative] = {}
    for other in _alternatives(line_translator, line, translation, alternatives) if alternatives else ():
        if other.text != translation.text:
            others.setdefault(other.text, other)
        if len(others) == alternatives:
            break
    links = [results.Link((*link.source,), (*link.target,)) for link in translation.links]
    best = translation.hypotheses[0]
    # An approved translation is searched for the sake of its links, but it is not what that run wrote.
    run = _steps(best.run) if line_translator.options.wants_run and not translation.is_remembered else []
    return results.Analysis(translation.text, float(best.score), list(others.values()), links, run)


def _alternatives(
    line_translator: LineTranslator, line: str, translation: Translation, count: int
) -> Iterator[results.Alternative]:
    """Each differs from the translation in one sentence. A sentence's list takes one more search, which is wider."""
    wider = line_translator.options._replace(n_best=count + 1 + _SPARE_ENTRIES, distinct=True, wants_run=True)
    changes = [
        (sentence, other)
        for sentence in translation.sentences
        if sentence.origin == MACHINE
        for other in line_translator.translator.search(sentence.source, line_translator.guidance, wider)
        if other.words != sentence.hypotheses[0].words
    ]
    changes.sort(key=lambda change: change[0].hypotheses[0].score - change[1].score)
    for sentence, other in changes[: (1 + _SPARE_ENTRIES) * count]:
        changed = line_translator.with_choice(sentence, other).line(line)
        if changed.hypotheses:
            yield results.Alternative(changed.text, float(changed.hypotheses[0].score))


def _steps(run: Sequence[Transition]) -> list[results.Step]:
    held = contents(step.assignment for step in run)
    return [
        results.Step(step.before, step.word, format_assignment(step.assignment), step.after, registers)
        for step, registers in zip(run, held, strict=True)
    ]
