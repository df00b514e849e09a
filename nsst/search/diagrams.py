"""Pictures of a run as SVG, and the shapes that they are made of."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import accumulate, count

from nsst.base.files.markup import Markup, tag
from nsst.errors import NsstError
from nsst.search.assignment import Transition, contents

MAX_STEPS = 200

ROW = 24
PAD = 6
INK = "#1d2733"
FAINT = "#66727f"
_LETTER = 7.3
_NEW = "#ffd98a"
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
        self.output = self.registers[-1][0] if run and self.registers[-1] else []


def width(content: str) -> float:
    """The room that a text takes, with its padding."""
    letters = sum(1.7 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in content)
    return round(_LETTER * letters + 2 * PAD, 1)


def text(x: float, y: float, content: object, fill: str = INK, **attributes: object) -> Markup:
    """A text whose baseline begins at (x, y)."""
    return tag("text", content, x=round(x, 1), y=round(y, 1), fill=fill, **attributes)


def _box(x: float, y: float, length: float, height: float, fill: str, **attributes: object) -> Markup:
    return tag("rect", x=round(x, 1), y=y, width=round(length, 1), height=height, fill=fill, **attributes)


def register_box(index: int, x: float, y: float, length: float) -> Markup:
    """The box around a register's words, in the colour of its index from 0."""
    fill, outline = _REGISTER_COLOURS[index % len(_REGISTER_COLOURS)]
    return tag("g", tag("title", f"x{index + 1}"), _box(x, y, length, ROW - 4, fill, stroke=outline, rx=4))


def marked_box(x: float, y: float, length: float) -> Markup:
    """The mark behind a word that has just been written."""
    return _box(x + 2, y + 2, length - 4, ROW - 8, _NEW, rx=3)


def svg(title: str, right: float, bottom: float, shapes: list[Markup]) -> Markup:
    """A whole picture, on white."""
    size = {"width": round(right), "height": round(bottom), "viewBox": f"0 0 {round(right)} {round(bottom)}"}
    font = {"font_family": "DejaVu Sans Mono, Menlo, Consolas, monospace", "font_size": 12}
    background = _box(0, 0, right, round(bottom), "#fff")
    return tag(
        "svg", tag("title", title), background, *shapes, xmlns="http://www.w3.org/2000/svg", role="img", **size, **font
    )


def require_drawable(words: int) -> None:
    """Refuse a sentence that is too long for a picture."""
    if words > MAX_STEPS:
        raise NsstError(f"a picture is limited to {MAX_STEPS} words; print the steps as text, as --trace does")


def run_diagram(run: Sequence[Transition]) -> Markup:
    """A row for each step. Words stand where they end up, so gaps open and close as the registers join."""
    require_drawable(len(run))
    numbered = _Numbered(run)
    widths = [width(word) for word in numbered.words]
    final_places = dict(
        zip(numbered.output, accumulate((widths[k] for k in numbered.output), initial=0.0), strict=False)
    )
    word_column = max([52, *(width(str(step.after)) + PAD for step in run)])
    left = word_column + max(width(word) for word in ["read", *(step.word for step in run)]) + 4 * PAD
    heading = (PAD, "state"), (word_column, "read"), (left, "registers; new words are marked")
    shapes = [text(x, 16, label, FAINT) for x, label in heading]
    right = left + width(heading[2][1])
    for row, (step, registers) in enumerate(zip(run, numbered.registers, strict=True)):
        y = (row + 1) * ROW + 2
        shapes += [text(PAD, y + 14, step.after, FAINT), text(word_column, y + 14, step.word, font_weight="bold")]
        starts = _starts(registers, final_places, widths)
        for number, (start, register) in enumerate(zip(starts, registers, strict=True)):
            x = left + start
            length = sum(widths[k] for k in register)
            shapes.append(register_box(number, x if register else x - 2 * PAD, y, length or PAD))
            for k in register:
                if numbered.writers[k] == row:
                    shapes.append(marked_box(x, y, widths[k]))
                shapes.append(text(x + PAD, y + 14, numbered.words[k]))
                x += widths[k]
            right = max(right, x)
    return svg("The run, step by step", right + PAD, (len(run) + 1) * ROW + PAD, shapes)


def _starts(registers: list[list[int]], final_places: dict[int, float], widths: list[float]) -> Iterator[float]:
    """A register starts at its first word's final place, or after the one before it where that is taken."""
    free = 0.0
    for register in registers:
        start = max(final_places.get(register[0], free), free) if register else free
        yield start
        free = start + sum(widths[k] for k in register) + (PAD if register or start else 0)


def alignment_grid(run: Sequence[Transition]) -> Markup:
    """Source words down, the translation across, and a square where a step wrote a word."""
    numbered = _Numbered(run)
    cell = 16
    left = max(width(step.word) for step in run)
    top = 0.87 * max((width(numbered.words[k]) for k in numbered.output), default=0) + PAD
    across = cell * len(numbered.output)
    shapes = []
    for row, step in enumerate(run):
        y = round(top + row * cell, 1)
        shapes += [
            _box(left, y, across, cell, "#fff" if row % 2 else "#f1f4f7"),
            text(left - PAD, y + 12, step.word, text_anchor="end"),
        ]
    for column, k in enumerate(numbered.output):
        x = round(left + column * cell, 1)
        shapes.append(text(0, 0, numbered.words[k], transform=f"translate({x + 10:.1f} {top - 4:.1f}) rotate(-60)"))
        shapes.append(
            _box(
                x + 1, round(top + numbered.writers[k] * cell + 1, 1), cell - 2, cell - 2, _REGISTER_COLOURS[0][1], rx=2
            )
        )
    return svg(
        "Which source word wrote which target word", left + across + top / 2 + PAD, top + len(run) * cell + PAD, shapes
    )
