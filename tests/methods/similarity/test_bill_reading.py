"""Bills of materials and environment factors, as engineers save them and as they get them wrong."""

import io

import pandas as pd
import pytest
from outside_data import public_file

from reliafuse.methods.similarity.maths.bill_distance import compare
from reliafuse.reading.bills.environment import read_environment
from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.parts import read_bills
from reliafuse.reading.tables.merging import Spellings
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import TableFile
from reliafuse.schemas.study import Study

PUMP = "parent,part,quantity\n,motor,1\n,valve,2\nmotor,bolt,4\nmotor,wire,2.5\nvalve,bolt,3\n"
PUMP_TOTALS = {"bolt": 10, "wire": 2.5}


def read(content, **options):
    files = SideFiles({"bom.csv": content.encode() if isinstance(content, str) else content})
    entry = TableFile(file="bom.csv", **options)
    return read_bills(files, {"field": entry}, Spellings(), Spellings())["field"], files


def totals(bill):
    return dict(zip(bill.parts, bill.part_totals, strict=True))


def codes(files):
    return [notice.code for notice in files.notices]


def indented(levels):
    rows = ["pump,", "motor,1", "bolt,4", "wire,2.5", "valve,2", "bolt,3"]
    return "Level,Item,Qty Per\n" + "".join(f"{level},{row}\n" for level, row in zip(levels, rows, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        indented([0, 1, 2, 2, 1, 2]),
        indented([1, 2, 3, 3, 2, 3]),
        indented(["0", ".1", "..2", "..2", ".1", "..2"]),
        indented(["0", "0.1", "..2", "..2", "0.1", "..2"]),
        indented(["1", "1.1", "1.1.1", "1.1.2", "1.2", "1.2.1"]),
        indented(["0", "1", "1.1", "1.2", "2", "2.1"]),
        indented([0, 1, 2, 2, 1, 2]).replace("0,pump,\n", ""),
        PUMP.replace("\n,", "\npump,"),
        PUMP.replace(",", ";").replace("2.5", "2,5"),
        PUMP.replace("parent,part,quantity", "父件,子件,数量").encode("gbk"),
        PUMP.replace("valve,bolt", "Valve ,BOLT").encode("utf-16"),
        "Exported bill\n\n" + PUMP,
        pd.read_csv(io.StringIO(PUMP)),
        pd.read_csv(io.StringIO(indented([0.0, 1.0, 2.0, 2.0, 1.0, 2.0]))),
        "level,parent,part,qty\n1,,motor,1\n2,motor,bolt,4\n2,motor,wire,2.5\n1,,valve,2\n2,valve,bolt,3\n",
        "level,parent,part,qty\n1,,motor,1\n1,,valve,2\n2,motor,bolt,4\n2,motor,wire,2.5\n2,valve,bolt,3\n",
        "source,parent,part,qty\nolder,,bolt,9\n" + "".join(f"field,{row}\n" for row in PUMP.splitlines()[1:]),
    ],
)
def test_every_form_of_one_bill_reads_alike(content):
    bill, files = read(content)
    assert totals(bill) == PUMP_TOTALS
    assert compare(bill, read(PUMP)[0], {}).distance == 0
    assert set(codes(files)) <= {"encoding_guessed"}


def test_an_erp_export_matches_a_walk_down_its_levels():
    path = public_file("JZ099238_sl.xlsx")
    bill, files = read(path.read_bytes())
    rows = pd.read_excel(path)[["Level", "Item", "Qty Per"]].to_numpy().tolist()
    expected, amounts = {}, {-1: 1}
    for (level, item, quantity), following in zip(rows, [*rows[1:], [0]], strict=True):
        amounts[level] = amounts[level - 1] * quantity
        if following[0] <= level:
            expected[item.strip()] = expected.get(item.strip(), 0) + amounts[level]
    assert totals(bill) == pytest.approx(expected)
    assert compare(bill, bill, {}).similarity == 1
    assert files.accounts[0]["columns"] == {"level": "Level", "part": "Item", "quantity": "Qty Per"}
    assert codes(files) == []


@pytest.mark.parametrize(
    ("second_use", "bolts", "warned"),
    [("3,bolt,4\n", 4 + 24, []), ("", 4 + 24, ["assembly_expanded"]), ("3,bolt,1\n", 4 + 6, ["assembly_differs"])],
)
def test_an_assembly_that_an_export_shows_twice(second_use, bolts, warned):
    bill, files = read("level,part,qty\n1,motor,1\n2,bolt,4\n1,fan,2\n2,motor,3\n" + second_use)
    assert totals(bill) == {"bolt": bolts}
    assert codes(files) == warned


def test_a_misleading_parent_column_can_be_left_out():
    bill, _ = read("assembly,level,part,qty\npump,1,motor,2\npump,2,bolt,4\npump,1,fan,1\n", columns={"parent": []})
    assert totals(bill) == {"bolt": 8, "fan": 1}


def test_repeated_lines_add_up_and_say_so():
    bill, files = read(PUMP + "motor,bolt,1\n")
    assert totals(bill)["bolt"] == 11
    assert "rows 4, 7" in files.notices[0].message


def test_a_skipped_assembly_takes_its_contents_with_it():
    bill, files = read(PUMP.replace(",motor,1", ",motor,0"), skip_bad_rows=True)
    assert totals(bill) == {"bolt": 6}
    assert codes(files) == ["rows_skipped", "bill_rows_cut_off"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PUMP + "bolt,motor,1\n", r'rows 4, 7: there is a cycle, as "\w+" holds "\w+" holds'),
        (PUMP + "valve,valve,1\n", "row 7: there is a cycle"),
        (PUMP + "x,y,1\ny,x,1\n", "rows 7, 8: there is a cycle"),
        ("parent,part,quantity\nx,y,1\ny,x,1\n", "cycle"),
        (PUMP + "moter,nut,1\n", 'row 7: the parent "moter" is unknown'),
        (PUMP.replace("4", "0").replace("3", "-3"), r"(?s)row 4: the quantity 0 is not positive.*row 6: .* -3"),
        (PUMP.replace("4", "A/R"), 'row 4: the quantity "A/R" is not a number'),
        (PUMP.replace("4", ""), "row 4: the quantity is empty"),
        (PUMP + "motor,,1\n", "row 7: the part is empty"),
        ("parent,part,quantity\n,a,1e200\na,b,1e200\n", "absurd total"),
        ("parent,part,quantity\n", "has 0 lines"),
        ("depth,part,quantity\n1,a,1\n2,b,1\n", r"(?s)what goes into what.*\{file: bom.csv"),
        ("parent,part\n,bolt\n", "no column holds the quantity"),
        (indented([0, 1, 3, 2, 1, 2]), "row 4: level 3 follows level 1"),
        (indented([0, 1, "x", 2, 1, 2]), 'row 4: the level "x" is not a whole number'),
        (indented([0, 1, 1.5, 2, 1, 2]), 'row 4: the level "1.5" is not a whole number'),
        (indented([2, 1, 2, 2, 1, 2]), "row 3: it is shallower"),
        (indented([0, 1, 2, 2, 0, 1]), "rows 2, 6 are each at level 0"),
        (indented([0, 1, 2, 3, 4, 5]), 'row 7: "bolt" is listed inside itself'),
        ("assembly,level,part,qty\npump,1,motor,1\npump,2,bolt,4\n", "different levels directly into the top"),
        ("level,part,qty\n0,pump,1\n1,pump,1\n", "listed inside itself"),
        ("parent,part,qty\n,a0,1\n" + "".join(f"a{i},a{i + 1},1\n" for i in range(3000)), "100 levels deep"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_bill_is_refused_with_its_row_and_cause(content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(content)
    assert str(refusal.value).startswith("bom.csv")


def environment(rows):
    files = SideFiles({"factors.csv": f"source,part,factor\n{rows}".encode()})
    bills = {"field": read(PUMP)[0], "older": read(PUMP.replace("wire", "cable"))[0]}
    return read_environment(files, "factors.csv", bills, "field", Spellings(bills), Spellings(["bolt"])), files


def test_only_shared_parts_keep_their_factor():
    factors, files = environment("Older,BOLT,0.8\nolder,wire,0.5\n")
    assert factors == {"older": {"bolt": 0.8}}
    assert codes(files) == ["factor_unused"]
    assert environment("")[0] == {}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("older,bolt,0", r"row 2: the factor 0 is outside \(0, 1\]"),
        ("older,bolt,1.2", r"row 2: the factor 1.2 is outside \(0, 1\]"),
        ("older,blot,0.9", '"blot" is in neither bill'),
        ("older,motor,0.9", '"motor" is an assembly'),
        ("oldest,bolt,0.9", '"oldest" has no bill'),
        ("field,bolt,0.9", "the field has no factor"),
        ("older,bolt,0.9\nolder,bolt,0.8", "row 3: row 2 gives this part another factor"),
    ],
)
def test_a_bad_factor_is_refused_with_its_row_and_cause(rows, message):
    with pytest.raises(InputError, match=message):
        environment(rows)


def test_a_study_lists_every_file_that_it_names():
    plain = Study(kind="life", data="d", bom={"field": "a", "older": {"file": "b"}}, environment={"file": "e"})
    assert plain.file_names() == ["d", "a", "b", "e"]
    subsystems = {"pump": {"bom": {"file": "p", "sheet": "1"}, "environment": "e"}, "fan": {"bom": {"field": "p"}}}
    assert Study(kind="life", data="d", mission="m", subsystems=subsystems).file_names() == ["d", "m", "p", "e"]
