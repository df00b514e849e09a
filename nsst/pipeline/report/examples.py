"""The report's sections on single sentences: samples with their runs, and kinds of error."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Set
from typing import NamedTuple

from nsst.base.files.markup import tag
from nsst.evaluation.error_classes import KINDS, differences
from nsst.pipeline.report.page import Page, folded, scrolling
from nsst.search.assignment import Transition
from nsst.search.diagrams import alignment_grid, run_diagram

_SAMPLES = 8
_SAMPLE_LENGTHS = range(7, 19)
_LONGEST_SHOWN = 60
_LONGEST_COMPARED = 200
_EXAMPLES_OF_A_KIND = 3


class TestSet(NamedTuple):
    sources: Sequence[str]  # prepared
    references: Sequence[str]
    outputs: Mapping[str, Sequence[str]]  # by system


def add_samples(page: Page, test: TestSet, system: str | None, run_of: Callable[[str], Sequence[Transition]]) -> None:
    """`system` is the transducer whose runs `run_of` gives, if there is one."""
    about_runs = f" The pictures show the run of {system}: each row is a step, each box a register." if system else ""
    page.section(
        "Sample sentences", "Test sentences of moderate length, evenly spaced and not chosen for quality." + about_runs
    )
    lengths = [len(source.split()) for source in test.sources]
    showable = [k for k, length in enumerate(lengths) if 0 < length <= _LONGEST_SHOWN]
    lines = [k for k in showable if lengths[k] in _SAMPLE_LENGTHS] or showable
    for number, line in enumerate(lines[:: max(len(lines) // _SAMPLES, 1)][:_SAMPLES]):
        texts = {"source": test.sources[line], "reference": test.references[line]}
        texts |= {name: outputs[line] or "(no run)" for name, outputs in test.outputs.items()}
        parts = [
            tag(
                "dl", *(part for name, text in texts.items() for part in (tag("dt", name), tag("dd", text, dir="auto")))
            )
        ]
        if run := run_of(test.sources[line]):
            for name, title, picture in (
                ("run", "The run", run_diagram(run)),
                ("alignment", "The alignment", alignment_grid(run)),
            ):
                page.files[f"{name}-{number + 1}.svg"] = picture
                parts.append(folded(title, scrolling(picture), is_open=number < 2))
        page.add(tag("article", *parts))


def add_errors(
    page: Page, test: TestSet, tokenise: Callable[[str], list[str]], known: Set[str], stem: Callable[[str], str]
) -> None:
    page.section(
        "Kinds of error",
        "Differences from the reference, sorted automatically and counted over the sentences that a system translated. "
        "Many are good translations that the reference did not choose, so use the counts to compare systems.",
    )
    references = list(map(tokenise, test.references))
    columns, examples = [], []
    for name, outputs in test.outputs.items():
        compared = [k for k, output in enumerate(outputs) if output and len(references[k]) <= _LONGEST_COMPARED]
        counts: Counter[str] = Counter()
        first_seen: dict[str, list[list[object]]] = {kind: [] for kind in KINDS}
        for line in sorted(compared, key=lambda k: abs(len(references[k]) - 10)):
            found = list(
                differences(test.sources[line].split(), tokenise(outputs[line]), references[line], known, stem)
            )
            counts.update(difference.kind for difference in found)
            for kind, ours, theirs in {difference.kind: difference for difference in found}.values():
                if len(first_seen[kind]) < _EXAMPLES_OF_A_KIND:
                    first_seen[kind].append([kind, ours, theirs, outputs[line], test.references[line]])
        words = max(sum(len(references[k]) for k in compared), 1)
        columns.append(
            [f"{len(compared):,}", *(f"{counts[kind]:,} ({100 * counts[kind] / words:.1f})" for kind in KINDS)]
        )
        examples.append((name, [row for rows in first_seen.values() for row in rows]))
    body = [[label, *cells] for label, *cells in zip(["sentences compared", *KINDS], *columns, strict=True)]
    page.table("errors", [["count (for 100 reference words)", *test.outputs], *body])
    for name, rows in examples:
        page.table(
            f"errors-{name}",
            [["kind", "written", "expected", "translation", "reference"], *rows],
            f"Examples from {name}",
        )
