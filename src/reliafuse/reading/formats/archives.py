"""Take a table out of a gzip, xz, bzip2 or zip file."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from typing import IO, Any

from reliafuse.reading import limits
from reliafuse.reading.formats.grid import check_unpacked_size
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.errors import InputError

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"\xfd7zXZ\x00": lzma, rb"BZh\d1AY&SY": bz2}
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_CLUTTER = re.compile(r"(?i)(?:^|/)(?:__MACOSX/|\.[^/.]|(?:thumbs\.db|desktop\.ini|read_?me[^/]*|licen[cs]e[^/]*)$)")


def unpacked(name: str, content: bytes) -> bytes:
    """The one file that the content holds, or the content itself if it is no archive. A workbook is none."""
    try:
        if (stream := _opened(name, content)) is None:
            return content
        with stream:
            table = stream.read(limits.MAX_FILE_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"{name}: this workbook or compressed file is damaged, or has a password. Save it again as xlsx or CSV."
        ) from error
    check_unpacked_size(name, len(table), limits.MAX_FILE_BYTES)
    return table


def _opened(name: str, content: bytes) -> IO[bytes] | None:
    for mark, module in _STREAMS.items():
        if re.match(mark, content):
            return module.open(io.BytesIO(content))
    if not content.startswith(ZIP):
        return None
    archive = zipfile.ZipFile(io.BytesIO(content))
    if _WORKBOOK_MEMBERS.intersection(archive.namelist()):
        # zipfile never yields more than the size that an entry declares.
        check_unpacked_size(name, sum(entry.file_size for entry in archive.infolist()))
        return None
    members = [member for member in archive.namelist() if not (member.endswith("/") or _CLUTTER.search(member))]
    if len(members) != 1:
        held = listed(map(quoted, members)) or "no table"
        raise InputError(f"{name}: the archive holds {held}. Unpack it, and name the one table that the study needs.")
    return archive.open(members[0])
