"""A discount on the field's likelihood while its events are too few to show whether the family suits them."""

from typing import NamedTuple

from reliafuse.stats.arrays import Floats, floats


class Tempering(NamedTuple):
    """The likelihood's power is `least` with no event, and halfway back to one at `halfway` events."""

    least: float
    halfway: float

    def power(self, events: Floats | float) -> Floats:
        """1 - (1 - least) / (1 + (events / halfway)^2)."""
        return floats(1 - (1 - self.least) / (1 + (events / self.halfway) ** 2))


UNTEMPERED = Tempering(1.0, 1.0)
