"""Putting old and new parts into the order of the source. What a person has added stays after its old neighbour."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from nsst.documents.parts import CutFile, FilePart, list_of
from nsst.projects.planning import Decision, FilePlan

_BULLET = re.compile(r"[-*+](?= +\Z)")


class Joiner:
    """`parts` has the translation of each entry of the plan, if it has one."""

    def __init__(self, plan: FilePlan, parts: Sequence[FilePart | None], cut: CutFile) -> None:
        self._cut = cut
        self._decisions = {decision.source.part: decision for decision in plan.decisions}
        self._parts = dict(zip(self._decisions, parts, strict=True))
        self._staying = {part: part for part in plan.added} | {old: new for old, new in plan.retired.items() if new}
        self.unplaced = {part for part in self._staying if part.text}
        self._bullets = _bullets_of(plan)

    def joined(self, template: FilePart, old: FilePart | None) -> FilePart | None:
        """The new file's part for one of the template. None if it is left out, or all that it would contain."""
        if template.children is None:
            return self._parts[template]
        olds = (old and old.children) or []
        containers = {part.key: part for part in olds if part.children is not None}
        counterparts = {
            child: self._decisions[child].old if child.children is None else containers.get(child.key)
            for child in template.children
        }
        added = self._added_after(olds, counterparts)
        old_neighbours = dict(zip(olds, [None, *olds], strict=False))
        children = added.get(None, [])
        neighbour = children[-1] if children else None  # the old part that the next one follows, or else a new one
        for child, counterpart in counterparts.items():
            if part := self.joined(child, counterpart):
                part = self._indented_like(olds, part, child, counterpart)
                if child.children is None:
                    is_in_place = counterpart is not None and old_neighbours.get(counterpart, child) is neighbour
                    part = self._with_marks(part, self._decisions[child], is_in_place, is_first=not children)
                children.append(part)
                neighbour = counterpart or child
            if counterpart and counterpart in added:
                children += added[counterpart]
                neighbour = children[-1]
        if template.key and template.children and not children:
            return None
        # An empty container of JSON tells nothing of a layout.
        return replace(old if old and (olds or not self._cut.separator) else template, children=children)

    def _added_after(
        self, olds: Sequence[FilePart], counterparts: Mapping[FilePart, FilePart | None]
    ) -> dict[FilePart | None, list[FilePart]]:
        """What stays of the old parts that have no source, by the last part before them that has one."""
        sourced = set(counterparts.values())
        taken_keys = {child.key for child in counterparts if child.key and not list_of(child.key)}
        added = defaultdict(list)
        before = None
        for part in olds:
            if part in sourced:
                before = part
            elif part.key not in taken_keys and (remains := self._remains(part)):
                added[before].append(remains)
        return dict(added)

    def _remains(self, part: FilePart) -> FilePart | None:
        if part.children is None:
            self.unplaced.discard(part)
            return self._staying.get(part)
        children = list(filter(None, map(self._remains, part.children)))
        return replace(part, children=children) if children else None

    def _with_marks(self, part: FilePart, decision: Decision, is_in_place: bool, is_first: bool) -> FilePart:
        """A message keeps its old comments. A block keeps its old marks, unless it has moved or its source's differ."""
        template = decision.source.part
        old = decision.old
        has_same_marks = not decision.record or decision.record.shape == decision.source.shape
        if old and (not template.kind or (is_in_place and has_same_marks)):
            return replace(part, lead=old.lead, tail=old.tail)
        if not template.kind:
            return part
        lead = _BULLET.sub(lambda bullet: self._bullets.get(bullet[0], bullet[0]), template.lead)
        if is_first and self._cut.gap:
            lead = lead.lstrip("\n")
        elif "\n" not in lead and template is next(iter(self._decisions)):
            lead = self._cut.gap + lead
        return replace(part, lead=lead, tail=template.tail)

    def _indented_like(
        self, olds: Sequence[FilePart], part: FilePart, template: FilePart, old: FilePart | None
    ) -> FilePart:
        """A new part with the indentation of its old neighbours, which YAML needs."""
        is_old = old and (old.children or (template.children is None and not self._decisions[template].is_written))
        if not self._cut.is_indented or not olds or is_old:
            return part
        own, wanted = (neighbour.lead.rpartition("\n")[2] for neighbour in (template, olds[0]))
        if self._cut.separator and not ("\n" in template.lead and "\n" in olds[-1].lead):
            # Members may share a line. A new one follows the layout of its neighbours.
            return part if (part.lead + olds[-1].lead).strip() else replace(part, lead=olds[-1].lead)
        if own == wanted or own.strip() or wanted.strip():
            return part
        body = re.sub(f"\n{own}(?=.)", f"\n{wanted}", self._cut.text_of(replace(part, lead="", tail="")))
        return FilePart(part.key, lead=part.lead.removesuffix(own) + wanted, body=body, tail=part.tail)


def _bullets_of(plan: FilePlan) -> dict[str, str]:
    """The translation's bullet for each of the source's. An item with another one would start a new list."""
    bullets = {}
    for decision in plan.decisions:
        if decision.old and decision.record and decision.record.shape == decision.source.shape:
            given = _BULLET.search(decision.source.part.lead)
            own = _BULLET.search(decision.old.lead)
            if given and own:
                bullets[given[0]] = own[0]
    return bullets
