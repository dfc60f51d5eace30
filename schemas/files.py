"""How a study names its files and says how to read them."""

import datetime as dt
from typing import Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from reliafuse.schemas.base import Strict
from reliafuse.schemas.degradation import Degradation

Status = Literal["failed", "suspended", "left", "interval", "passed", "retired"]
DateOrder = Literal["dmy", "mdy", "ymd"]

_DELIMITER_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "pipe": "|", "space": " "}
_DECIMAL_NAMES = {"point": ".", "dot": ".", "comma": ","}


class Condition(Strict):
    """A row filter that is more than a list of values to keep. Bounds are numbers or dates, and inclusive."""

    model_config = ConfigDict(populate_by_name=True)

    excluded: str | list[str] | None = Field(default=None, alias="not")
    min: str | None = None
    max: str | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.excluded is None and self.min is None and self.max is None:
            raise ValueError("give one or more of `not`, `min` and `max`")
        return self


class ReadOptions(Strict):
    """Settings that settle what a file leaves ambiguous. None leaves the matter to the reader."""

    columns: dict[str, str | list[str]] = Field(default={})
    ignore_columns: list[str] | None = None
    sheet: str | None = None
    header_row: int | None = Field(default=None, ge=1)
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: DateOrder | None = None
    since: str | None = None
    as_of: str | None = None
    layout: Literal["long", "wide", "readings"] | None = None
    statuses: dict[str, Status] | None = None
    time_unit: str | dict[str, str] | None = None
    where: dict[str, str | list[str] | Condition] | None = None
    running_totals: list[str] | None = None
    keep_totals: bool | None = None
    skip_bad_rows: bool | None = None
    degradation: Degradation | None = None

    def overridden_by(self, entry: "str | ReadOptions") -> "ReadOptions":
        """The options for one file: its own where it has them, and `columns` role by role."""
        options = {key: getattr(self, key) for key in ReadOptions.model_fields}
        if isinstance(entry, ReadOptions):
            options |= {key: stated for key in options if (stated := getattr(entry, key)) is not None}
            options["columns"] = self.columns | entry.columns
        return ReadOptions.model_construct(**options)

    @field_validator("delimiter")
    @classmethod
    def _is_one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is None:
            return None
        delimiter = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n\0' or delimiter.isalnum():
            raise ValueError("give one mark, or one of: comma, semicolon, tab, pipe, space")
        return delimiter

    @field_validator("since", "as_of", mode="before")
    @classmethod
    def _is_a_date(cls, date: object) -> str | None:
        try:
            return None if date is None else str(dt.datetime.fromisoformat(str(date))).removesuffix(" 00:00:00")
        except ValueError:
            raise ValueError("write a date as 2026-01-31, or as 2026-01-31 14:30") from None

    @field_validator("decimal", mode="before")
    @classmethod
    def _may_be_named(cls, mark: object) -> object:
        return _DECIMAL_NAMES.get(mark.lower(), mark) if isinstance(mark, str) else mark

    @field_validator("ignore_columns", "running_totals", mode="before")
    @classmethod
    def _may_be_one_header(cls, headers: object) -> object:
        return [headers] if isinstance(headers, str) else headers


class TableFile(ReadOptions):
    """One file with its own reading options."""

    file: str


def file_name(entry: str | TableFile) -> str:
    return entry if isinstance(entry, str) else entry.file
