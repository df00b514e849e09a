"""Small random transducers, and their runs by plain enumeration."""

import math
from collections import defaultdict
from typing import NamedTuple

from nsst.search.assignment import format_assignment, registers_read

INPUTS = ["a", "b"]
OUTPUTS = ["A", "B"]


class PlainRule(NamedTuple):
    state: int
    word: str
    assignment: tuple
    next_state: int
    weight: float


class PlainRun(NamedTuple):
    output: list
    weight: float
    rules: list  # their indices


class Plain(NamedTuple):
    rules: list
    finals: dict  # by state, its output expression

    def text(self):
        lines = [f'{p} "{word}" {format_assignment(a)} {q} {weight!r}' for p, word, a, q, weight in self.rules]
        lines += [f"final: {state} {format_assignment(own)}" for state, own in self.finals.items()]
        return "\n".join(["final:", *lines])

    def runs(self, words):
        partial = [(-1, [], 1.0, [])]
        for word in words:
            partial = [
                (rule.next_state, applied(rule.assignment, registers), weight * rule.weight, [*used, index])
                for state, registers, weight, used in partial
                for index, rule in enumerate(self.rules)
                if (rule.state, rule.word) == (state, word) and rule.weight
                if sorted(registers_read(rule.assignment)) == list(range(1, len(registers) + 1))
            ]
        runs = [
            PlainRun(applied(self.finals[state], registers)[0], weight, used)
            for state, registers, weight, used in partial
            if state in self.finals
        ]
        return sorted(runs, key=lambda run: -run.weight)

    def reestimated(self, pairs):
        counts = [0.0] * len(self.rules)
        for source, target in pairs:
            runs = [run for run in self.runs(source) if run.output == target]
            for run in runs:
                for index in run.rules:
                    counts[index] += run.weight / sum(other.weight for other in runs)
        rivals = defaultdict(list)
        for index, rule in enumerate(self.rules):
            rivals[rule.state, rule.word, len(registers_read(rule.assignment))].append(index)
        rules = list(self.rules)
        for group in rivals.values():
            total = sum(counts[index] for index in group)
            mass = sum(self.rules[index].weight for index in group)
            for index in group if total else ():
                rules[index] = rules[index]._replace(weight=mass * counts[index] / total)
        return self._replace(rules=rules)


def applied(assignment, registers):
    def words_of(part):
        if isinstance(part, str):
            return [part]
        return registers[part - 1] if part <= len(registers) else []

    return [[word for part in parts for word in words_of(part)] for parts in assignment]


def log_total(runs):
    return math.log(sum(run.weight for run in runs)) if runs else -math.inf


def random_assignment(random, reads, writes):
    """Registers in any order, with up to two words; a new register may be empty."""
    parts = [*reads, *random.choices(OUTPUTS, k=random.randint(0, 2))]
    random.shuffle(parts)
    cuts = [0, *sorted(random.choices(range(len(parts) + 1), k=writes - 1)), len(parts)]
    return tuple(tuple(parts[start:end]) for start, end in zip(cuts, cuts[1:], strict=False))


def random_transducer(random, only_appends=False):
    """Two states and up to three registers. Output expressions may drop registers, or name one that is not held."""
    rules = []
    for state, held in [(-1, 0), *((state, held) for state in (0, 1) for held in range(2 if only_appends else 4))]:
        for word in INPUTS * 3:
            if only_appends:
                assignment = ((*range(1, held + 1), *random.choices(OUTPUTS, k=random.randint(0, 3))),)
            else:
                assignment = random_assignment(random, range(1, held + 1), random.randint(1, 3))
            if not held and random.random() < 0.2:
                assignment = ()
            if random.random() < 0.8:
                rules.append(PlainRule(state, word, assignment, random.randint(0, 1), random.uniform(0.05, 2)))
    finals = {}
    for state in sorted({-1, *(rule.next_state for rule in rules)}):
        if only_appends:
            expression = ((1, *random.choices(OUTPUTS, k=random.randint(0, 2))),)
        else:
            expression = random_assignment(random, random.sample([1, 2, 3], random.randint(0, 3)), 1)
        if random.random() < 0.8:
            finals[state] = random.choice([((1,),), expression])
    return Plain(rules, finals)


def random_sentence(random):
    return random.choices(INPUTS, k=random.randint(0, 5))
