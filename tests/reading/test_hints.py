"""Each answer that a message offers, written into the study, gives the times that it promises."""

import pytest
from saved_forms import answered, as_workbook, following, read_files, times

from reliafuse.schemas.errors import InputError

CLOCKED = "Time,Start,End\n1:30,2026-01-05 08:00,2026-01-05 10:00\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("time\n1.380\n410\n", [[1.38, 410], [1380, 410]]),
        ("time (min)\n1:30\n", [[90], [1.5]]),
        ("time\n1:30\n", [[90], [1.5]]),
        ("start,end\n01/02/2026,02/02/2026\n", [[1440], [31 * 1440]]),
        ("time,duration\n1,2\n", [[1], [2]]),
        ("Labour hours,Waiting hours\n1,2\n", [[1], [2]]),
        ('a,"b ""x"": {z}"\n1,2\n', [[1], [2]]),
        (CLOCKED, [[90], [120]]),
        ("time,n\n10,1\n25,2\n31,3\n", [[10, 25, 31]] * 2),
        ("time\n5\nx\n7\n", [[5, 7]]),
        ("Site A,Site B\n5,7\n", [[5], [7], [5, 7]]),
        (as_workbook(June=[["time"], [5]], July=[["time"], [7]]), [[5], [7]]),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_every_answer(content, expected):
    assert [times(answered(content, choice=choice)) for choice in range(len(expected))] == expected


def test_an_answer_keeps_what_its_key_held():
    table = answered("Wert,Units\n10,4\n25,2\n", "life", columns={"time": "Wert"})
    assert (times(table), table.frame["count"].tolist()) == ([10, 25], [4, 2])


def test_a_question_about_one_of_several_files_says_where_its_answer_goes():
    files = {"a.csv": "time\n5\n", "b.csv": "time,duration\n1,2\n"}
    with pytest.raises(InputError, match=r"\{file: b.csv, OPTION: VALUE\}") as caught:
        read_files(files, data={"field": "a.csv", "lab": "b.csv"})
    entry = following(str(caught.value), {"file": "b.csv"}, choice=1)
    assert times(read_files(files, data={"field": "a.csv", "lab": entry})) == [5, 2]
