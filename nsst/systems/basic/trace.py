"""The extraction of one pair, step by step, as text and as a picture."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

from nsst.base.files.markup import Markup
from nsst.errors import NsstError
from nsst.search.assignment import format_assignment
from nsst.search.diagrams import (
    FAINT,
    MAX_STEPS,
    PAD,
    ROW,
    marked_box,
    register_box,
    require_drawable,
    svg,
    text,
    width,
)
from nsst.systems.basic.extraction import AlignedCorpus, extract_rules
from nsst.systems.basic.rule_file import format_state, format_token


class ExtractionStep(NamedTuple):
    """The rule that one source word gives, and the spans that it comes from."""

    word: str
    spans: list[tuple[int, int]]  # after the step, register k holds target[start:end] of span k
    rule: str  # as a line of a rule file


@dataclass(frozen=True)
class ExtractionTrace:
    """How a pair's rules are found. Print it for a table, or draw it."""

    target: list[str]
    owners: list[int]  # for each target word, the source position that writes it
    steps: list[ExtractionStep]

    def __str__(self) -> str:
        rows = [("read", "spans", "registers", "rule")]
        for step in self.steps:
            spans = " ".join(_span_text(start, end) for start, end in step.spans)
            registers = " ".join(f"[{' '.join(self.target[start:end])}]" for start, end in step.spans)
            rows.append((step.word, spans, registers, step.rule))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def draw(self) -> str:
        """An SVG picture: the target across, a row for each source word, and a box around each span."""
        require_drawable(max(len(self.steps), len(self.target)))
        left = max(width(word) for word in ["read", *(step.word for step in self.steps)]) + 2 * PAD
        edges = list(accumulate(map(width, self.target), initial=left))
        rule_column = edges[-1] + 3 * PAD
        shapes = [text(PAD, 16, "read", FAINT), text(rule_column, 16, "rule", FAINT)]
        shapes += [text(x + PAD, 16, word, font_weight="bold") for x, word in zip(edges, self.target, strict=False)]
        for row, step in enumerate(self.steps):
            y = (row + 1) * ROW + 2
            shapes += [text(PAD, y + 14, step.word, font_weight="bold"), text(rule_column, y + 14, step.rule)]
            shapes += self._span_shapes(row, y, edges)
        right = rule_column + max(width(step.rule) for step in self.steps)
        return svg("The spans of an extraction", right, (len(self.steps) + 1) * ROW + PAD, shapes)

    def _span_shapes(self, row: int, y: int, edges: list[float]) -> Iterator[Markup]:
        for number, (start, end) in enumerate(self.steps[row].spans):
            yield register_box(number, edges[start], y, edges[end] - edges[start])
            for j in range(start, end):
                if self.owners[j] == row:
                    yield marked_box(edges[j], y, edges[j + 1] - edges[j])
                yield text(edges[j] + PAD, y + 14, self.target[j])

    def _repr_svg_(self) -> str | None:
        return self.draw() if max(len(self.steps), len(self.target)) <= MAX_STEPS else None


def _span_text(start: int, end: int) -> str:
    return f"{{{start}}}" if end == start + 1 else f"{{{start}..{end - 1}}}"


def trace_extraction(corpus: AlignedCorpus, pair: int = 0) -> ExtractionTrace:
    """For one pair of a corpus. The rules are those that extraction itself gives."""
    first, last = corpus.source.offsets[pair : pair + 2]
    alone = corpus._replace(
        source=corpus.source.between(pair, pair + 1),
        states=corpus.states[first:last],
        target=corpus.target._replace(sentences=corpus.target.sentences.between(pair, pair + 1)),
        owners=corpus.owners.between(pair, pair + 1),
    )
    owners = alone.owners.values.tolist()
    if first == last or not owners:
        raise NsstError(f"pair {pair + 1} has an empty side, and so gives no rules")
    rules, runs = extract_rules(alone)
    steps = []
    for i, rule in enumerate(runs.values.tolist()):
        assignment = format_assignment(rules.assignments.at(rules.assignment[rule]))
        before = rules.states[rules.before[rule]]
        after = rules.states[rules.after[rule]]
        token = rules.token[rule]
        line = f"{format_state(before)} {format_token(rules, token)} {assignment} {format_state(after)}"
        steps.append(ExtractionStep(rules.word(token), _spans(owners, i), line))
    return ExtractionTrace(alone.target.sentence(0), owners, steps)


def _spans(owners: list[int], i: int) -> list[tuple[int, int]]:
    """The unbroken stretches of the target positions whose owners are at most i."""
    spans = []
    for is_written, stretch in groupby(range(len(owners)), lambda j: owners[j] <= i):
        positions = list(stretch)
        if is_written:
            spans.append((positions[0], positions[-1] + 1))
    return spans
