"""Tell a file's format by its content, since exports often carry the wrong extension."""

import pandas as pd

from reliafuse.reading import limits
from reliafuse.reading.formats.delimited import read_delimited
from reliafuse.reading.formats.frames import read_frame, read_parquet
from reliafuse.reading.formats.grid import Grid
from reliafuse.reading.study.snapshot import check_file_size
from reliafuse.reading.tables.headers import Roles
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions

_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"\x1f\x8b": "a compressed file",
    b"%PDF": "a PDF file",
}


def read_grid(name: str, content: bytes | pd.DataFrame, options: ReadOptions, roles: Roles) -> Grid:
    if isinstance(content, pd.DataFrame):
        return read_frame(name, content)
    check_file_size(name, len(content), limits.MAX_FILE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        from reliafuse.reading.formats.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(name, content, options, roles)
    if content.startswith(b"PAR1") and b"\0" in content:
        return read_parquet(name, content)
    for mark, description in _UNREAD_FORMATS.items():
        if content.startswith(mark):
            raise InputError(f"{name}: this is {description}. Save the table as plain xlsx or CSV.")
    return read_delimited(name, content, options, roles)
