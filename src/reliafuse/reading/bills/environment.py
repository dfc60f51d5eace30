"""Read environment factors: how alike a shared part's conditions are in a source and in the field."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.parts import PART, SOURCE
from reliafuse.reading.tables.headers import Role
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.wording import listed, quoted, rows_named
from reliafuse.schemas.bills import OneFile
from reliafuse.stats.bills import Bill

_ROLES = {
    "source": replace(SOURCE, required=True),
    "part": PART,
    "factor": Role.named(
        "factor, environment factor, environmental factor, rho, ρ, faktor, facteur, 因子, 系数, 环境因子, 环境系数",
        required=True,
    ),
}


def read_environment(
    files: SideFiles, entry: OneFile, bills: Mapping[str, Bill], field: str, sources: Spellings, parts: Spellings
) -> dict[str, dict[str, float]]:
    """For each source, the factor of each part that it shares with the field."""
    leaves = {source: set(bill.parts) for source, bill in bills.items()}
    assemblies = {name for bill in bills.values() for name in bill.assemblies}
    with files.table(entry, _ROLES) as table:
        rows = list(zip(table.names("source", sources), table.names("part", parts), strict=True))
        factors = table.numbers("factor")
        first = {row: index for index, row in reversed(list(enumerate(rows)))}
        holders = np.array([sum(part in leaves.get(name, ()) for name in (field, source)) for source, part in rows])
        table.reject(
            (factors <= 0) | (factors > 1),
            lambda index: f"the factor {factors[index]:g} is outside (0, 1]",
            "Correct it, or remove the row: a part with no row has the factor 1.",
        )
        table.reject(
            np.array([source == field for source, _ in rows]),
            "the field has no factor, as factors compare other sources with it",
            "Name the other source.",
        )
        table.reject(
            np.array([source not in bills for source, _ in rows]),
            lambda index: f"the source {quoted(rows[index][0])} has no bill",
            f"The bills are those of {listed(map(quoted, bills))}.",
        )
        table.reject(
            (holders == 0) & np.array([part in assemblies for _, part in rows], bool),
            lambda index: f"{quoted(rows[index][1])} is an assembly",
            "Give a factor for each part in it.",
        )
        table.reject(holders == 0, lambda index: f"the part {quoted(rows[index][1])} is in neither bill")
        table.reject(
            factors != factors[[first[row] for row in rows]],
            lambda index: f"row {table.rows[first[rows[index]]]} gives this part another factor",
            "Keep one of them.",
        )
        good = table.finish()
        if (idle := good & (holders == 1)).any():
            message = f"{rows_named(table.rows[idle])}: only one of the two bills has the part, so its factor is idle."
            table.notice("factor_unused", message)
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for index in np.flatnonzero(good & (holders == 2)):
        found[rows[index][0]][rows[index][1]] = float(factors[index])
    return dict(found)
