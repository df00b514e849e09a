"""Pictures of a run, as SVG."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate, count

from nsst.base.files.markup import Markup, tag
from nsst.search.assignment import Transition, contents

_LETTER, _ROW, _PAD = 7.3, 24, 6
_INK, _FAINT, _NEW = "#1d2733", "#66727f", "#ffd98a"
# Fill and outline of x1, x2, …
_REGISTER_COLOURS = [("#e3eefb", "#3b76b8"), ("#e2f4e6", "#3c8d54"), ("#f6e6f4", "#a04f96"), ("#fdeadd", "#c06a2b")]


class _Numbered:
    """A run in which every word written is replaced by its number, so that equal words can be told apart."""

    def __init__(self, run: Sequence[Transition]) -> None:
        parts = [(k, part) for k, step in enumerate(run) for register in step.assignment for part in register]
        self.words = [part for _, part in parts if isinstance(part, str)]
        self.writers = [k for k, part in parts if isinstance(part, str)]
        numbers = map(str, count())
        assignments = [
            tuple(
                tuple(next(numbers) if isinstance(part, str) else part for part in register)
                for register in step.assignment
            )
            for step in run
        ]
        self.registers = [[list(map(int, register)) for register in held] for held in contents(assignments)]
        self.output = self.registers[-1][0] if self.registers[-1] else []


def _width(text: str) -> float:
    return round(_LETTER * sum(1.7 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text) + 2 * _PAD, 1)


def _text(x: float, y: float, content: object, fill: str = _INK, **attributes: object) -> Markup:
    return tag("text", content, x=round(x, 1), y=round(y, 1), fill=fill, **attributes)


def _box(x: float, y: float, width: float, height: float, fill: str, **attributes: object) -> Markup:
    return tag("rect", x=round(x, 1), y=y, width=round(width, 1), height=height, fill=fill, **attributes)


def _svg(title: str, width: float, height: float, shapes: list[Markup]) -> Markup:
    size = {"width": round(width), "height": round(height), "viewBox": f"0 0 {round(width)} {round(height)}"}
    font = {"font_family": "DejaVu Sans Mono, Menlo, Consolas, monospace", "font_size": 12}
    background = _box(0, 0, width, round(height), "#fff")
    return tag(
        "svg", tag("title", title), background, *shapes, xmlns="http://www.w3.org/2000/svg", role="img", **size, **font
    )


def run_diagram(run: Sequence[Transition]) -> Markup:
    """A row for each step. Words stand where they end up, so gaps open and close as the registers join."""
    numbered = _Numbered(run)
    widths = [_width(word) for word in numbered.words]
    final_places = dict(
        zip(numbered.output, accumulate((widths[k] for k in numbered.output), initial=0.0), strict=False)
    )
    word_column = 52
    left = word_column + max(_width(word) for word in ["read", *(step.word for step in run)]) + 4 * _PAD
    heading = (_PAD, "state"), (word_column, "read"), (left, "registers; new words are marked")
    shapes, right = [_text(x, 16, label, _FAINT) for x, label in heading], left + _width(heading[2][1])
    for row, (step, registers) in enumerate(zip(run, numbered.registers, strict=True)):
        y = (row + 1) * _ROW + 2
        shapes += [_text(_PAD, y + 14, step.after, _FAINT), _text(word_column, y + 14, step.word, font_weight="bold")]
        for number, (start, register) in enumerate(
            zip(_starts(registers, final_places, widths), registers, strict=True)
        ):
            fill, outline = _REGISTER_COLOURS[number % len(_REGISTER_COLOURS)]
            x, width = left + start, sum(widths[k] for k in register)
            box = _box(x if register else x - 2 * _PAD, y, width or _PAD, _ROW - 4, fill, stroke=outline, rx=4)
            shapes.append(tag("g", tag("title", f"x{number + 1}"), box))
            for k in register:
                if numbered.writers[k] == row:
                    shapes.append(_box(x + 2, y + 2, widths[k] - 4, _ROW - 8, _NEW, rx=3))
                shapes.append(_text(x + _PAD, y + 14, numbered.words[k]))
                x += widths[k]
            right = max(right, x)
    return _svg("The run, step by step", right + _PAD, (len(run) + 1) * _ROW + _PAD, shapes)


def _starts(registers: list[list[int]], final_places: dict[int, float], widths: list[float]) -> Iterator[float]:
    """A register starts at its first word's final place, or after the one before it where that is taken."""
    free = 0.0
    for register in registers:
        start = max(final_places.get(register[0], free), free) if register else free
        yield start
        free = start + sum(widths[k] for k in register) + (_PAD if register or start else 0)


def alignment_grid(run: Sequence[Transition]) -> Markup:
    """Source words down, the translation across, and a square where a step wrote a word."""
    numbered, cell = _Numbered(run), 16
    left = max(_width(step.word) for step in run)
    top = 0.87 * max((_width(numbered.words[k]) for k in numbered.output), default=0) + _PAD
    width, shapes = cell * len(numbered.output), []
    for row, step in enumerate(run):
        y = round(top + row * cell, 1)
        shapes += [
            _box(left, y, width, cell, "#fff" if row % 2 else "#f1f4f7"),
            _text(left - _PAD, y + 12, step.word, text_anchor="end"),
        ]
    for column, k in enumerate(numbered.output):
        x = round(left + column * cell, 1)
        shapes.append(_text(0, 0, numbered.words[k], transform=f"translate({x + 10:.1f} {top - 4:.1f}) rotate(-60)"))
        shapes.append(
            _box(
                x + 1, round(top + numbered.writers[k] * cell + 1, 1), cell - 2, cell - 2, _REGISTER_COLOURS[0][1], rx=2
            )
        )
    return _svg(
        "Which source word wrote which target word", left + width + top / 2 + _PAD, top + len(run) * cell + _PAD, shapes
    )
