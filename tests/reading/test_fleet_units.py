"""A fleet whose members could each take a unit of their own is refused, however the units are given."""

import pytest

from reliafuse.jobs.fleet import Fleet
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.schemas.errors import InputError


def fleet(text, **keys):
    keys = {"kind": "repair", "data": "t.csv", "each": "type", "requirement": {"metric": "mean", "limit": 2}, **keys}
    return Fleet(StudyInputs(parse_study(keys, "study"), {"t.csv": text.replace(";", "\n").encode()}, "test"))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("type,time,unit;A,1,h;A,2,h;B,70,min;B,80,min", {}),
        ("type,time;A,1;A,2;B,70 min;B,80 min", {}),
        ("type,source,time;A,field,1;A,rig,60;B,rig,70;B,field,2", {"time_unit": {"field": "h", "rig": "min"}}),
    ],
)
def test_mixed_units_need_the_unit_of_the_limit(text, keys):
    with pytest.raises(InputError, match="State `unit`"):
        fleet(text, **keys)
    assert fleet(text, unit="h", **keys).values == ["A", "B"]


@pytest.mark.parametrize("text", ["type,hours;A,1;B,2", "type,time;A,1;B,2", "type,time;A,1 h;B,70 min"])
def test_one_unit_for_all_is_no_doubt(text):
    assert fleet(text).values == ["A", "B"]
