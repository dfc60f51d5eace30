"""The runs that stand for a study over time, apart from experiments on it."""

import heapq
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, groupby, islice
from typing import Any

from reliafuse.jobs.integrity import Opened, open_intact
from reliafuse.jobs.request import AS_WRITTEN
from reliafuse.pipeline.provenance import hashed
from reliafuse.report.fleet import point_of
from reliafuse.schemas.config import Config
from reliafuse.store.first_defaults import was_default
from reliafuse.store.run import DamageError, Run, Runs, as_texts, read_intact
from reliafuse.store.runs import RunStore

NOTES = "line.json"
MOST_POINTS = 100
_PAGE = 2


@dataclass(frozen=True)
class Entry:
    """A run on the line. One that `reassess` made has `notes`: the history before it, and its warnings."""

    opened: Opened
    notes: Mapping[str, Any] | None

    @property
    def run(self) -> Run:
        return self.opened.run

    @property
    def document(self) -> dict[str, Any]:
        return self.opened.document


class Line:
    """`recent` are its intact runs, newest first, back to the last reassessment. `damage` tells of any newer ones.

    A study is known by its real path, and by the link through which it is `named`, since that may be moved.
    """

    def __init__(self, store: RunStore, origin: str, named: str, variation: str, config: Config) -> None:
        self._store, self._variation, self._config = store, variation, config
        self._keys = _keys_of(origin, named)
        self.tags = {"variation": variation, "named": hashed(named)}
        self.recent: list[Entry] = []
        self.damage: list[str] = []
        for run in islice(self._runs(), MOST_POINTS):
            try:
                self.recent.append(Entry(open_intact(store, run), notes_of(store, run)))
            except DamageError as error:
                self.damage += [] if self.recent else [str(error)]
            if self.recent and self.recent[-1].notes is not None:
                break

    @property
    def last(self) -> Entry | None:
        return self.recent[0] if self.recent else None

    def history(self) -> list[dict[str, Any]]:
        """The oldest first."""
        earlier = (self.recent[-1].notes or {}).get("history", []) if self.recent else []
        points = (point_of(entry.document, entry.run.started) for entry in reversed(self.recent))
        return [*earlier, *points][-MOST_POINTS:]

    def last_told(self) -> dict[str, Any] | None:
        """The result that events last spoke for. A change that `assess` or an inline run saw first is still news."""
        if not (self.recent or self.damage):  # a new study, whose line needs no second search
            return None
        if self.last and "told" in self.last.run.tags:
            return self.last.document
        for run in (run for run in islice(self._runs(), 10 * MOST_POINTS) if "told" in run.tags):
            try:
                return open_intact(self._store, run).document
            except DamageError:
                continue
        return self.last.document if self.last else None

    def _runs(self) -> Iterator[Run]:
        """Once a study has been reassessed with some settings, those have a line to themselves."""
        with_settings, seen = self._search(variation=self._variation), []
        for run in with_settings:
            seen.append(run)
            if run.tags.get("command") == "reassess":
                return chain(seen, with_settings)
        return filter(self._is_of_record, self._search())

    def _search(self, **tags: str) -> Iterator[Run]:
        return _finished(self._store, self._keys, **tags)

    def _is_of_record(self, run: Run) -> bool:
        if run.tags.get("command") != "assess":
            return run.tags.get("command") == "reassess"
        if "variation" in run.tags:
            return run.tags["variation"] in (AS_WRITTEN, self._variation)
        # A run of 0.1.0 counts if it was made as this one would be, but for the defaults that have changed since.
        now = as_texts(self._config.deciding_settings())
        return all(now.get(key, then) == then or was_default(key, then) for key, then in run.parameters.items())


def last_run(store: RunStore, origin: str, named: str) -> Run | None:
    """For a study that cannot be read, and whose settings are therefore not known."""
    runs = _finished(store, _keys_of(origin, named))
    return next((run for run in runs if run.tags.get("command") in ("assess", "reassess")), None)


def _keys_of(origin: str, named: str) -> list[dict[str, str]]:
    by_path = {"origin_hash": hashed(origin)}
    return [by_path] if named == origin else [by_path, {"named": hashed(named)}]


def _finished(store: RunStore, keys: list[dict[str, str]], **tags: str) -> Iterator[Run]:
    found = (store.search(_PAGE, "finished", "", **key, **tags) for key in keys)
    merged = heapq.merge(*found, key=lambda run: run.started, reverse=True)
    return (next(same) for _, same in groupby(merged, key=lambda run: run.id))


def notes_of(store: Runs, run: Run) -> dict[str, Any] | None:
    return json.loads(read_intact(store, run, NOTES)) if NOTES in run.hashes else None
