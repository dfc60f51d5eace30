"""Stage 3 of `similarity`: each source's similarity to the equipment under test. No time is changed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from reliafuse.charts import Listing
from reliafuse.methods.similarity.bill_figures import distance_outcome, jaccard_outcome
from reliafuse.methods.similarity.maths.bill_distance import compare, nearest_rows
from reliafuse.methods.similarity.maths.bill_programme import programmed_rows
from reliafuse.methods.similarity.subsystems import WHOLE, Division, for_each, joined
from reliafuse.phrasing import listed, number
from reliafuse.pipeline.case import AfterConsistency, Case, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.reading.bills.environment import read_environment
from reliafuse.reading.bills.files import SideFiles
from reliafuse.reading.bills.parts import read_bills
from reliafuse.reading.tables.merging import Spellings
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.mission import Subsystem
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.stats.bills import Bill, TooLargeError

# From a source's name, the field's bill, the source's bill and its environment factors. The value is the similarity.
Measure = Callable[[str, Bill, Bill, Mapping[str, float]], Outcome[float]]


@dataclass(frozen=True, eq=False)
class RatedDataset(Dataset):
    """For each subsystem, the similarity of each of its related sources."""

    similarity: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


def bill_distance(case: AfterConsistency, *, solver: Literal["nearest", "mip"]) -> Outcome[RatedDataset]:
    def measure(source: str, field_bill: Bill, other: Bill, factors: Mapping[str, float]) -> Outcome[float]:
        try:
            comparison = compare(field_bill, other, factors, programmed_rows if solver == "mip" else nearest_rows)
        except TooLargeError as cause:
            raise InputError(
                f'The bills of the field and "{source}" are too large to compare: {cause}. '
                "Compare one subsystem at a time, or use conversion=jaccard."
            ) from None
        return distance_outcome(source, comparison)

    return _rate_all(case, measure)


def jaccard(case: AfterConsistency) -> Outcome[RatedDataset]:
    return _rate_all(case, jaccard_outcome)


def _rate_all(case: AfterConsistency, measure: Measure) -> Outcome[RatedDataset]:
    division = case.consistency.holding(Division)
    outcome = joined(for_each(division.subsystems, lambda name: _rate(case, name, division.subsystems[name], measure)))
    data = case.observed
    return outcome.giving(RatedDataset(data.table, data.field_name, data.unit, data.stated, outcome.value))


def _statement(case: Case, subsystem: str) -> Subsystem:
    study = case.study
    if subsystem == WHOLE:
        stated = {name: source.similarity for name, source in study.sources.items() if source.similarity}
        return Subsystem(bom=study.bom, environment=study.environment, similarity=stated)
    return next((s for name, s in study.subsystems.items() if name_key(name) == name_key(subsystem)), Subsystem())


def _rate(case: Case, subsystem: str, data: Dataset, measure: Measure) -> Outcome[dict[str, float]]:
    statement, files = _statement(case, subsystem), SideFiles(case.inputs.files)
    sources, parts = Spellings([data.field_name, *data.sources]), Spellings()
    stated = {sources.of(name): value for name, value in statement.similarity.items()}
    if statement.environment and not statement.bom:
        raise InputError(
            "Environment factors apply to the parts of bills of materials. Add bom, or remove environment."
        )
    bills = read_bills(files, statement.bom, sources, parts) if statement.bom else {}
    _check_covered(subsystem, data, stated, bills)
    environment = {}
    if statement.environment:
        environment = read_environment(files, statement.environment, bills, data.field_name, sources, parts)

    rated = {
        name: Outcome(stated[name], {"basis": "stated"})
        if name in stated
        else measure(name, bills[data.field_name], bills[name], environment.get(name, {}))
        for name in data.others
    }
    similarity = {name: outcome.value for name, outcome in rated.items()}
    figures = {
        "sources": {name: {"similarity": outcome.value, **outcome.figures} for name, outcome in rated.items()},
        "files": files.accounts,
    }
    notices = [*files.notices, *_notices(data, similarity, stated, bills)]
    notices += [notice for outcome in rated.values() for notice in outcome.notices]
    summary = Listing(
        "Similarity to the equipment under test",
        ["Source", "Similarity", "From", "Failures", "Units"],
        [
            [n, number(o.value, 2), o.figures["basis"], data.sources[n].events, data.sources[n].size]
            for n, o in rated.items()
        ],
    )
    charts = [summary, *(chart for outcome in rated.values() for chart in outcome.charts)] if rated else []
    each = listed(f"{name} {number(s, 2)}" for name, s in similarity.items())
    finding = f"Similarity to the field, where 1 is the same design: {each}."
    return Outcome(similarity, figures, notices, [finding], charts, _tables(bills, environment, similarity))


def _check_covered(subsystem: str, data: Dataset, stated: Mapping[str, float], bills: Mapping[str, Bill]) -> None:
    key = "sources: {NAME: {similarity: 0.9}}" if subsystem == WHOLE else "similarity: {NAME: 0.9} under `subsystems`"
    if subsystem == WHOLE and not data.others:
        raise InputError(
            "similarity needs the lives of similar equipment, with a bill of materials or a similarity factor for "
            "each, and no row belongs to any. Add them, or use method=robust."
        )
    if data.others and not (stated or bills):
        raise InputError(
            f"similarity needs to know how like the field each source is ({listed(data.others)}). "
            f"Give bills of materials with bom: FILE, or state the factors, as in {key}."
        )
    for name, value in stated.items():
        if name == data.field_name and value != 1:
            raise InputError(f'The similarity of the field source "{name}" is 1, to itself. Remove the {value:g}.')
        if name != data.field_name and name not in data.sources:
            raise InputError(f'A similarity is stated for "{name}", which has no rows. {suggest(name, data.sources)}')
    unrated = [name for name in data.others if name not in stated]
    for name in [data.field_name, *unrated] if unrated and bills else unrated:
        if name not in bills:
            held = f" There are bills for {listed(bills)}." if bills else ""
            other_cure = "" if name == data.field_name else f", or state its factor, as in {key}"
            raise InputError(f'The source "{name}" has no bill of materials.{held} Add its bill{other_cure}.')


def _notices(
    data: Dataset, similarity: Mapping[str, float], stated: Mapping[str, float], bills: Mapping[str, Bill]
) -> Iterator[Notice]:
    if overridden := [name for name in similarity if name in stated and name in bills]:
        yield Notice("bill_unused", f"The stated similarity was used in place of the bill for {listed(overridden)}.")
    if idle := [name for name in bills if name != data.field_name and name not in similarity]:
        yield Notice(
            "bill_unused", f"There is a bill but no lives for {listed(idle)}, so it had no part in the result."
        )
    if unlike := [name for name, value in similarity.items() if value == 0]:
        message = f"The field shares no part with {listed(unlike)}. Check that the bills number their parts alike."
        yield Notice("no_shared_parts", message)


def _tables(
    bills: Mapping[str, Bill], environment: Mapping[str, Mapping[str, float]], similarity: Mapping[str, float]
) -> dict[str, pd.DataFrame]:
    factors = [(source, *entry) for source, by_part in environment.items() for entry in by_part.items()]
    tables = {
        "similarity_factors": pd.DataFrame(list(similarity.items()), columns=["source", "similarity"]),
        "environment_factors": pd.DataFrame(factors, columns=["source", "part", "factor"]),
    }
    if bills:
        tables["bill_lines"] = pd.concat([_lines(source, bill) for source, bill in bills.items()])
    return {name: table for name, table in tables.items() if len(table)}


def _lines(source: str, bill: Bill) -> pd.DataFrame:
    names = np.array([*bill.assemblies, *bill.parts], object)
    return pd.DataFrame({"source": source, "parent": bill.parent, "part": names[bill.child], "quantity": bill.quantity})
