"""How a study names its bills of materials and environment factors."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import BaseModel, Discriminator, Tag

from reliafuse.schemas.files import TableFile


def form_of(value: object) -> str:
    """Tells the forms of a key apart, so that a mistake in one is not taken for another, or reported for each."""
    if isinstance(value, TableFile) or (isinstance(value, Mapping) and "file" in value):
        return "(file)"
    return "(keys)" if isinstance(value, Mapping | BaseModel) else "(name)"


FileName = Annotated[str, Tag("(name)")]
FileWithOptions = Annotated[TableFile, Tag("(file)")]

OneFile = Annotated[
    FileName | FileWithOptions,
    Discriminator(
        form_of, custom_error_type="file", custom_error_message="Input should be a file's name, or {file: NAME}"
    ),
]
BillFiles = Annotated[FileName | FileWithOptions | Annotated[dict[str, OneFile], Tag("(keys)")], Discriminator(form_of)]


def entries_of(key: object) -> list[str | TableFile]:
    """The files under one key of a study."""
    entries = key.values() if isinstance(key, Mapping) else [key]
    return [entry for entry in entries if isinstance(entry, str | TableFile)]
