"""Write a table in each form that people save, and read it as the product does."""

import csv
import io
from math import inf

import openpyxl
import pandas as pd
import pytest

from reliafuse.reading.observations.sources import read_observations
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.reading.study.plain_yaml import parse_yaml
from reliafuse.reading.tables.answers import answers_in
from reliafuse.schemas.errors import InputError


def read_files(files, kind="repair", **keys):
    contents = {name: item.encode() if isinstance(item, str) else item for name, item in files.items()}
    return read_observations(StudyInputs(parse_study({"kind": kind, **keys}, "study.yaml"), contents, "test"))


def read(content, kind="repair", **keys):
    return read_files({"t.csv": content}, kind, data="t.csv", **keys)


def refusal(content, kind="repair", **keys):
    with pytest.raises(InputError) as caught:
        read(content, kind, **keys)
    return str(caught.value)


def following(message, keys, choice=0):
    """The study's keys once a user has written in it the lines of one of a message's answers."""
    return keys | parse_yaml("\n".join(answers_in(message)[choice]), "study.yaml", untyped_keys=["settings"])


def answered(content, kind="repair", choice=0, **keys):
    """The table as read after one question, or one warning, has been answered."""
    try:
        message = read(content, kind, **keys).notices[-1].message
    except InputError as question:
        message = str(question)
    return read(content, kind, **following(message, keys, choice))


def units(table):
    """Each observation's bounds, with how many units have them."""
    return table.frame.groupby(["time", "time_upper"])["count"].sum().to_dict()


def times(table):
    return table.frame["time"].tolist()


def bounds(table):
    return list(zip(table.frame["time"], table.frame["time_upper"], strict=True))


def suspended(table):
    return (table.frame["time_upper"] == inf).tolist()


def named_times(table):
    return list(zip(table.frame["source"], table.frame["time"], strict=True))


def codes(table):
    return [notice.code for notice in table.notices]


def as_text(rows, delimiter=",", decimal=".", group="", encoding="utf-8", pad="", **dialect):
    def spelled(cell):
        if isinstance(cell, float):
            cell = f"{cell:,}".translate({ord(","): group, ord("."): decimal})
        return "" if cell is None else f"{pad}{cell}{pad}"

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **dialect).writerows([map(spelled, row) for row in rows])
    return text.getvalue().encode(encoding)


def as_workbook(rows=None, *, prepare=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, held in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(title)
        for row in held:
            sheet.append(list(row))
    if prepare:
        prepare(book.worksheets[0])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def as_frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def as_parquet(rows):
    return as_frame(rows).to_parquet()


def dressed(rows):
    """As in a report: a title, empty rows, an empty first column and a total."""
    total = [round(sum(column), 6) if isinstance(column[0], float) else None for column in zip(*rows[1:], strict=True)]
    body = [["Gearbox log, spring"], [], rows[0], rows[1], [], *rows[2:], ["Total", *total[1:]]]
    return [[None, *row] if row else [] for row in body]


FORMS = {
    "csv": as_text,
    "marked utf-8": lambda rows: as_text(rows, encoding="utf-8-sig"),
    "utf-16 tabs": lambda rows: as_text(rows, "\t", encoding="utf-16"),
    "unmarked utf-16": lambda rows: as_text(rows, encoding="utf-16-le"),
    "semicolons": lambda rows: as_text(rows, ";", ","),
    "grouped by points": lambda rows: as_text(rows, ";", ",", "."),
    "grouped by commas": lambda rows: as_text(rows, group=","),
    "grouped by spaces": lambda rows: as_text(rows, "\t", ",", "\u202f"),
    "all quoted": lambda rows: as_text(rows, decimal=",", quoting=csv.QUOTE_ALL),
    "old mac lines": lambda rows: as_text(rows, lineterminator="\r"),
    "padded": lambda rows: as_text(rows, "|", pad=" "),
    "capital headers": lambda rows: as_text([[header.upper() for header in rows[0]], *rows[1:]]),
    "dressed csv": lambda rows: as_text(dressed(rows)),
    "dressed xlsx": lambda rows: as_workbook(dressed(rows)),
    "xlsx": as_workbook,
    "parquet": as_parquet,
    "frame": as_frame,
}
