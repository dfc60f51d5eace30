"""What workbooks and pages share: several tables to choose from, and cells merged down rows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice, zip_longest

from reliafuse.reading import limits
from reliafuse.reading.cells.column import Cells, shown, trimmed
from reliafuse.reading.formats.grid import Grid, check_size
from reliafuse.reading.tables.answers import as_yaml
from reliafuse.reading.tables.header_row import SEARCHED_ROWS, find_header
from reliafuse.reading.tables.headers import Roles
from reliafuse.reading.wording import listed, plain_line, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.names import name_key

Values = list[list[object]]
RowsOf = Callable[[str], Iterable[Sequence[object]]]


def choose_sheet(name: str, is_visible: Mapping[str, bool], rows_of: RowsOf, options: ReadOptions, roles: Roles) -> str:
    """The title of the stated sheet, or of the only one that holds a table."""
    if options.sheet is not None:
        for key in (str, name_key):
            for title in is_visible:
                if key(title) == key(options.sheet):
                    return title
        titles = listed(map(quoted, is_visible))
        raise InputError(f"{name}: there is no sheet {quoted(options.sheet)}. Set `sheet` to one of: {titles}.")
    visible = [title for title in is_visible if is_visible[title]] or list(is_visible)
    if len(visible) == 1:
        return visible[0]
    tops = {title: top for title in visible if (top := _top_rows(rows_of(title), options.header_row or 1))}
    candidates = [title for title in tops if _holds_table(tops[title], options, roles)] or list(tops) or visible[:1]
    if len(candidates) > 1:
        lines = " or ".join(f"`sheet: {as_yaml(plain_line(title))}`" for title in candidates[:12])
        raise InputError(f"{name}: several sheets could hold the table. Set {lines}.")
    return candidates[0]


def sheet_grid(name: str, form: str, title: str, rows: Values, merged: Iterable[tuple[int, int, int]]) -> Grid:
    """`merged` gives the column, top row and bottom row of each merged range, from 1."""
    place = sheet_place(name, title)
    while rows and not rows[-1]:
        rows.pop()
    check_size(place, len(rows), max(map(len, rows), default=0), limits.MAX_WORKBOOK_CELLS)
    _fill_merged_labels(rows, merged)
    return Grid(place, [Cells.of_values(values) for values in zip_longest(*rows)], {"format": form, "sheet": title})


def sheet_place(name: str, title: str) -> str:
    return f"{name}, sheet {quoted(title)}"


def put(rows: Values, row: int, column: int, value: object) -> None:
    if row <= len(rows) and column <= limits.MAX_COLUMNS:
        cells = rows[row - 1]
        cells.extend([None] * (column - len(cells)))
        cells[column - 1] = value


def _top_rows(rows: Iterable[Sequence[object]], first: int) -> list[list[str]]:
    searched = islice(rows, first - 1, first - 1 + 10 * SEARCHED_ROWS)
    texts = ([trimmed(shown(value)) for value in row[: limits.MAX_COLUMNS]] for row in searched)
    return list(islice(filter(any, texts), SEARCHED_ROWS))


def _holds_table(top: list[list[str]], options: ReadOptions, roles: Roles) -> bool:
    """A cover sheet has neither a known header nor several rows of figures under an unknown one."""
    found = find_header(top, roles, options)
    return found is not None and found.rows_of_figures >= (1 if found.roles else 3)


def _fill_merged_labels(rows: Values, merged: Iterable[tuple[int, int, int]]) -> None:
    """A label merged down several rows belongs to each. A merged number is still one observation."""
    budget = limits.MAX_WORKBOOK_CELLS  # ranges that overlap could otherwise take for ever
    for column, top, bottom in merged:
        label = rows[top - 1][column - 1] if top <= len(rows) and column <= len(rows[top - 1]) else None
        if isinstance(label, str) and not label[:1].isdigit() and budget > 0:
            budget -= bottom - top
            for row in range(top + 1, min(bottom, len(rows)) + 1):
                if rows[row - 1]:
                    put(rows, row, column, label)
