"""A file that the user drops on the page."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from reliafuse.reading import limits
from reliafuse.reading.formats.detection import read_grid
from reliafuse.reading.kinds import reading_of
from reliafuse.reading.study.snapshot import check_file_size
from reliafuse.reading.wording import plain_line
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.kinds import KIND_NAMES
from reliafuse.ui.draft import Draft
from reliafuse.ui.folder import Folder
from reliafuse.ui.study_text import value_at


@dataclass(frozen=True)
class Dropped:
    name: str
    content: bytes
    may_replace: bool

    def keep(self, folder: Folder, place: Path) -> Path:
        """A file that is no table never enters the folder. One that a key of the study could read does."""
        try:
            read_grid(plain_line(self.name), self.content, ReadOptions(), reading_of(KIND_NAMES[0]).roles)
        except InputError as error:
            if "`" not in str(error):
                raise
        return folder.add_table(place, self.name, self.content, may_replace=self.may_replace)


async def _dropped(request: Request, name: str, consent: bool = False) -> Dropped:
    """The request's body is the file. One that is too large is refused before it is held."""
    label, stated, content = plain_line(name)[:200], request.headers.get("content-length", ""), bytearray()
    check_file_size(label, int(stated) if stated.isdecimal() else 0, limits.MAX_FILE_BYTES)
    async for chunk in request.stream():
        content += chunk
        check_file_size(label, len(content), limits.MAX_FILE_BYTES)
    return Dropped(name, bytes(content), consent)


Upload = Annotated[Dropped, Depends(_dropped)]


def take_export(draft: Draft, upload: Dropped, source: str | None) -> None:
    """The study reads the new file in place of the old, which stays unless they have one name."""
    path = ["data"] if source is None else ["data", source]
    if isinstance(value_at(draft.keys, path), dict) and source is not None:
        path.append("file")
    if draft.example or not isinstance(old := value_at(draft.keys, path), str):
        raise InputError(f"Open and save {draft.file}, and add the export beside the file that it replaces.")
    beside = Path(old.replace("\\", "/")).parent
    table = upload.keep(draft.folder, draft.path.parent / beside)
    draft.change((path, (beside / table.name).as_posix()))
