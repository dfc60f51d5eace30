"""Read bills of materials: parent-child tables, and the indented exports of ERP tools."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from reliafuse.reading import limits
from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.levels import indented_lines, read_levels
from reliafuse.reading.bills.tree import TOP, Line, assemble
from reliafuse.reading.tables.answers import answer, dismissal
from reliafuse.reading.tables.bad_rows import FILL_IT
from reliafuse.reading.tables.headers import Role
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted, rows_named
from reliafuse.schemas.bills import BillFiles
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.stats.bills import Bill

SOURCE = Role.named("source, quelle, 来源, 数据来源, 数据源", "product, variant, system, model, 产品, 型号")
PART = Role.named(
    "part, part number, part no, part id, p/n, child, child part, child item, component, component number, "
    "component item, teilenummer, komponente, composant, 零件, 零件号, 零件编号, 子件, 子件编码, 子项物料编码, 部件",
    "item, item number, item code, material, material number, artikel, artikelnummer, article, 物料, 物料编码, 料号",
    required=True,
)
_ROLES = {
    "source": SOURCE,
    "parent": Role.named(
        "parent, parent part, parent part number, parent item, parent id, parent number, next assembly, baugruppe, "
        "父件, 父件编码, 父项, 父项物料编码, 母件, 母件编码, 上级",
        "assembly, assembly number",
    ),
    "level": Role.named(
        "level, lvl, bom level, indent, indenture, indenture level, explosion level, stufe, ebene, niveau, "
        "层级, 层次, 级别, 阶层, BOM层级"
    ),
    "part": PART,
    "quantity": Role.named(
        "qty per, quantity per, qty per parent, quantity per parent, qty per assembly, quantity per assembly, "
        "单位用量, 单件用量",
        "quantity, qty, component quantity, comp qty, usage, menge, anzahl, quantité, cantidad, 数量, 用量",
        required=True,
    ),
}
_STRUCTURE = re.compile("item|pos|depth|tier|lev|niv|struct|outline|wbs|ass[ey]|parent|into|used|belongs|higher|层|级")


def read_bills(files: SideFiles, bom: BillFiles, sources: Spellings, parts: Spellings) -> dict[str, Bill]:
    """Each source's bill, from one table with a source column or from a file for each."""
    entries = [(sources.of(name), entry) for name, entry in bom.items()] if isinstance(bom, dict) else [("", bom)]
    bills: dict[str, Bill] = {}
    for source, entry in entries:
        with files.table(entry, _ROLES) as table:
            bills |= _bills_in(table, _owners(table, source, sources), parts)
    return bills


def _owners(table: Table, source: str, sources: Spellings) -> list[str | None]:
    """Whose bill each row belongs to. None marks another source's row, in a file that is named for one."""
    if not source:
        if "source" not in table:
            raise InputError(
                f"{table.place}: no column says whose bill each row is in. Add a source column, or name one file "
                "for each source, as in bom: {field: new.xlsx, older: old.xlsx}."
            )
        owners = table.names("source", sources)
        table.reject(owners == "", "the source is empty", FILL_IT)
        return list(owners)
    # In an ERP's export, "Source" tells made from bought. It is ours only if it names this source.
    for column in table.candidates.get("source", []):
        of_source = column.cells.mapped(lambda text: name_key(text) == name_key(source), bool)
        if of_source.any() and column.header.key in SOURCE.names:
            table.details["rows_filtered"] += int(np.sum(~of_source))
            return [source if is_named else None for is_named in of_source]
    return [source] * len(table)


def _bills_in(table: Table, owners: list[str | None], parts: Spellings) -> dict[str, Bill]:
    is_flat = "parent" not in table and "level" not in table
    if is_flat:
        _check_flat(table)
    if not 0 < len(table) <= limits.MAX_BILL_LINES:
        cure = "Add one for each part." if not len(table) else "Export one subsystem, or fewer levels."
        raise InputError(f"{table.place} has {len(table):,} lines; a bill has 1 to {limits.MAX_BILL_LINES:,}. {cure}")
    groups = defaultdict(list)
    for index, owner in enumerate(owners):
        if owner:
            groups[owner].append(index)
    names = list(table.names("part", parts))
    parents = [""] * len(table) if is_flat else None
    if "parent" in table:
        parents = list(table.names("parent", parts))
    indented = _indented(table, groups, names, parents)
    table.details["structure"] = "flat" if is_flat else "parents" if indented is None else "levels"
    lines = indented or {owner: _parent_child(table, rows, names, parents or []) for owner, rows in groups.items()}

    if indented is None and "level" in table:
        _check_top_level(table, lines)

    is_line = np.isin(np.arange(len(table)), [line.position for each in lines.values() for line in each])
    quantities = table.numbers("quantity", default=np.nan)
    table.reject(is_line & (np.array(names, object) == ""), "the part is empty", FILL_IT)
    table.reject(is_line & np.isnan(quantities), "the quantity is empty", FILL_IT)
    table.reject(is_line & (quantities <= 0), lambda index: f"the quantity {quantities[index]:g} is not positive")
    good = table.finish()
    return {owner: assemble(table, owner, each, quantities, good) for owner, each in lines.items()}


def _check_flat(table: Table) -> None:
    """A list of parts is a bill of one level, unless a column with no role shows what goes into what."""
    parts = set(map(name_key, table.texts("part")))
    if {"parent", "level"} & set(table.options.columns):
        return
    for column in table.unclaimed():
        cells = column.cells.text.to_pylist()
        beside_parts = zip(cells, table.texts("part"), strict=True)
        is_parent = any(cell and cell != part and name_key(cell) in parts for cell, part in beside_parts)
        is_outline = any(f"{cell}.1" == following for cell, following in pairwise(cells))
        is_depth = set(cells) in map(set, ("012", "0123", "12", "123")) and cells[0] == min(cells)
        if is_outline or is_depth or (is_parent and column.figures is None):
            line = answer(table.options, **{"level" if is_outline or is_depth else "parent": column.title})
            cure = f"If so, set {line}. If not, set {dismissal(table.options, column.title)}."
            if _STRUCTURE.search(column.header.words):
                raise InputError(f"{table.place_of(column)} may show what goes into what. {cure}")
            table.notice("possible_structure", f"{quoted(column.title)} may show what goes into what. {cure}")
    message = "with no parent or level column, this was read as a bill of one level."
    table.notice("bill_flat", f"{message} To confirm it, set {answer(table.options, parent=[])}.")


def _indented(
    table: Table, groups: dict[str, list[int]], names: list[str], parents: list[str] | None
) -> dict[str, list[Line]] | None:
    """The lines by their levels. With parents too, levels count only if they agree: the rows may have been sorted."""
    if "level" not in table:
        return None
    notices = len(table.notices)
    try:
        levels = read_levels(table)
        lines = {owner: indented_lines(table, rows, levels, names) for owner, rows in groups.items()}
    except InputError:
        if parents is None:
            raise
    else:
        if parents is None or all(_agree(lines[owner], rows[0], names, parents) for owner, rows in groups.items()):
            return lines
    del table.notices[notices:]
    return None


def _agree(lines: list[Line], first: int, names: list[str], parents: list[str]) -> bool:
    """Whether the parent column says what the levels do. The first row is the product, or goes into it."""
    top = {"", parents[first] if any(line.position == first for line in lines) else names[first]}
    return all(parents[line.position] in (top if line.parent == TOP else {line.parent[0]}) for line in lines)


def _check_top_level(table: Table, bills: dict[str, list[Line]]) -> None:
    """Some exports name the whole product on every row. Read as the parent, that would flatten the bill."""
    levels = read_levels(table)
    for lines in bills.values():
        if len({levels[line.position] for line in lines if line.parent == TOP} - {-1}) > 1:
            raise InputError(
                f"{table.place_of(table.column('parent'))} puts rows of different levels directly into the top. "
                "Leave out the column that is wrong, with `columns: {parent: []}` or `columns: {level: []}`."
            )


def _parent_child(table: Table, rows: list[int], names: list[str], parents: list[str]) -> list[Line]:
    """The top is the empty parent or, where no parent is empty, the one parent that is nobody's part."""
    known = {names[index] for index in rows} - {""}
    roots = list(dict.fromkeys(parents[index] for index in rows if parents[index] not in known))
    top = roots[0] if len(roots) == 1 else ""
    unknown = np.zeros(len(table), bool)
    unknown[rows] = [parents[index] not in known and parents[index] != top for index in rows]
    table.reject(
        unknown,
        lambda index: f"the parent {quoted(parents[index])} is unknown: no row of this bill has it as its part",
        "Correct it, or add a row that puts it into its own parent (empty for the top).",
    )
    lines = [Line(TOP if parents[i] == top else (parents[i], 0), (names[i], 0), i) for i in rows]
    places = defaultdict(list)
    for line in lines:
        places[line.parent, line.child].append(int(table.rows[line.position]))
    if repeated := [f"{quoted(child[0])} in {rows_named(found)}" for (_, child), found in places.items() if found[1:]]:
        table.notice(
            "bill_lines_added",
            f"a part is listed more than once under one parent, and its quantities were added: {listed(repeated, 3)}. "
            "If an assembly's lines are repeated for each use, keep one copy.",
        )
    return lines
