"""Tell a file's format by its content, since exports often carry the wrong extension."""

import io
import zipfile

import pandas as pd

from reliafuse.reading import limits
from reliafuse.reading.formats.archives import ZIP, unpacked
from reliafuse.reading.formats.decoding import decode
from reliafuse.reading.formats.delimited import read_delimited
from reliafuse.reading.formats.frames import read_frame, read_parquet
from reliafuse.reading.formats.grid import Grid
from reliafuse.reading.formats.markup import is_markup, read_markup
from reliafuse.reading.study.snapshot import check_file_size
from reliafuse.reading.tables.headers import Roles
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.notice import Notice

_XLS = b"\xd0\xcf\x11\xe0"


def read_grid(name: str, content: bytes | pd.DataFrame, options: ReadOptions, roles: Roles) -> Grid:
    if isinstance(content, pd.DataFrame):
        return read_frame(name, content)
    check_file_size(name, len(content), limits.MAX_FILE_BYTES)
    content = unpacked(name, content)
    if unpacked(name, content) is not content:  # this also holds a workbook in an archive to its limit
        raise InputError(f"{name}: the archive holds another archive. Unpack it, and name the table.")
    if content.startswith((ZIP, _XLS)):
        return _read_any_workbook(name, content, options, roles)
    if content.startswith(b"PAR1") and b"\0" in content:
        return read_parquet(name, content)
    if content.startswith(b"%PDF"):
        raise InputError(f"{name}: this is a PDF file. Save the table as xlsx or CSV.")
    decoded = decode(content, name, options.encoding)
    grid = (read_markup if is_markup(decoded.text) else read_delimited)(name, decoded.text, options, roles)
    grid.account["encoding"] = decoded.encoding
    if decoded.guessed:
        message = f"{name} is not UTF-8 and was read as {decoded.encoding}. If names look wrong, set `encoding`."
        grid.notices.insert(0, Notice("encoding_guessed", message))
    return grid


def _read_any_workbook(name: str, content: bytes, options: ReadOptions, roles: Roles) -> Grid:
    """The libraries are slow to import, so each waits until it is needed."""
    if (form := _workbook_form(content)) == "xlsx":
        from reliafuse.reading.formats.workbook import read_workbook

        return read_workbook(name, content, options, roles)
    from reliafuse.reading.formats.other_workbooks import read_other_workbook

    return read_other_workbook(name, form, content, options, roles)


def _workbook_form(content: bytes) -> str:
    members = zipfile.ZipFile(io.BytesIO(content)).namelist() if content.startswith(ZIP) else []
    if "content.xml" in members:
        return "ods"
    if "xl/workbook.bin" in members:
        return "xlsb"
    return "xlsx" if members else "xls"
