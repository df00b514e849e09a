"""A picture of a small transducer, as SVG or for Graphviz."""

from collections import defaultdict
from collections.abc import Iterator

from nsst.base.files.markup import Markup, tag
from nsst.errors import NsstError
from nsst.search.assignment import format_assignment
from nsst.search.diagrams import FAINT, INK, PAD, svg, text, width
from nsst.systems.basic.rule_file import format_token
from nsst.systems.basic.rules import FIRST_REGISTER, Rules

MAX_DRAWN_RULES = 300

_LINE = 18
_NODE_HEIGHT = 32
_GAP = 14
_LANE = 14

# By the two states that they join, the labels of the rules.
_Edges = dict[tuple[int, int], list[str]]


def transducer_diagram(rules: Rules) -> Markup:
    """The states stand in a column, each with its rules below it.

    An edge to the next state goes straight down. Any other passes its label, and goes round by a lane on the right.
    """
    edges = _edges(rules)
    order = _reading_order(rules, edges)
    following = dict(zip(order, order[1:], strict=False))
    radius = max(_NODE_HEIGHT, *(width(str(state)) + PAD for state in rules.states)) / 2
    axis = PAD + radius
    label_column = axis + radius + 3 * PAD
    labels = [label for own in edges.values() for label in own] + [_output_label(rules, state) for state in order]
    first_lane = label_column + max(map(width, labels)) + _LANE

    shapes = []
    centres: dict[int, float] = {}
    detours = []
    y: float = 2 * _GAP
    shapes += _arrow(f"M{axis} {PAD}V{y}", axis, y, "down")
    for state in order:
        centres[state] = y + _NODE_HEIGHT / 2
        shapes += _node(rules, state, axis, centres[state], radius)
        bottom = y + _NODE_HEIGHT
        y = bottom + PAD
        if output := _output_label(rules, state):
            shapes.append(text(label_column, y + 13, output, FAINT))
            y += _LINE + PAD
        targets = [target for source, target in edges if source == state]
        for target in sorted(targets, key=lambda target: target == following.get(state)):
            own = edges[state, target]
            is_straight = target == following.get(state)
            x = axis + 2 * PAD if is_straight else label_column
            shapes += [text(x, y + 13 + k * _LINE, label) for k, label in enumerate(own)]
            y += len(own) * _LINE + PAD
            if is_straight:
                shapes += _arrow(f"M{axis} {bottom}V{y + _GAP}", axis, y + _GAP, "down")
            else:
                detours.append((f"M{axis + radius / 2} {bottom - 2}V{y - 8}q0 6 6 6", y - 2, target))
                y += PAD
        y += _GAP

    lanes = {target: first_lane + k * _LANE for k, target in enumerate(dict.fromkeys(own[2] for own in detours))}
    for start, height, target in detours:
        turn = 6 if centres[target] > height else -6
        round_the_lane = f"H{lanes[target] - 6}q6 0 6 {turn}V{centres[target] - turn}q0 {turn} -6 {turn}"
        shapes += _arrow(f"{start}{round_the_lane}H{axis + radius}", axis + radius, centres[target], "left")
    return svg("The transducer's states and rules", max(lanes.values(), default=first_lane) + PAD, y, shapes)


def graphviz_lines(rules: Rules) -> Iterator[str]:
    """The same states and rules, for Graphviz to lay out."""

    def quoted(*lines: str) -> str:
        escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines if line)
        return '"' + "\\n".join(escaped) + '"'

    edges = _edges(rules)
    yield from ("digraph transducer {", "  rankdir=LR;", "  start [shape=point];", "  start -> 0;")
    for place, state in enumerate(rules.states):
        shape = "doublecircle" if state in rules.outputs else "circle"
        yield f"  {place} [shape={shape}, label={quoted(str(state))}, xlabel={quoted(_output_label(rules, place))}];"
    for (source, target), labels in edges.items():
        yield f"  {source} -> {target} [label={quoted(*labels)}];"
    yield "}"


def _edges(rules: Rules) -> _Edges:
    if len(rules) > MAX_DRAWN_RULES:
        raise NsstError(f"a picture is limited to {MAX_DRAWN_RULES} rules, and there are {len(rules):,}; draw one run")
    edges: _Edges = defaultdict(list)
    assignments = rules.assignments.texts()
    weights = rules.weights()
    is_weighted = (weights != 1).any()
    for rule, weight in enumerate(weights):
        label = f"{format_token(rules, rules.token[rule])} : {assignments[rules.assignment[rule]]}"
        edges[int(rules.before[rule]), int(rules.after[rule])].append(
            f"{label} / {weight:.3g}" if is_weighted else label
        )
    return dict(edges)


def _output_label(rules: Rules, state: int) -> str:
    expression = rules.outputs.get(rules.states[state], FIRST_REGISTER)
    return "" if expression == FIRST_REGISTER else f"output {format_assignment(expression)}"


def _reading_order(rules: Rules, edges: _Edges) -> list[int]:
    """Depth first from the start, so that many edges lead to the next state; then those that cannot be reached."""
    order: list[int] = []
    waiting = list(reversed(range(len(rules.states))))
    while waiting:
        state = waiting.pop()
        if state not in order:
            order.append(state)
            waiting += reversed([target for source, target in edges if source == state])
    return order


def _node(rules: Rules, state: int, x: float, y: float, radius: float) -> list[Markup]:
    """A final state has a double outline."""
    insets = (0, 3) if rules.states[state] in rules.outputs else (0,)
    outlines = [
        tag("ellipse", cx=x, cy=y, rx=radius - inset, ry=_NODE_HEIGHT / 2 - inset, fill="#e3eefb", stroke=INK)
        for inset in insets
    ]
    return [*outlines, text(x, y + 4, rules.states[state], text_anchor="middle", font_weight="bold")]


def _arrow(path: str, x: float, y: float, direction: str) -> list[Markup]:
    """A line, and its head at (x, y)."""
    head = {"down": "l-4 -8h8z", "left": "l8 -4v8z"}[direction]
    return [tag("path", d=path, fill="none", stroke=FAINT), tag("path", d=f"M{x} {y}{head}", fill=FAINT)]
