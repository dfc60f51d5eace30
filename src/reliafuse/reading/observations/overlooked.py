"""Ask about a column that has no role but may change what the times mean."""

import re

from reliafuse.reading.observations.statuses import FLAGS, WORDS, Ending, status_key
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.headers import answers_to, header_keys
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.base import Kind
from reliafuse.schemas.errors import InputError

_TELLING_HEADER = re.compile("fail|cens|susp|surviv|status|event|失效|删失|截尾")
_OUTRIGHT_WORDS = {"censored", "rightcensored", "suspended", "suspension", "删失", "截尾"}
_SURVIVAL_WORDS = {word for word, ending in WORDS["life"].items() if ending is Ending.SUSPENDED and len(word) > 1}
_TALLIES = header_keys("units, number, num, items, weight, weights, number of items, 台数, 样本数")
_SAMPLE_TEXTS = 200


def check_nothing_is_overlooked(table: Table, kind: Kind) -> None:
    """A suspension taken for a failure, or a group for one unit, would otherwise pass unseen."""
    lacks_status = not ("status" in table or "time_upper" in table or "status" in table.options.columns)
    lacks_counts = kind == "life" and not ("count" in table or "count" in table.options.columns)
    for column in table.unclaimed():
        keys = _keys(column)
        is_tally = bool(keys) and all(map(str.isdigit, keys))
        is_telling = kind == "life" and _TELLING_HEADER.search(column.header.key) is not None
        is_flag = bool(keys) and keys <= FLAGS.keys()
        is_grouped = answers_to(column.header, _TALLIES) or (is_telling and lacks_status and not is_flag)
        if lacks_counts and is_tally and is_grouped:
            raise InputError(f"{table.place_of(column)} may count the units in a row. {_cure('count', column)}")
        if lacks_status and (_are_endings(keys, kind) or (is_telling and (is_flag or is_tally))):
            raise InputError(f"{table.place_of(column)} may mark suspensions. {_cure('status', column)}")
        if lacks_status and kind == "life" and (_may_be_marks(column, keys, is_telling) or keys & _SURVIVAL_WORDS):
            _warn(table, column, _cure("status", column))
    for column in table.candidates.get("mode", []) if lacks_status else []:
        cure = "Add a status column, or set `columns: {status: []}` if every row is a failure."
        if _keys(column) & _OUTRIGHT_WORDS:
            raise InputError(f"{table.place_of(column)} names suspensions among its modes. {cure}")
        is_partial = column.cells.filled.any() and not column.cells.filled.all()
        if kind == "life" and (is_partial or _keys(column) & (_SURVIVAL_WORDS | {"none", "na", "n/a", "-", "无"})):
            _warn(table, column, cure)


def _keys(column: Column) -> set[str]:
    return set(map(status_key, column.cells.distinct[1][:_SAMPLE_TEXTS])) - {""}


def _are_endings(keys: set[str], kind: Kind) -> bool:
    endings = {WORDS[kind].get(key) for key in keys}
    return bool(keys & _OUTRIGHT_WORDS) or (None not in endings and Ending.SUSPENDED in endings and keys != {"c"})


def _may_be_marks(column: Column, keys: set[str], is_telling: bool) -> bool:
    """Flags, or a mark that only some rows have."""
    is_partial = bool(keys) and not column.cells.filled.all()
    return (len(keys) == 2 and (is_telling or keys <= FLAGS.keys())) or (is_partial and (is_telling or len(keys) == 1))


def _warn(table: Table, column: Column, cure: str) -> None:
    message = f"every time was read as a failure, but {quoted(column.title)} may mark suspensions. {cure}"
    table.notice("possible_status", message)


def _cure(role: str, column: Column) -> str:
    return f"If so, set `columns: {{{role}: {quoted(column.title)}}}`; if not, list it in `ignore_columns`."
