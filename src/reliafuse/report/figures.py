"""Any stage's figures as tables, under the keys that result.json gives them."""

from collections.abc import Iterator, Mapping
from typing import Any

from reliafuse.charts import Listing
from reliafuse.phrasing import number

_MOST_ROWS, _MOST_COLUMNS, _MOST_ITEMS = 200, 8, 24


def cell(value: Any) -> str:
    if value is None or (isinstance(value, list | dict | str) and not value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value, 4)
    if isinstance(value, list):
        more = f" and {len(value) - _MOST_ITEMS:,} more" if len(value) > _MOST_ITEMS else ""
        return "; ".join(map(cell, value[:_MOST_ITEMS])) + more
    return value if isinstance(value, str) else str(value)  # markup of our own stays markup


def listings(figures: Mapping[str, Any], path: str = "", *, whole: bool = False) -> Iterator[Listing]:
    """The single values in one table, then a table for each collection of records. `whole` cuts and turns none."""
    values, collections = _split(figures)
    if rows := [[key, value] for key, value in values.items() if whole or cell(value) != "–"]:
        yield Listing(path, [], rows)
    for key, records in collections.items():
        yield from _records(records, f"{path} › {key}" if path else key, whole)


def _is_records(value: Any) -> bool:
    items = list(value.values()) if isinstance(value, Mapping) else value if isinstance(value, list) else []
    return any(items) and all(item is None or isinstance(item, Mapping) for item in items)


def _split(record: Mapping[str, Any], prefix: str = "") -> tuple[dict[str, Any], dict[str, Any]]:
    values: dict[str, Any] = {}
    collections: dict[str, Any] = {}
    for key, value in record.items():
        if _is_records(value):
            collections[prefix + key] = value
        elif isinstance(value, Mapping) and value:
            inner_values, inner_collections = _split(value, f"{prefix}{key} › ")
            values |= inner_values
            collections |= inner_collections
        else:
            values[prefix + key] = value
    return values, collections


def _records(records: Any, path: str, whole: bool) -> Iterator[Listing]:
    named = isinstance(records, Mapping)
    entries = list(records.items() if named else enumerate(records, 1))
    parts = {str(name): _split(record or {}) for name, record in entries[: None if whole else _MOST_ROWS]}
    keys = list(dict.fromkeys(key for values, _ in parts.values() for key in values))
    table: list[list[Any]] = [["", *keys], *([name, *map(values.get, keys)] for name, (values, _) in parts.items())]
    turned = not whole and len(keys) > _MOST_COLUMNS and len(parts) < len(keys)
    if turned:
        table = [list(column) for column in zip(*table, strict=True)]
    elif not named:
        table = [row[1:] for row in table]
    if keys:
        caption = (
            f"The first {_MOST_ROWS} of {len(entries):,}; result.json has all." if len(entries) > len(parts) else ""
        )
        yield Listing(path, [] if turned and not named else table[0], table[1:], caption)
    for name, (_, collections) in parts.items():
        for key, inner in collections.items():
            yield from _records(inner, f"{path} › {name} › {key}", whole)
