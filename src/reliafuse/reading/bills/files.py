"""Open the tables that stand beside a study's data: bills, environment factors and the mission profile."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from reliafuse.reading.tables.headers import Roles
from reliafuse.reading.tables.table import Table, read_table
from reliafuse.reading.wording import plain_line
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions, TableFile
from reliafuse.schemas.notice import Notice


@dataclass
class SideFiles:
    """A study's files, with the account and the notices of each one that has been read."""

    contents: Mapping[str, bytes | pd.DataFrame]
    accounts: list[dict[str, Any]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    @contextmanager
    def table(self, entry: str | TableFile, roles: Roles) -> Iterator[Table]:
        """The study's own reading options describe its data, so each of these files has only those in its entry."""
        name, options = (entry, ReadOptions()) if isinstance(entry, str) else (entry.file, entry)
        try:
            table = read_table(name, self.contents[name], options, roles)
            yield table
        except InputError as error:
            if not any(f"`{option}" in str(error) for option in ReadOptions.model_fields):
                raise
            where = f"Options for this file go with its name, as in {{file: {plain_line(name)}, OPTION: VALUE}}."
            raise InputError(f"{error}\n{where}") from None
        self.accounts.append(table.account())
        self.notices += table.notices
