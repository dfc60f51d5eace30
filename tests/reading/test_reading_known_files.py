"""Small files that trip other tools, and other people's data with published figures."""

from pathlib import Path

import numpy as np
import pytest
from outside_data import public_file
from saved_forms import bounds, read, refusal, times
from scipy import stats

from reliafuse.schemas.tables import OBSERVATIONS

AWKWARD = Path(__file__).parent / "awkward"


def awkward(name):
    return (AWKWARD / name).read_bytes()


def public(name):
    return public_file(name).read_bytes()


def weibull_fit(content):
    """By SciPy, so that only the reading is under test."""
    frame = OBSERVATIONS.validate(read(content, "life").frame)
    units = frame.loc[frame.index.repeat(frame["count"].astype(int))]
    data = stats.CensoredData.interval_censored(units["time"], units["time_upper"])
    shape, _, scale = stats.weibull_min.fit(data, 1.5, floc=0, scale=units["time"].max())
    return shape, scale


@pytest.mark.parametrize(
    ("find", "name", "fit"),
    [
        (awkward, "heavy-censoring.csv", (1.215545, 71.83222)),
        (awkward, "ties.csv", (1.809364, 40.07245)),
        (awkward, "inspections.csv", (1.458416, 13.74247)),
        (public, "shock_absorber.csv", (3.16047, 27718.7)),
        (public, "genfan.csv", (1.058446, 26296.8)),
        (public, "bearing_cage.csv", (2.03532, 11792.2)),
    ],
)
def test_lifetimes_give_their_known_weibull_fit(find, name, fit):
    assert weibull_fit(find(name)) == pytest.approx(fit, rel=1e-4)


def test_clock_durations():
    table = read(awkward("clock-durations.csv"))
    assert (times(table), table.unit, table.notices) == ([25, 40, 65, 90, 55, 1575], "min", [])


def test_short_repairs():
    assert np.log(times(read(awkward("short-repairs.csv")))).mean() == pytest.approx(-1.048088, abs=1e-6)


def test_negative_time():
    assert "row 3: the time -28 is negative" in refusal(awkward("negative-time.csv"))


def test_transceiver():
    table = read(public("transceiver.csv"))
    assert (len(table.frame), table.unit, table.notices) == (46, "h", [])
    assert np.log(times(table)).mean() == pytest.approx(0.65839, abs=1e-5)


def test_verizon_keeps_its_zeros():
    table = read(public("verizon.csv"), field="clec")
    assert table.frame["source"].value_counts().to_dict() == {"ILEC": 1664, "clec": 23}
    assert bounds(table).count((0, 0)) == 236


def test_stryker_needs_its_time_and_sources_named():
    content = public("stryker.csv")
    assert '"TestLifeMiles", "MilesBeforeSystemAbort"' in refusal(content, "life")
    table = read(content, "life", columns={"source": ["VehicleVariant", "TestPhase"], "time": "MilesBeforeSystemAbort"})
    frame = table.frame
    assert (table.unit, len(frame), bounds(table).count((0, 0))) == ("miles", 263, 9)
    assert np.isinf(frame.loc[frame["source"] == "MEV OT", "time_upper"]).unique().tolist() == [True]


def test_work_orders_name_their_four_bad_rows():
    content = public("pvops_example_om_data2.csv")
    message = refusal(content)
    assert [row for row in range(1, 16) if f"row {row}:" in message] == [3, 9, 12, 15]
    table = read(content, skip_bad_rows=True, where={"WOType": "corrective"}, unit="h")
    assert (times(table)[0], len(table.frame), table.files[0]["rows_skipped"]) == (364, 8, 1)
