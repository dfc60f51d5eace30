"""The distance between bills, against Hao and Pei (2025) and a walk over every path of the tree."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reliafuse.methods.similarity.maths import bill_distance
from reliafuse.methods.similarity.maths.bill_distance import compare, nearest_rows
from reliafuse.methods.similarity.maths.bill_programme import programmed_rows
from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.parts import read_bills
from reliafuse.reading.tables.merging import Spellings
from reliafuse.stats import bills as bill_matrices
from reliafuse.stats.bills import TooLargeError, encode_pair, jaccard

pytestmark = pytest.mark.floors

EXAMPLE = Path(__file__).parents[3] / "data" / "hao-2025"
FACTORS = {"P8": 0.95, "P9": 0.85, "P5": 0.78, "P6": 0.89, "P11": 0.91, "P12": 0.88}


def bill_of(lines):
    frame = pd.DataFrame(lines, columns=["parent", "part", "quantity"])
    return read_bills(SideFiles({"b": frame}), {"one": "b"}, Spellings(), Spellings())["one"]


@pytest.fixture(scope="module")
def paper_bills():
    bills = read_bills(SideFiles({"b": (EXAMPLE / "bom.csv").read_bytes()}), "b", Spellings(), Spellings())
    return bills["field"], bills["variant"]


def random_lines(rng, assemblies=7):
    """Some assemblies and parts are used in several places, and some quantities are fractions."""
    names = ["", *(f"A{index}" for index in range(1, assemblies))]
    pairs = {(names[rng.integers(index)], names[index]) for index in range(1, assemblies) for _ in range(2)}
    pairs |= {(name, f"P{part}") for name in names for part in rng.integers(12, size=3)}
    return [(parent, part, rng.choice([0.25, 1, 1, 2, 3])) for parent, part in sorted(pairs)]


def random_factors(rng):
    return {f"P{part}": rng.uniform(0.5, 1) for part in range(8)}


def by_walking(first, second, factors):
    """The distance and its largest value, straight from the definition."""

    def walk(lines):
        rows, totals = defaultdict(Counter), Counter()

        def visit(path, amount):
            below = [line for line in lines if line[0] == path[-1]]
            for _, part, quantity in below:
                visit([*path, part], amount * quantity)
            if not below:
                totals[path[-1]] += amount
                for depth, assembly in enumerate(reversed(path[:-1]), 1):
                    rows[assembly][path[-1]] += amount / depth

        visit([""], 1)
        return list(rows.values()), totals

    (own, own_totals), (theirs, their_totals) = walk(first), walk(second)
    for part in own_totals.keys() & their_totals.keys():
        for row in own if own_totals[part] < their_totals[part] else theirs:
            row[part] *= factors.get(part, 1)
    distance = sum(min((a - b).total() for b in end) for start, end in ((own, theirs), (theirs, own)) for a in start)
    return distance, sum(row.total() for row in own + theirs)


@pytest.mark.parametrize("solver", [nearest_rows, programmed_rows])
def test_the_papers_distance_and_similarity(paper_bills, solver):
    found = compare(*paper_bills, FACTORS, solver)
    assert (found.distance, found.largest_distance) == pytest.approx((36.0717, 329.2617), abs=5e-5)
    assert found.similarity == pytest.approx(0.8904, abs=5e-5)


def test_tables_1_and_2_without_factors(paper_bills):
    found = compare(*paper_bills, {})
    order = ["(top)", "A1", "A4", "A3", "A7"]
    for matches, printed in ((found.forward, [4.83, 3, 0, 2, 4]), (found.backward, [1.33, 0, 0, 2, 4])):
        assert {match.assembly: round(match.distance, 2) for match in matches} == dict(zip(order, printed, strict=True))
        assert all(match.nearest == match.assembly for match in matches)
    assert found.distance == pytest.approx(21.167, abs=5e-4)
    assert found.by_part == pytest.approx({"P2": 2, "P5": 4.5, "P10": 22 / 3, "P13": 22 / 3})


def test_the_top_rows_of_equations_2_and_3(paper_bills):
    parts, own, theirs = encode_pair(*paper_bills, FACTORS)
    columns = [parts.index(f"P{number}") for number in (2, 5, 6, 8, 9, 10, 11, 12, 13)]
    tops = [bill.matrix.toarray()[bill.assemblies.index("(top)"), columns] for bill in (own, theirs)]
    # The paper scales P8, P9 and P6, which tie, in the first bill; we scale every tie in the second.
    assert tops[0] == pytest.approx([2, 4.5, 5, 12, 3, 4 / 3, 20 / 3, 10 / 3, 0])
    assert tops[1] == pytest.approx([0, 2.34, 4.45, 11.4, 2.55, 0, 18.2 / 3, 8.8 / 3, 4 / 3])


def test_jaccard_counts_parts(paper_bills):
    assert jaccard(*paper_bills) == 6 / (6 + 2 + 1)


@pytest.mark.parametrize("seed", range(12))
def test_both_solvers_match_a_walk_over_random_trees(seed):
    rng = np.random.default_rng(seed)
    first, second, factors = random_lines(rng), random_lines(rng, 5), random_factors(rng)
    for solver in (nearest_rows, programmed_rows):
        found = compare(bill_of(first), bill_of(second), factors, solver)
        assert (found.distance, found.largest_distance) == pytest.approx(by_walking(first, second, factors), rel=1e-9)
        assert sum(found.by_part.values()) == pytest.approx(found.distance)


@pytest.mark.parametrize("seed", range(8))
def test_names_of_assemblies_and_order_of_rows_change_nothing(seed):
    rng = np.random.default_rng(seed)
    trees, factors = [random_lines(rng), random_lines(rng)], random_factors(rng)

    def disguised(lines):
        names = {f"A{old}": f"组件{new}" for old, new in enumerate(rng.permutation(9))}
        renamed = [(names.get(parent, parent), names.get(part, part), quantity) for parent, part, quantity in lines]
        return bill_of([renamed[index] for index in rng.permutation(len(lines))])

    before, after = compare(*map(bill_of, trees), factors), compare(*map(disguised, trees), factors)
    assert after.similarity == before.similarity
    assert after.by_part == pytest.approx(before.by_part)


def test_the_size_of_a_block_changes_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    first, second = bill_of(random_lines(rng, 30)), bill_of(random_lines(rng, 20))
    at_once = compare(first, second, {})
    monkeypatch.setattr(bill_distance, "_BLOCK", 150)
    assert compare(first, second, {}).forward == at_once.forward


def test_a_bill_is_exactly_like_itself_and_unlike_one_with_other_parts():
    lines = random_lines(np.random.default_rng(0))
    same = compare(bill_of(lines), bill_of(lines[::-1]), {})
    assert (same.distance, same.similarity) == (0, 1)
    unlike = compare(bill_of(lines), bill_of([("", "other", 2)]), {})
    assert unlike.similarity == 0
    assert {match.nearest for match in unlike.forward} == {None}


def test_totals_that_tie_but_for_rounding_are_a_tie():
    field, other = bill_of([("", "P", 0.3)]), bill_of([("", "A", 3), ("A", "P", 0.1)])
    _, own, _ = encode_pair(field, other, {"P": 0.5})
    assert own.matrix.sum() == 0.3


def test_a_ladder_of_shared_assemblies_is_not_expanded_path_by_path():
    rungs = 60
    lines = [("", "L0", 1), ("", "R0", 1), (f"L{rungs}", "P", 1), (f"R{rungs}", "P", 1)]
    lines += [(f"{a}{step}", f"{b}{step + 1}", 1) for step in range(rungs) for a in "LR" for b in "LR"]
    assert bill_of(lines).part_totals.tolist() == [2.0 ** (rungs + 1)]
    assert compare(bill_of(lines), bill_of(lines), {}).similarity == 1


def test_work_past_the_limits_is_refused(paper_bills, monkeypatch):
    wide = bill_of([line for index in range(301) for line in (("", f"A{index}", 1), (f"A{index}", "P", 1))])
    with pytest.raises(TooLargeError, match="solver=nearest"):
        compare(wide, wide, {}, programmed_rows)
    monkeypatch.setattr(bill_matrices, "MOST_ENTRIES", 10)
    with pytest.raises(TooLargeError, match="more than 10 parts"):
        compare(*map(replace, paper_bills), {})
