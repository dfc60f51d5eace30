"""One column of cells, in the form that every file format is brought to."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]

# Spaces of every width, and the invisible marks that come with pasted text.
_PADDING = " \t\r\n\v\f\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
# Not NFKC, which would turn 10² into 102.
_TO_ASCII = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), ord(" "))
    | {ord("−"): ord("-"), ord("’"): ord("'")}
)


def trimmed(text: str) -> str:
    return text.strip(_PADDING)


def as_mask(flags: pa.Array) -> Mask:
    return flags.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Cells:
    """The trimmed text of each cell, and its exact value where the format stores one (else NaN)."""

    text: pa.Array
    numbers: Floats | None = None
    seconds: Floats | None = None

    @classmethod
    def of_text(cls, text: pa.Array | Sequence[str]) -> Cells:
        strings = text if isinstance(text, pa.Array) else pa.array(text, pa.string())
        return cls(pc.utf8_trim(strings.fill_null("") if strings.null_count else strings, _PADDING))

    @classmethod
    def of_values(cls, values: Sequence[object]) -> Cells:
        """Cells from Python values of mixed types, with None for an empty one."""
        numbers, seconds = np.full(len(values), np.nan), np.full(len(values), np.nan)
        texts = []
        for index, value in enumerate(values):
            if isinstance(value, dt.time):
                value = dt.datetime.combine(dt.date.min, value, None) - dt.datetime.min
            if isinstance(value, dt.timedelta):
                seconds[index] = value.total_seconds()
            elif isinstance(value, Real | Decimal) and not isinstance(value, bool):
                numbers[index] = float(str(value)) if isinstance(value, int) else float(value)
            texts.append(shown(value))
        return cls(cls.of_text(texts).text, _unless_empty(numbers), _unless_empty(seconds))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, index: int) -> str:
        return self.text[index].as_py()

    @cached_property
    def filled(self) -> Mask:
        return pc.binary_length(self.text).to_numpy() > 0

    @cached_property
    def typed(self) -> Mask:
        """Where the format stored a value, so that no text needs parsing."""
        typed = np.zeros(len(self), bool)
        for values in (self.numbers, self.seconds):
            if values is not None:
                typed |= ~np.isnan(values)
        return typed

    @cached_property
    def distinct(self) -> tuple[NDArray[np.int32], list[str]]:
        """Each cell's place among the distinct texts, and those texts in order of appearance."""
        encoded = self.text.dictionary_encode()
        return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()

    def mapped(self, function: Callable[[str], object], dtype: type) -> NDArray[Any]:
        """A function of each cell's text, called once for each distinct text."""
        codes, texts = self.distinct
        return np.array([function(text) for text in texts], dtype)[codes]

    def matching(self, pattern: str) -> Mask:
        return as_mask(pc.match_substring_regex(self.text, pattern))

    def equal_to(self, text: str) -> Mask:
        return as_mask(pc.equal(self.text, text))

    def take(self, indices: Indices) -> Cells:
        numbers, seconds = (None if held is None else held[indices] for held in (self.numbers, self.seconds))
        return Cells(self.text.take(indices), numbers, seconds)

    def first(self, count: int) -> Cells:
        return self if len(self) <= count else self.take(np.arange(count))

    def in_ascii(self) -> Cells:
        """The same cells with full-width digits, odd spaces and the like as their plain forms."""
        if as_mask(pc.string_is_ascii(self.text)).all():
            return self
        codes, texts = self.distinct
        plain = pa.array([text.translate(_TO_ASCII) for text in texts], pa.string())
        return Cells(plain.take(codes), self.numbers, self.seconds)


def joined(columns: Sequence[Cells], needs_all: bool) -> Cells:
    """The columns side by side as one text, with spaces between."""
    if len(columns) == 1:
        return columns[0]
    text = pc.binary_join_element_wise(*(cells.text for cells in columns), " ")
    if needs_all:
        text = pc.if_else(pa.array(np.all([cells.filled for cells in columns], axis=0)), text, "")
    return Cells.of_text(text)


def stacked(columns: Sequence[Cells]) -> Cells:
    """The columns' text, one below the other."""
    return Cells(pa.concat_arrays([cells.text for cells in columns]))


def shown(value: object) -> str:
    """A value as the text that a person would type for it."""
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, dt.timedelta):
        minutes, second = divmod(round(abs(value.total_seconds()), 6), 60)
        sign = "-" if value < dt.timedelta(0) else ""
        clock = f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{second:09.6f}"
        return clock.rstrip("0").rstrip(".")
    if isinstance(value, dt.datetime):
        return str(value).removesuffix(" 00:00:00")  # a workbook stores a bare date as its midnight
    return str(value).encode(errors="replace").decode()


def _unless_empty(values: Floats) -> Floats | None:
    return None if np.isnan(values).all() else values
