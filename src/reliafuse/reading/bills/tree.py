"""Join the lines of one bill into a tree, and refuse what is not one."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted, rows_named
from reliafuse.schemas.errors import InputError
from reliafuse.stats.bills import Bill

Item = tuple[str, int]  # a name, and which of the things of that name it is
TOP: Item = ("(top)", -1)

_LARGEST_TOTAL = 1e100


class Line(NamedTuple):
    parent: Item
    child: Item
    position: int  # of its row in the table


def assemble(table: Table, source: str, lines: list[Line], quantities: Floats, good: Mask) -> Bill:
    """The bill of the good rows. A skipped row takes with it whatever has no other way to the top."""
    label = f"{table.place}, the bill of {quoted(source)}"
    order = _top_down(table, label, lines)
    children = defaultdict(list)
    for line in lines:
        children[line.parent].append(line)
    depth, kept = {TOP: 0}, []
    for item in order:
        for line in children.get(item, []):
            if item in depth and good[line.position]:
                depth[line.child] = max(depth.get(line.child, 0), depth[item] + 1)
                kept.append(line)
    if not kept:
        raise InputError(f"{label}: no good row leads to the top. Correct its rows.")
    if max(depth.values()) > limits.MAX_TREE_DEPTH:
        raise InputError(f"{label} is more than {limits.MAX_TREE_DEPTH} levels deep. Check its parents.")
    if lost := sorted(table.rows[line.position] for line in lines if good[line.position] and line.parent not in depth):
        table.notice("bill_rows_cut_off", f"{rows_named(lost)} lay below a skipped row, and had no part in the result.")

    parents = {line.parent for line in kept}
    assemblies = [item for item in order if item in parents]
    parts = sorted(depth.keys() - parents)
    number = {item: position for position, item in enumerate([*assemblies, *parts])}
    bill = Bill(
        [name for name, _ in assemblies],
        [name for name, _ in parts],
        np.array([number[line.parent] for line in kept]),
        np.array([number[line.child] for line in kept]),
        quantities[[line.position for line in kept]],
    )
    with np.errstate(over="ignore", invalid="ignore"):  # that is what this checks
        totals = bill.totals
    if not ((totals > 1 / _LARGEST_TOTAL) & (totals < _LARGEST_TOTAL)).all():
        raise InputError(f"{label}: its quantities multiply to an absurd total. Give each for one of its parent.")
    return bill


def _top_down(table: Table, label: str, lines: list[Line]) -> list[Item]:
    """Every item, each after all that it goes into."""
    sorter: TopologicalSorter[Item] = TopologicalSorter()
    for line in lines:
        sorter.add(line.child, line.parent)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        cycle = error.args[1]
        steps = set(pairwise(cycle))
        rows = sorted(table.rows[line.position] for line in lines if (line.parent, line.child) in steps)
        path = listed(quoted(name) for name, _ in cycle).replace('", "', '" holds "')
        raise InputError(f"{label}, {rows_named(rows)}: there is a cycle, as {path}. Correct a parent.") from None
