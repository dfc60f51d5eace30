"""Synthetic exports in layouts that people use, each against its known result."""

import bz2
import gzip
import io
import lzma
import zipfile
from math import inf
from pathlib import Path

import numpy as np
import pytest
from saved_forms import answered, codes, named_times, read, refusal, suspended, times, units
from scipy import optimize, stats

from reliafuse.reading import limits
from reliafuse.schemas.tables import OBSERVATIONS

pytestmark = pytest.mark.floors

EXPORTS = Path(__file__).parent / "exports"


def export(name):
    return (EXPORTS / name).read_bytes()


def weibull_fit(table):
    """By SciPy, so that only the reading is under test."""
    frame = OBSERVATIONS.validate(table.frame)
    lower, upper, count, entry = (frame[name].to_numpy() for name in ("time", "time_upper", "count", "entry"))

    def deviance(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        seen = np.where(lower == upper, law.pdf(lower), law.sf(lower) - law.sf(upper))
        return -count @ (np.log(seen) - law.logsf(entry))

    return np.exp(optimize.minimize(deviance, [0.5, np.log(2 * lower.max())], method="Nelder-Mead").x).tolist()


@pytest.mark.parametrize(
    ("name", "size", "fit"),
    [
        ("entry-ages.csv", 12, (2.088, 26.16)),
        ("counts-unnamed.csv", 45, (2.088, 2782)),
        ("xcn.xlsx", 14, (1.749, 1934.8)),
        ("fnrn.xlsx", 14, (1.749, 1934.8)),
        ("two-columns.csv", 14, (1.749, 1934.8)),
        ("two-columns-even.csv", 12, (1.840, 1662.8)),
        ("last-inspected.csv", 20, (1.376, 1706.6)),
        ("removal-reason.csv", 8, (6.148, 5996)),
        ("warranty-chart.csv", 4200, (1.653, 36.4)),
    ],
)
def test_lives_give_their_known_fit(name, size, fit):
    table = read(export(name), "life")
    assert table.frame["count"].sum() == size
    assert weibull_fit(table) == pytest.approx(fit, rel=1.5e-3)


@pytest.mark.parametrize(
    ("name", "unit", "mean"),
    [
        ("dates-and-clocks.csv", "min", np.mean([1590, 255, 2940, 225])),
        ("serial-dates.csv", "h", 2.03),
        ("units-row.csv", "min", 116),
        ("clock-as-hours.csv", "h", 2.34),
        ("work-orders.csv", "min", 140),
        ("portuguese.csv", "min", 155),
        *((name, "h", 2) for name in ("backslash.csv", "old-excel.xls", "calc.ods", "html-as.xls")),
    ],
)
def test_repairs_give_their_known_mean(name, unit, mean):
    table = read(export(name), unit=unit)
    assert np.mean(times(table)) == pytest.approx(mean, abs=5e-3)
    assert set(table.frame["source"]) == {"field"}


@pytest.mark.parametrize(
    ("name", "failures", "suspensions"), [("blank-failure-date.csv", 3, 5), ("mode-none.csv", 4, 6)]
)
def test_survivors_are_found_without_a_status(name, failures, suspensions):
    table = read(export(name), "life")
    assert sorted(suspended(table)) == [False] * failures + [True] * suspensions
    assert "None" not in table.frame["mode"].cat.categories
    assert codes(table) == ["status_assumed"]


def test_units_found_failed_at_an_inspection_failed_before_it():
    found = units(read(export("inspected-failed.csv"), "life"))
    assert sum(found.values()) == 200
    assert [bounds for bounds in found if bounds[1] < inf] == [(0, 500), (0, 1500), (0, 2000), (0, 2500)]


def test_meter_readings_are_asked_about():
    content = export("meter-readings.csv")
    assert 'column "Machine"' in refusal(content, "life")
    assert np.mean(times(answered(content, "life"))) == pytest.approx(7480 / 15)
    as_lives = answered(content, "life", choice=1)
    assert (times(as_lives)[:2], codes(as_lives)) == ([410, 930], [])


@pytest.mark.parametrize("unit", [None, "h"])
def test_a_duration_that_is_not_the_actual_span_is_asked_about(unit):
    content = export("planned-duration.csv")
    assert 'column "Duration"' in refusal(content, unit=unit)
    assert np.mean(times(answered(content, unit=unit))) == (5.125 if unit else 5.125 * 60)
    assert times(answered(content, choice=1, unit=unit)) == [2, 2, 3, 1]


def test_units_still_fitted_are_suspended_at_the_date_of_the_export():
    content = export("install-removal.csv")
    question = refusal(content, "life")
    assert "`as_of: 2023-01-12`" in question
    assert "skip_bad_rows" not in question
    table = read(content, "life", as_of="2023-06-30", unit="d")
    assert times(table) == [415, 217, 682, 230, 561, 192, 529, 452]
    assert suspended(table) == [False, True] * 3 + [True] * 2
    assert "as_of_early" in codes(read(content, "life", as_of="2022-06-30"))


def zipped(content, *others):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("export/table", "__MACOSX/._table", "README.txt", *others):
            archive.writestr(name, content)
    return packed.getvalue()


PACKERS = [gzip.compress, lzma.compress, bz2.compress, zipped]


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("name", ["backslash.csv", "old-excel.xls", "calc.ods", "html-as.xls"])
def test_any_table_may_be_compressed(name, pack):
    assert times(read(pack(export(name)))) == [1.5, 2.25, 0.75, 3.5]


@pytest.mark.parametrize("pack", PACKERS)
def test_the_size_limit_is_on_the_unpacked_bytes(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2_000)
    assert "unpacks to more than" in refusal(pack(b"time\n" + b"1\n" * 2_000))


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_that_is_cut_short_gives_no_rows(pack):
    assert "damaged" in refusal(pack(b"time\n" + b"".join(b"%d\n" % n for n in range(500)))[:-30])


def test_an_archive_holds_one_table():
    assert '"export/table", "other.csv"' in refusal(zipped(b"time\n1\n", "other.csv"))
    assert "another archive" in refusal(gzip.compress(zipped(b"time\n1\n")))


def test_a_page_with_merged_cells_and_a_table_for_its_title():
    page = (
        "<html><style>td {x: 1}</style><table><tr><td>Repairs, June</table>"
        "<table><tr><th>Source<th>Repair<br>time (h)<tr><td rowspan=2>R&amp;D<td>1.5<tr><td>&nbsp;2"
        "<tr><td><b>field</b></td><td>4</td></tr></table>"
    )
    assert named_times(read(page)) == [("R&D", 1.5), ("R&D", 2), ("field", 4)]
    assert "cut short" in refusal(page.removesuffix("</table>"))


def test_an_xml_spreadsheet_may_skip_cells():
    cell = '<Cell{}><Data ss:Type="String">{}</Data></Cell>'.format
    rows = [cell("", "note") + cell("", "time"), cell(' ss:Index="2"', 7), "<Cell/>" + cell("", 9)]
    body = "".join(f"<Row>{row}</Row>" for row in rows)
    table = read(
        f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="June"><Table>{body}</Table></Worksheet></Workbook>'
    )
    assert (times(table), table.files[0]["sheet"]) == ([7, 9], "June")


def test_a_path_may_still_end_in_a_backslash():
    assert named_times(read('source,time\n"C:\\logs\\",5\n')) == [("C:\\logs\\", 5)]
    assert named_times(read('source,time\n"2\\", or 3\\"",5\n')) == [('2", or 3"', 5)]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp949", ["현장", "공장 시험"]),
        ("cp949", ["서울", "부산공장"]),
        ("cp932", ["現場", "工場試験"]),
        ("cp932", ["ポンプ", "東京"]),
        ("cp950", ["現場", "工廠試驗"]),
        ("cp1251", ["ремонт", "завод"]),
        ("gb18030", ["工厂", "仿真"]),
        ("gb18030", ["北京", "成都"]),
    ],
)
def test_code_pages(encoding, names):
    table = read("".join(["source,time\n", *(f"{name},5\n" for name in names)]).encode(encoding))
    assert (table.frame["source"].tolist(), codes(table)) == (names, ["encoding_guessed"])
