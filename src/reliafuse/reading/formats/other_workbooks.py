"""Read xls, xlsb and ods workbooks."""

import io

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from reliafuse.reading import limits
from reliafuse.reading.formats.grid import Grid, check_size
from reliafuse.reading.formats.sheets import Values, choose_sheet, sheet_grid, sheet_place
from reliafuse.reading.tables.headers import Roles
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions


def read_other_workbook(name: str, form: str, content: bytes, options: ReadOptions, roles: Roles) -> Grid:
    def rows_of(title: str) -> Values:
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        check_size(sheet_place(name, title), last_row + 1, last_column + 1, limits.MAX_WORKBOOK_CELLS)
        return [[None if value == "" else value for value in row] for row in sheet.to_python(skip_empty_area=False)]

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
        is_visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}
        title = choose_sheet(name, is_visible, rows_of, options, roles)
        ranges = book.get_sheet_by_name(title).merged_cell_ranges or []
        merged = [(column + 1, top + 1, bottom + 1) for (top, column), (bottom, _) in ranges]
        rows = [row if any(value is not None for value in row) else [] for row in rows_of(title)]
        return sheet_grid(name, form, title, rows, merged)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise InputError(
            f"{name}: this {form} workbook is damaged, too large, or has a password. Save it again as xlsx or CSV."
        ) from error
