"""Scoring a language model across register joins.

A register's first words, its edge, are scored without the context that will one day stand before them.
When a join supplies that context, their provisional score is taken back and they are scored again.
"""

from nsst.base.compute.kernel import Array, inner, wide
from nsst.models.lm.table import NgramTable, score_word
from nsst.systems.factored.placement import RIGHT, gap_and_touch
from nsst.systems.factored.signature import EDGE, EDGE_LENGTH, EDGE_SCORE, LM_STATE, REGISTERS, WRITTEN_LAST

# Provisional scores are kept in the integer signature, in these units.
_UNIT = 2.0**-16


@inner
def join_edges(lm: NgramTable, columns: int, old: Array, new: Array, placement: int, output: Array) -> float:
    """The change in the LM's score by a step that `step_signature` has applied. Fills the LM's `columns` of `new`."""
    gap, touch = gap_and_touch(wide(old[0, REGISTERS]), placement)
    register = new[new[0, WRITTEN_LAST] + 1][columns:]
    is_anchored = new[0, WRITTEN_LAST] == 0
    change = 0.0
    for word in output:
        change += _append(lm, register, wide(word), is_anchored)
    if touch & RIGHT:
        right = old[gap + 2][columns:]
        change -= right[EDGE_SCORE] * _UNIT
        for position in range(right[EDGE_LENGTH]):
            change += _append(lm, register, wide(right[EDGE + position]), is_anchored)
        if right[EDGE_LENGTH] == lm.order - 1:
            register[LM_STATE] = right[LM_STATE]
    return change


@inner
def _append(lm: NgramTable, register: Array, word: int, is_anchored: bool) -> float:
    score, register[LM_STATE] = score_word(lm, wide(register[LM_STATE]), word)
    if is_anchored or register[EDGE_LENGTH] >= lm.order - 1:
        return score
    units = int(score / _UNIT)
    register[EDGE + register[EDGE_LENGTH]] = word
    register[EDGE_LENGTH] += 1
    register[EDGE_SCORE] += units
    return units * _UNIT
