"""What the transducer remembers between steps, and what the network is told of it.

A memory is a small int32 matrix: a row about the run so far, then a row for each register. It holds
all that later scores depend on and nothing else, so equal memories can be recombined. Training and
search step through the same functions.
"""

from nsst.compute.kernel import Array, inner
from nsst.lm.table import MAX_ORDER
from nsst.transducer.factored.placement import (
    LEFT,
    MAX_REGISTERS,
    NO_OUTPUT,
    PLACEMENTS,
    RIGHT,
    gap_and_touch,
    registers_after,
)

# Columns of row 0. SILENCE counts steps since the last output; OWED, the words a fixed translation still covers.
REGISTERS, WRITTEN_LAST, LAST_PLACEMENT, LAST_WORD, SILENCE, STEP_STATE, STATE_STATE, OWED = range(8)
# Columns that a register has for each language model, counted from the model's first.
LM_STATE, EDGE_SCORE, EDGE_LENGTH, EDGE = range(4)
_LM_WIDTH = EDGE + MAX_ORDER - 1
# Columns of a register: its last three words, its first, and the source word that opened it, as network classes.
TAIL, HEAD, OPENER, WORD_LM = 0, 3, 4, 5
CLUSTER_LM = WORD_LM + _LM_WIDTH
WIDTH = CLUSTER_LM + _LM_WIDTH

# Classes of words come after these two.
NOTHING, SENTENCE_START, FIRST_CLASS = range(3)
CONTEXT_SLOTS = 7
_LONGEST_SILENCE = 3


def context_sizes(target_classes: int, source_classes: int) -> tuple[list[int], list[int]]:
    """How many values each slot of the placement context and of the output context has."""
    silences = _LONGEST_SILENCE + 1
    placement = [MAX_REGISTERS**2, PLACEMENTS * silences, *[target_classes] * 4, source_classes]
    return placement, [PLACEMENTS * silences, *[target_classes] * 6]


@inner
def start_memory(memory: Array) -> None:
    for column in range(WIDTH):
        memory[0, column] = memory[1, column] = 0
    memory[0, REGISTERS] = 1
    memory[0, LAST_WORD] = memory[1, TAIL] = SENTENCE_START


@inner
def situation_of(memory: Array) -> int:
    return (memory[0, REGISTERS] - 1) * MAX_REGISTERS + memory[0, WRITTEN_LAST]


@inner
def step_memory(old: Array, new: Array, placement: int, output: Array, source_class: int) -> None:
    """Apply a step whose `output` is given as classes. The columns of the LMs are left to the caller."""
    registers = old[0, REGISTERS]
    gap, touch = gap_and_touch(registers, placement)
    if placement == NO_OUTPUT:
        gap = registers - 1
    for row in range(gap + 2):
        for column in range(WIDTH):
            new[row, column] = old[row, column]
    if placement == NO_OUTPUT:
        new[0, SILENCE] = min(old[0, SILENCE] + 1, _LONGEST_SILENCE)
        return
    written = gap + 1 if touch & LEFT else gap + 2
    following = gap + 3 if touch & RIGHT else gap + 2
    for row in range(following, registers + 1):
        for column in range(WIDTH):
            new[written + 1 + row - following, column] = old[row, column]
    register = new[written]
    if not touch & LEFT:
        for column in range(WIDTH):
            register[column] = NOTHING
        register[HEAD], register[OPENER] = output[0], source_class
    for word in output:
        _append(register, word)
    for back in range(2, -1, -1):
        if touch & RIGHT and old[gap + 2, TAIL + back] != NOTHING:
            _append(register, old[gap + 2, TAIL + back])
    new[0, REGISTERS], new[0, WRITTEN_LAST] = registers_after(registers, placement), written - 1
    new[0, LAST_PLACEMENT], new[0, LAST_WORD], new[0, SILENCE] = placement, output[-1], 0


@inner
def _append(register: Array, word: int) -> None:
    register[TAIL + 2], register[TAIL + 1], register[TAIL] = register[TAIL + 1], register[TAIL], word


@inner
def placement_context(memory: Array, context: Array) -> None:
    last = memory[0, REGISTERS]
    context[0] = situation_of(memory)
    context[1] = memory[0, SILENCE] * PLACEMENTS + memory[0, LAST_PLACEMENT]
    context[2], context[3] = memory[last, TAIL], memory[last, TAIL + 1]
    context[4] = memory[last - 1, TAIL] if last > 1 else NOTHING
    context[5], context[6] = memory[last, HEAD], memory[last, OPENER]


@inner
def output_context(memory: Array, placement: int, context: Array) -> None:
    gap, touch = gap_and_touch(memory[0, REGISTERS], placement)
    context[0] = memory[0, SILENCE] * PLACEMENTS + placement
    for back in range(3):
        context[1 + back] = memory[gap + 1, TAIL + back] if touch & LEFT else NOTHING
    context[4] = memory[gap + 2, HEAD] if touch & RIGHT else NOTHING
    context[5] = NOTHING if touch & LEFT else memory[gap + 1, TAIL]
    context[6] = NOTHING if touch & LEFT and gap == memory[0, WRITTEN_LAST] else memory[0, LAST_WORD]
