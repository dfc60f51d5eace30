"""A study with `each` stands for one study for each value of a column."""

from collections.abc import Iterable
from dataclasses import replace

from reliafuse.phrasing import counted, listed, printable
from reliafuse.reading.cells.column import Cells
from reliafuse.reading.cells.decimal_mark import DecimalMark
from reliafuse.reading.observations.sources import table_of, units_read
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.tables.columns import headers_listed
from reliafuse.reading.tables.filters import select, value_key
from reliafuse.reading.tables.headers import locate, matches_for, parse_header
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.files import ReadOptions, TableFile
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice

MOST_VALUES = 2000


class Fleet:
    """`values` are those that the column now holds. A file that lacks the column is common to all the studies."""

    def __init__(self, inputs: StudyInputs) -> None:
        self.inputs, self.column = inputs, inputs.study.each or ""
        self.notices: list[Notice] = []
        data = inputs.study.data
        self._entries = data if isinstance(data, dict) else {"": data} if data else {}
        tables = {source: table_of(inputs, entry) for source, entry in self._entries.items()}
        self._held = {
            source: values for source, table in tables.items() if (values := self._values_in(table)) is not None
        }
        spellings = {key: text for held in self._held.values() for key, text in held.items()}
        self.values = [spellings[key] for key in sorted(spellings, key=lambda key: (len(key), key))]
        if not self.values:
            raise InputError(f'{inputs.study.name}: `each` names "{self.column}", but no row has a value there.')
        if len(self.values) > MOST_VALUES:
            raise InputError(
                f'"{self.column}" has {len(self.values):,} values, and `each` takes at most {MOST_VALUES:,}. '
                "Name a column that groups the rows, such as the type of equipment."
            )
        for source in sorted(tables.keys() - self._held.keys()):
            self._check_common(source, tables[source])
        if inputs.study.needs_unit and len(units := units_read(inputs)) > 1:
            raise InputError(
                f"{inputs.study.name}: the times are in {listed(sorted(units))}, so each value could be judged in a "
                "unit of its own. State `unit`, that of the limit."
            )

    def name_of(self, value: str) -> str:
        return printable(f"{self.inputs.study.name[:120]} {value}")[:200]

    def origin_of(self, value: str) -> str:
        return f"{self.inputs.origin}#{value_key(value)}"

    def member(self, value: str) -> StudyInputs:
        """The same study with one more filter, so that its run replays like any other."""
        study, key = self.inputs.study, value_key(value)
        if (spelt := next((held[key] for held in self._held.values() if key in held), None)) is None:
            raise InputError(
                f"No row has {quoted(value)} under {quoted(self.column)}. {suggest(value, self.values[:50])}"
            )
        keys: dict[str, object] = {"each": None, "name": self.name_of(spelt)}
        if isinstance(study.data, str):
            keys["where"] = {**(study.where or {}), self.column: spelt}
        else:
            kept = (source for source in self._entries if key in self._held.get(source, [key]))
            keys["data"] = {source: self._filtered(source, spelt) for source in kept}
        study = study.model_copy(update=keys)
        files = {name: self.inputs.files[name] for name in study.file_names()}
        return replace(self.inputs, study=study, files=files, origin=self.origin_of(spelt))

    def gone(self, earlier: Iterable[str]) -> list[str]:
        """Those of the earlier values that no row has, unless the study's own `where` leaves them out."""
        present = set(map(value_key, self.values))
        values = [value for value in earlier if value_key(value) not in present]
        for source in self._held:
            options = self._options(source)
            for header, wanted in (options.where or {}).items():
                if values and matches_for(header, [parse_header(self.column)]):
                    mark = DecimalMark(options.decimal, None, [])
                    kept = select(Cells.of_text(values), wanted, self.column, mark, options.date_order).kept
                    values = [value for value, passes in zip(values, kept, strict=True) if passes]
        return values

    def _options(self, source: str) -> ReadOptions:
        return self.inputs.study.overridden_by(self._entries[source])

    def _filtered(self, source: str, value: str) -> str | TableFile:
        entry = self._entries[source]
        if source not in self._held:
            return entry
        file = TableFile(file=entry) if isinstance(entry, str) else entry
        return file.model_copy(update={"where": {**(self._options(source).where or {}), self.column: value}})

    def _check_common(self, source: str, table: Table) -> None:
        """A file may seem to lack the column only because it has another header for it."""
        if name_key(source) == name_key(self.inputs.study.field):
            raise InputError(
                f'{table.place} has no column "{self.column}", so every study would have the same field data. Its '
                f"headers are {headers_listed(table.columns)}. Add the column, or give it that header."
            )
        values = set(map(value_key, self.values))
        for column in table.unclaimed():
            held = set(map(value_key, column.cells.distinct[1])) - {""}
            if 2 * len(held & values) > len(held):
                message = (
                    f'{table.place} has no column "{self.column}", so all its rows serve every study. If '
                    f'"{column.title}" is that column, give it that header. If not, list it under `ignore_columns`.'
                )
                self.notices.append(Notice("possible_each", message))

    def _values_in(self, table: Table) -> dict[str, str] | None:
        headers = [column.header for column in table.columns]
        if len(self._entries) > 1 and not matches_for(self.column, headers):
            return None
        cells = table.columns[locate(self.column, headers, table.place, "each")].cells
        if len(blank := table.rows[~cells.filled]):
            rows = f"{counted(len(blank), 'row')} (row {listed(blank, 5)})"
            message = f'{table.place}: "{self.column}" is empty in {rows}, which no study uses. Fill it in.'
            self.notices.append(Notice("rows_unassigned", message))
        return {value_key(text): text for text in sorted(cells.distinct[1], reverse=True) if text}
