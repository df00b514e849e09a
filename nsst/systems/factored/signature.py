"""A hypothesis's signature: all that later scores depend on and nothing else, so that equal ones can be recombined.

It is a small int32 matrix: a row about the run so far, then a row for each register. Training and search
step through the same functions.
"""

from nsst.base.compute.kernel import Array, inner
from nsst.models.lm.table import MAX_ORDER
from nsst.models.network.words import NOTHING, SENTENCE_START
from nsst.search import wordings
from nsst.systems.factored.placement import LEFT, MAX_REGISTERS, NO_OUTPUT, RIGHT, gap_and_touch, registers_after

# Columns of row 0. SILENCE counts steps since the last output, and COVERED_AHEAD the words that a fixed translation
# has translated in advance. The histories are the n-gram contexts of the step model and the state model.
REGISTERS, WRITTEN_LAST, LAST_PLACEMENT, LAST_WORD, SILENCE, STEP_HISTORY, STATE_HISTORY, COVERED_AHEAD = range(8)
# Two more are sets of positions, in which bit k stands for the word k steps from the next one: the later words that an
# output has accounted for, and the earlier words that wrote nothing and may still be accounted for.
ACCOUNTED, OWED = range(8, 10)
# Columns that a register has for each language model, counted from the model's first.
LM_STATE, EDGE_SCORE, EDGE_LENGTH, EDGE = range(4)
_LM_WIDTH = EDGE + MAX_ORDER - 1
# Columns of a register: its last three words, its first, and the source word that opened it, as network classes.
TAIL = 0
HEAD = 3
OPENER = 4
WORD_LM = 5
CLUSTER_LM = WORD_LM + _LM_WIDTH
WORDINGS = CLUSTER_LM + _LM_WIDTH
WIDTH = WORDINGS + EDGE + wordings.ORDER - 1

LONGEST_SILENCE = 3


@inner
def start_signature(signature: Array) -> None:
    """Fill in the signature of a run that has read nothing."""
    for column in range(WIDTH):
        signature[0, column] = signature[1, column] = 0
    signature[0, REGISTERS] = 1
    signature[0, LAST_WORD] = signature[1, TAIL] = SENTENCE_START


@inner
def situation_of(signature: Array) -> int:
    """The number of registers and the one written last, as one number."""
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
        register[HEAD] = output[0]
        register[OPENER] = source_class
    for word in output:
        _append(register, word)
    for back in range(2, -1, -1):
        if touch & RIGHT and old[gap + 2, TAIL + back] != NOTHING:
            _append(register, old[gap + 2, TAIL + back])
    new[0, REGISTERS] = registers_after(registers, placement)
    new[0, WRITTEN_LAST] = written - 1
    new[0, LAST_PLACEMENT] = placement
    new[0, LAST_WORD] = output[-1]
    new[0, SILENCE] = 0


@inner
def _append(register: Array, word: int) -> None:
    register[TAIL + 2], register[TAIL + 1], register[TAIL] = register[TAIL + 1], register[TAIL], word
