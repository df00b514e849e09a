"""How long a network learns and how fast. The work is fixed, unless dev says to stop early."""

from dataclasses import dataclass, field

# Dev is scored, and a checkpoint written, after each of so many legs.
LEGS = 30
_LEAST_LEG = 20
_WARM_UP = 0.02
_COOLING = 0.7
_PATIENCE = 4
_LAST_LEGS = 2


@dataclass
class Schedule:
    updates: int
    losses: list[float] = field(default_factory=list)  # on dev, after each leg

    @property
    def legs(self) -> int:
        """Once dev has stalled, only the few are left in which the rate falls to zero."""
        return min(self._planned_legs, self._stalled_after + _LAST_LEGS)

    @property
    def is_done(self) -> bool:
        return len(self.losses) >= self.legs

    def next_leg(self) -> range:
        return range(self._start(len(self.losses)), self._start(len(self.losses) + 1))

    def rate(self, update: int) -> float:
        """As a share of the highest."""
        rate = min((update + 1) / (_WARM_UP * self.updates), 1, (1 - update / self.updates) / _COOLING)
        if self.legs == self._planned_legs:
            return rate
        first, last = self._start(self._stalled_after), self._start(self.legs)
        return rate * (last - update) / (last - first)

    @property
    def _planned_legs(self) -> int:
        return max(min(LEGS, self.updates // _LEAST_LEG), 1)

    @property
    def _stalled_after(self) -> int:
        counts = range(_PATIENCE + 1, len(self.losses) + 1)
        return next((n for n in counts if min(self.losses[:n]) == min(self.losses[: n - _PATIENCE])), LEGS)

    def _start(self, leg: int) -> int:
        return self.updates * leg // self._planned_legs
