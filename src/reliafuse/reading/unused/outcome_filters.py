"""A filter on a column that only failures fill picks units by how they ended, and drops those that outlived them."""

from collections.abc import Callable

import numpy as np

from reliafuse.reading.observations import signs
from reliafuse.reading.observations.status_columns import names_failures
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.unused.evidence import Observed
from reliafuse.reading.wording import quoted
from reliafuse.schemas.files import Condition


def names_causes(column: Column) -> bool:
    return signs.CAUSE(column) or (names_failures(column) and column.figures is None and not column.has_dates)


def doubt_filters(table: Table, observed: Observed, follows: Callable[[str], bool], *, are_lives: bool) -> None:
    """`follows` reads the file without a header's filter, and says whether only failures fill that column."""
    failed = np.bincount(observed.place, observed.failures) > 0
    if not failed[observed.place].all():
        return
    for header, wanted in (table.options.where or {}).items():
        if header not in table.filtered_out:
            continue
        column, has_blanks = table.headed(header)[0], table.filtered_out[header]
        picks_causes = are_lives and names_causes(column) and not isinstance(wanted, Condition)
        if picks_causes or (has_blanks and follows(header)):
            cure = "make the column the `mode` under `columns`" if are_lives else "keep every unit's rows"
            table.notice(
                "filtered_on_outcome",
                f"`where` or `each` picks rows by {quoted(column.title)}, which is known only once a unit has failed. "
                f"That drops the units that failed otherwise or not at all, so the answer may be far off. Remove that "
                f"filter, and {cure}.",
            )
