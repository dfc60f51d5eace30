"""The looks at the data that a study plans, and where its field test stands among them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from reliafuse.stats.observations import Observations

_LATE = 1.1  # data seldom arrive to the exact amount, so a look lasts for this much more


@dataclass(frozen=True)
class Looks:
    """Amounts of testing: a count of rows where `by_count`, and otherwise the total running time.

    With `at_any`, none is planned, and the study may decide whenever it looks.
    """

    planned: Sequence[float]
    by_count: bool
    amount: float = 0.0
    at_any: bool = False

    @classmethod
    def of(cls, stated: Sequence[float] | Literal["any", "once"], by_count: bool) -> Self:
        return cls([] if isinstance(stated, str) else stated, by_count, at_any=stated == "any")

    @property
    def name(self) -> Literal["any", "planned", "once"]:
        return "any" if self.at_any else "planned" if self.planned else "once"

    @property
    def to_come(self) -> list[float]:
        """The further amount of testing until each planned look."""
        return sorted(look - self.amount for look in self.planned if look > self.amount * (1 + 1e-9))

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
