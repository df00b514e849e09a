"""What the network is told of the run so far: a number in each slot, for each of its two heads."""

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.models.network.words import NOTHING, WordClasses
from nsst.systems.factored import signature as columns
from nsst.systems.factored.placement import LEFT, MAX_REGISTERS, NO_OUTPUT, PLACEMENTS, RIGHT, gap_and_touch
from nsst.systems.factored.runs import Runs
from nsst.systems.factored.signature import situation_of, start_signature, step_signature

PLACEMENT_HEAD, OUTPUT_HEAD = range(2)


def slot_sizes(source: WordClasses, target: WordClasses) -> Array:
    """(heads, slots): how many values each slot has. The two functions below fill them."""
    moves = PLACEMENTS * (columns.LONGEST_SILENCE + 1)
    return np.array([[MAX_REGISTERS**2, moves, *[target.size] * 4, source.size], [moves, *[target.size] * 6]])


@inner
def placement_context(signature: Array, context: Array) -> None:
    """Fill the slots from which the next placement is predicted."""
    last = signature[0, columns.REGISTERS]
    context[0] = situation_of(signature)
    context[1] = signature[0, columns.SILENCE] * PLACEMENTS + signature[0, columns.LAST_PLACEMENT]
    context[2] = signature[last, columns.TAIL]
    context[3] = signature[last, columns.TAIL + 1]
    context[4] = signature[last - 1, columns.TAIL] if last > 1 else NOTHING
    context[5] = signature[last, columns.HEAD]
    context[6] = signature[last, columns.OPENER]


@inner
def output_context(signature: Array, placement: int, context: Array) -> None:
    """Fill the slots from which the output at this placement is predicted."""
    gap, touch = gap_and_touch(signature[0, columns.REGISTERS], placement)
    context[0] = signature[0, columns.SILENCE] * PLACEMENTS + placement
    for back in range(3):
        context[1 + back] = signature[gap + 1, columns.TAIL + back] if touch & LEFT else NOTHING
    context[4] = signature[gap + 2, columns.HEAD] if touch & RIGHT else NOTHING
    context[5] = NOTHING if touch & LEFT else signature[gap + 1, columns.TAIL]
    context[6] = (
        NOTHING if touch & LEFT and gap == signature[0, columns.WRITTEN_LAST] else signature[0, columns.LAST_WORD]
    )


@kernel
def fill_contexts(runs: Runs, source: Ragged, target: Array, contexts: Array) -> None:
    """The (heads, words, slots) contexts along the training runs, whose words are given as classes."""
    old = np.empty((MAX_REGISTERS + 1, columns.WIDTH), np.int32)
    new = np.empty((MAX_REGISTERS + 1, columns.WIDTH), np.int32)
    for pair in range(len(source.offsets) - 1):
        start_signature(old)
        for word in range(source.offsets[pair], source.offsets[pair + 1]):
            placement = wide(runs.placement[word])
            start = runs.output_start[word]
            placement_context(old, contexts[PLACEMENT_HEAD, word])
            if placement != NO_OUTPUT:
                output_context(old, placement, contexts[OUTPUT_HEAD, word])
            output = target[start : start + runs.output_length[word]]
            step_signature(old, new, placement, output, wide(source.values[word]))
            old, new = new, old
