"""The looks at the data that a study plans, and where its field test stands among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from reliafuse.stats.observations import Observations

_LATE = 1.1  # data seldom arrive to the exact amount, so a look lasts for this much more


@dataclass(frozen=True)
class Looks:
    """Amounts of testing: a count of rows where `by_count`, and otherwise the total running time."""

    planned: Sequence[float]
    by_count: bool
    amount: float = 0.0

    def after(self, test: Observations) -> Self:
        return replace(self, amount=self.amount + (test.size if self.by_count else test.running_time))

    @property
    def next_look(self) -> float | None:
        return min((look for look in self.planned if look > self.amount * (1 + 1e-9)), default=None)

    @property
    def is_interim(self) -> bool:
        return self.next_look is not None and not self._is_at_a_look

    @property
    def is_overrun(self) -> bool:
        return bool(self.planned) and self.next_look is None and not self._is_at_a_look

    @property
    def growths(self) -> list[float]:
        """Every amount at which the rule may decide, as a multiple of the present one."""
        ends = [self._end(look) for look in self.planned]
        amounts = {*self.planned, *ends, *([] if self.is_interim else [self.amount])}
        return sorted(amount / self.amount for amount in amounts)

    @property
    def _is_at_a_look(self) -> bool:
        return any(look * (1 - 1e-9) <= self.amount <= self._end(look) for look in self.planned)

    def _end(self, look: float) -> float:
        return max(look, int(look * _LATE - 1e-9)) if self.by_count else look * _LATE
