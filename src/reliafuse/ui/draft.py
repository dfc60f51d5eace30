"""A study while it is being edited. Its text is all its state, and nothing reaches the disk until it is saved."""

import os
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import unified_diff
from pathlib import Path
from secrets import token_hex
from typing import Any, Self

from reliafuse.reading import limits
from reliafuse.reading.formats.decoding import decode
from reliafuse.reading.kind_guess import ranked_kinds
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.study.snapshot import confined_to
from reliafuse.reading.study.study_file import example_names, example_path, study_from_text
from reliafuse.reading.wording import plain_line, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.ui.folder import ConsentNeededError, Folder
from reliafuse.ui.study_text import KeyPath, keys_of, on_one_line, with_key

_MOST_UNDONE = 100


@dataclass
class Draft:
    folder: Folder
    path: Path  # where it is saved
    text: str
    saved_text: str | None = None  # what the file held when it was opened or last saved
    example: Path | None = None  # an example's own study, until a copy is saved
    id: str = field(default_factory=lambda: token_hex(4))
    earlier: list[str] = field(default_factory=list)  # the texts that Undo goes back to
    last_edit: tuple[Hashable, str] | None = None  # the control that was used last, and the text that it left
    requirement: dict[str, Any] = field(default_factory=dict)  # what is entered of one that has no limit yet
    unit: str = ""  # that the data were last read in, and so the one shown beside the limit
    member: str = ""  # of a fleet, the one to preview

    @classmethod
    def of_study(cls, folder: Folder, path: Path) -> Self:
        text = _text_of(folder, path)
        return cls(folder, path, text, saved_text=text)

    @classmethod
    def of_table(cls, folder: Folder, table: Path) -> Self:
        stem = plain_line(table.name.split(".")[0])[:200] or "study"
        kind, _ = ranked_kinds(table.name, folder.read(table))[0]
        keys = {"format": 1, "name": stem, "data": table.name, "kind": kind}
        text = "".join(f"{key}: {on_one_line(value)}\n" for key, value in keys.items())
        return cls(folder, folder.free_path(table.parent, ["study", stem], ".yaml"), text)

    @classmethod
    def of_example(cls, folder: Folder, name: str) -> Self:
        if name not in example_names():
            raise InputError(f"There is no example {quoted(name)}.")
        study = example_path(name)
        path = folder.free_path(folder.root, [name]) / study.name
        return cls(folder, path, study.read_text(encoding="utf-8"), example=study)

    @property
    def label(self) -> str:
        return plain_line(self.path.name)

    @property
    def file(self) -> str:
        return self.folder.name_of(self.path)

    @property
    def keys(self) -> dict[str, Any]:
        return keys_of(self.text, self.label)

    @property
    def name(self) -> str:
        with suppress(InputError):
            return str(self.keys.get("name") or self.file)
        return self.file

    @property
    def is_saved(self) -> bool:
        return self.text == self.saved_text

    def inputs(self) -> StudyInputs:
        """With its files as they are now, so that a row mended in Excel shows at the next change."""
        with confined_to(self.example.parent if self.example else self.folder.root):
            return study_from_text(self.text.encode(errors="replace"), self.example or self.path)

    def change(self, *changes: tuple[KeyPath, Any]) -> None:
        """All of them or none, as one step for Undo."""
        text = self.text
        for path, value in changes:
            text = with_key(text, self.label, path, value)
        self.rewrite(text)

    def rewrite(self, text: str) -> None:
        if text != self.text:
            self.earlier, self.text = [*self.earlier[-_MOST_UNDONE:], self.text], text

    def undo(self) -> None:
        if self.earlier:
            self.text = self.earlier.pop()

    def save(self, *, may_replace: bool) -> None:
        files = {}
        if self.example:
            self.path = self.folder.free_path(self.folder.root, [self.example.parent.name]) / self.example.name
            files = {self.path.with_name(path.name): path.read_bytes() for path in _files_beside(self.example)}
        elif self.saved_text is None and os.path.lexists(self.path):  # another study has taken its name since
            self.path = self.folder.free_path(self.path.parent, [self.path.stem], self.path.suffix)
        stored = _text_of(self.folder, self.path) if os.path.lexists(self.path) else None
        if stored not in (None, self.text) and not may_replace:
            raise self._consent(stored or "")
        if stored != self.text:
            self.folder.write(files | {self.path: self.text.encode(errors="replace")})
        self.saved_text, self.example, self.last_edit = self.text, None, None

    def _consent(self, stored: str) -> ConsentNeededError:
        lines = list(unified_diff(stored.splitlines(), self.text.splitlines(), n=0, lineterm=""))[2:]
        question = f"Save these changes to {self.file}?"
        if stored != self.saved_text:
            question = f"{self.file} was changed by another program since you opened it. Overwrite it?"
        return ConsentNeededError(question, "\n".join(line for line in lines if not line.startswith("@@")))


def _text_of(folder: Folder, path: Path) -> str:
    return decode(folder.read(path, limits.MAX_STUDY_BYTES), plain_line(path.name), may_be_stated=False).text


def _files_beside(study: Path) -> list[Path]:
    return [path for path in study.parent.iterdir() if path.is_file()]
