"""A hypothesis's signature: all that later scores depend on and nothing else, so that equal ones can be recombined.

It is a small int32 matrix: a row about the run so far, then a row for each register. Training and search
step through the same functions.
"""

from nsst.compute.kernel import Array, inner
from nsst.lm.table import MAX_ORDER
from nsst.network.words import NOTHING, SENTENCE_START
from nsst.transducer.factored.placement import LEFT, MAX_REGISTERS, NO_OUTPUT, RIGHT, gap_and_touch, registers_after

# Columns of row 0. SILENCE counts steps since the last output; OWED, the words a fixed translation still covers.
# The histories are the n-gram contexts of the step model and the state model.
REGISTERS, WRITTEN_LAST, LAST_PLACEMENT, LAST_WORD, SILENCE, STEP_HISTORY, STATE_HISTORY, OWED = range(8)
# Columns that a register has for each language model, counted from the model's first.
LM_STATE, EDGE_SCORE, EDGE_LENGTH, EDGE = range(4)
_LM_WIDTH = EDGE + MAX_ORDER - 1
# Columns of a register: its last three words, its first, and the source word that opened it, as network classes.
TAIL, HEAD, OPENER, WORD_LM = 0, 3, 4, 5
CLUSTER_LM = WORD_LM + _LM_WIDTH
WIDTH = CLUSTER_LM + _LM_WIDTH

LONGEST_SILENCE = 3


@inner
def start_signature(signature: Array) -> None:
    for column in range(WIDTH):
        signature[0, column] = signature[1, column] = 0
    signature[0, REGISTERS] = 1
    signature[0, LAST_WORD] = signature[1, TAIL] = SENTENCE_START


@inner
def situation_of(signature: Array) -> int:
    return (signature[0, REGISTERS] - 1) * MAX_REGISTERS + signature[0, WRITTEN_LAST]


@inner
def step_signature(old: Array, new: Array, placement: int, output: Array, source_class: int) -> None:
    """Apply a step whose `output` is given as classes. The columns of the LMs are left to the caller."""
    registers = old[0, REGISTERS]
    gap, touch = gap_and_touch(registers, placement)
    if placement == NO_OUTPUT:
        gap = registers - 1
    for row in range(gap + 2):
        for column in range(WIDTH):
            new[row, column] = old[row, column]
    if placement == NO_OUTPUT:
        new[0, SILENCE] = min(old[0, SILENCE] + 1, LONGEST_SILENCE)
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
