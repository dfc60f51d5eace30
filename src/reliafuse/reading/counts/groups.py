"""The machines, lots and periods into which rows of counts fall, and among which they may scatter."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.periods import read_periods
from reliafuse.reading.observations import signs
from reliafuse.reading.tables.table import Table

_LOT = signs.Sign(r"^(?:production )?(?:lot|batch|charge|los|lote)(?: (?:no|nr|number|id|code))?$,^批[次号]$")


def read_groups(table: Table) -> dict[str, Floats]:
    """A number for each row's `machine` and `lot`, and the date of its `period`, where the table has them."""
    if not table.is_settled("lot"):
        table.candidates["lot"] = list(filter(_LOT, table.unclaimed()))[:1]
    groups = {}
    for key, role in (("machine", "system"), ("lot", "lot")):
        if len(table.candidates.get(role, [])) == 1:
            groups[key] = pd.factorize(table.names(role))[0].astype(float)
    # Where each machine has one row, a year or a date is more likely that of its making.
    is_register = "machine" in groups and len(np.unique(groups["machine"])) == len(table)
    if (periods := read_periods(table, may_guess=not is_register)) is not None:
        groups["period"] = periods
    return groups
