"""Bring pandas frames and Parquet files, whose columns are typed and named, to cells."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reliafuse.reading.cells.column import Cells, shown
from reliafuse.reading.formats.grid import Grid, check_size, check_unpacked_size
from reliafuse.schemas.errors import InputError


def read_frame(place: str, frame: pd.DataFrame) -> Grid:
    check_size(place, *frame.shape)
    named = list(frame.items())
    index = frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):  # it may hold sources, or "Total"
        levels = [(name, index.get_level_values(level).to_series()) for level, name in enumerate(index.names)]
        named = [level for level in levels if level[0] not in list(frame.columns)] + named
    headers = [" ".join(map(shown, name)) if isinstance(name, tuple) else shown(name) for name, _ in named]
    return Grid(place, [_series_cells(series) for _, series in named], {"format": "frame"}, headers)


def read_parquet(place: str, content: bytes) -> Grid:
    import pyarrow.parquet as pq

    try:
        metadata = pq.read_metadata(io.BytesIO(content))
        check_size(place, metadata.num_rows, metadata.num_columns)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        check_unpacked_size(place, sum(chunk.total_uncompressed_size for chunk in chunks))
        # Text stays dictionary-encoded until measured: one long value can stand for every row.
        file = pq.ParquetFile(io.BytesIO(content), read_dictionary=range(metadata.num_columns))
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        table = file.read(flat, use_threads=False)
        table.validate(full=True)
        check_unpacked_size(place, sum(_text_size(chunk) for column in table for chunk in column.chunks))
        columns = [_series_cells(column.to_pandas()) for column in table]
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in many ways, and all have the same cure
        raise InputError(f"{place}: this Parquet file is damaged. Export it again.") from error
    headers = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    return Grid(place, columns, {"format": "parquet"}, headers)


def _text_size(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type):
        return chunk.nbytes
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def _series_cells(series: pd.Series) -> Cells:
    if isinstance(series.dtype, pd.CategoricalDtype):
        values = _series_cells(series.cat.categories.to_series())
        if not series.hasnans:
            return values.take(series.cat.codes.to_numpy(np.int64))
        series = series.astype(object)
    kind = series.dtype.kind
    if kind in "iuf":
        numbers = series.to_numpy(float, na_value=np.nan)
        exact = pa.array(numbers if kind == "f" else series, from_pandas=True)
        return Cells(_as_text(exact), numbers)
    if kind == "M":
        stamps = pd.DatetimeIndex(series)
        if stamps.tz is None:
            return Cells(pc.replace_substring_regex(_as_text(pa.array(stamps)), r"( 00:00:00)?(\.0+)?$", ""))
        in_utc = _as_text(pa.array(stamps.tz_convert(None)))
        return Cells(pc.replace_substring_regex(in_utc, r"^(.+)$", r"\1Z"))
    if kind != "m" and pd.api.types.infer_dtype(series, skipna=True) == "string":
        try:
            return Cells.of_text(_as_text(pa.array(series, from_pandas=True)))
        except (UnicodeError, pa.ArrowException):
            pass  # text that is not valid Unicode is mended cell by cell below
    if kind == "O":
        series = pd.Series([_quiet(value) for value in series], dtype=object)
    missing = series.isna().to_numpy()
    return Cells.of_values([None if gap else value for value, gap in zip(series, missing, strict=True)])


def _quiet(value: object) -> object:
    """pandas cannot test a signalling NaN, so it goes on as the text that it is."""
    return str(value) if isinstance(value, Decimal) and value.is_snan() else value


def _as_text(values: pa.Array | pa.ChunkedArray) -> pa.Array:
    whole = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    text = whole.cast(pa.string())
    return text.fill_null("") if text.null_count else text
