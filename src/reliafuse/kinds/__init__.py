"""One object for each kind of data. Other code asks the kind, and never tests which it is."""

from typing import assert_never

from reliafuse.kinds.base import Kind
from reliafuse.kinds.demand import DEMAND
from reliafuse.kinds.life import LIFE
from reliafuse.kinds.rate import RATE
from reliafuse.kinds.repair import REPAIR
from reliafuse.schemas.kinds import KindName


def kind_named(name: KindName) -> Kind:
    match name:
        case "repair":
            return REPAIR
        case "life":
            return LIFE
        case "demand":
            return DEMAND
        case "rate":
            return RATE
    assert_never(name)
