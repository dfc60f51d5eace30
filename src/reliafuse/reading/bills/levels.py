"""The structure of an indented bill of materials, in which each row goes into the nearest shallower row above it."""

import re
import unicodedata
from collections import defaultdict

import numpy as np

from reliafuse.reading import limits
from reliafuse.reading.bills.tree import TOP, Item, Line
from reliafuse.reading.tables.bad_rows import BadRows
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError

# 2, 2.0, L2, ..2 or **2; and 0.1, which is what a spreadsheet makes of SAP's .1
_NUMBERED = re.compile(r"(?:0(?=\.1$))?(?:[.*_+>\s]*|-{2,}|[Ll])(\d{1,4})(?:\.0)?\.*")
_OUTLINE = re.compile(r"\d+(?:\.\d+)*")


def read_levels(table: Table) -> list[int]:
    """Each row's level, from numbers or from an outline such as 1, 1.1, 1.2. It is -1 where there is none."""
    texts = [unicodedata.normalize("NFKC", text) for text in table.texts("level")]
    numbered = [_NUMBERED.fullmatch(text) for text in texts]
    dotted = [text for text, number in zip(texts, numbered, strict=True) if not number and _OUTLINE.fullmatch(text)]
    # An outline numbers each row differently; among plain levels, a lone 1.5 is a slip.
    if dotted and len(set(dotted)) > 1:
        return [text.count(".") + (text != "0") if _OUTLINE.fullmatch(text) else -1 for text in texts]
    return [int(number[1]) if number else -1 for number in numbered]


def indented_lines(table: Table, rows: list[int], levels: list[int], names: list[str]) -> list[Line]:
    """The lines of one bill. A lone row at the shallowest level is the product itself, and so the top."""
    _check_levels(table, rows, levels)
    shallowest = [index for index in rows if levels[index] == levels[rows[0]]]
    if len(shallowest) > 1 and levels[rows[0]] == 0:
        raise InputError(
            f"{table.place}: rows {listed(table.rows[shallowest])} are each at level 0, so one bill holds several "
            "products. Export each to its own file, or tell them apart in a source column."
        )
    product = rows[:1] if len(shallowest) == 1 and len(rows) > 1 else []
    rows = rows[len(product) :]
    children: dict[int | None, list[int]] = defaultdict(list)
    path: list[int] = []
    for index in rows:
        del path[levels[index] - levels[rows[0]] :]
        if names[index] and names[index] in (names[above] for above in product + path):
            raise InputError(
                f"{table.place}, row {table.rows[index]}: {quoted(names[index])} is listed inside itself, which is "
                "a cycle. Correct its name or its level."
            )
        children[path[-1] if path else None].append(index)
        path.append(index)
    return _merged(table, rows, children, names)


def _check_levels(table: Table, rows: list[int], levels: list[int]) -> None:
    """These faults are never skipped: the rows below would land in the wrong assembly."""
    texts, depths = table.texts("level"), np.array([levels[index] for index in rows])
    before, faults = np.append(depths[0], depths[:-1]), BadRows(table.place, table.rows[rows])
    faults.add(depths < 0, lambda at: f"the level {quoted(texts[rows[at]])} is not a whole number", "Correct it.")
    faults.add(
        (depths > before + 1) & (before >= 0),
        lambda at: f"level {depths[at]} follows level {before[at]}, so its parent is unknown",
        "Add the missing assembly, or restore the order of the export.",
    )
    faults.add(depths < depths[0], "it is shallower than the bill's first row", "Restore the order of the export.")
    faults.add(
        depths > depths[0] + limits.MAX_TREE_DEPTH, f"it is over {limits.MAX_TREE_DEPTH} levels deep", "Correct it."
    )
    if faults.mask.any():
        raise faults.error(may_skip=False)


def _merged(table: Table, rows: list[int], children: dict[int | None, list[int]], names: list[str]) -> list[Line]:
    """An export repeats an assembly's contents at each use, or shows them once. Either way it is one assembly."""
    quantities = table.numbers("quantity", default=np.nan).tolist()
    assembly_names = {names[index] for index in children if index is not None}
    items: dict[int, Item] = {}
    versions: dict[str, dict[tuple[object, ...], int]] = defaultdict(dict)
    first_use: dict[Item, int | None] = {TOP: None}
    for index in reversed(rows):  # children before their parents
        items[index] = (names[index], 0)
        if index in children:
            content = tuple(sorted((items[child], repr(quantities[child])) for child in children[index]))
            known = versions[names[index]]
            items[index] = (names[index], known.setdefault(content, len(known)))
            first_use[items[index]] = index
    if differing := sorted(name for name, known in versions.items() if len(known) > 1):
        table.notice(
            "assembly_differs",
            f"{listed(map(quoted, differing), 5)} holds different things in different places, and each version "
            "counts as an assembly of its own.",
        )
    if bare := sorted({names[index] for index in rows if index not in children} & assembly_names):
        table.notice(
            "assembly_expanded",
            f"{listed(map(quoted, bare), 5)} is broken down in some places and not in others. It counts as holding "
            "what its last breakdown shows.",
        )
    return [Line(item, items[child], child) for item, index in first_use.items() for child in children[index]]
