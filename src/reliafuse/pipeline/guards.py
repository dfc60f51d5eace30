"""The guards that a case's verdict takes: which of them suit its kind, its model and its settings."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from reliafuse.pipeline.histories import history_of, history_of_periods
from reliafuse.pipeline.time_model import time_model
from reliafuse.stats.families import FAMILIES, LOGNORMAL, WEIBULL
from reliafuse.stats.family import Family
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict import guards
from reliafuse.verdict.rule import Guard, Rule

if TYPE_CHECKING:
    from reliafuse.pipeline.case import AfterConversion


def guards_of(case: "AfterConversion", posterior: Posterior, *, borrows: bool) -> Iterator[Guard]:
    """For any method. The related sources' ages count as seen only if it `borrows` from them."""
    terms, field = case.config.verdict, case.converted.field
    if case.study.mission:
        return
    yield from case.converted.guards
    if case.kind.counts_failures:
        yield from _of_a_constant_rate(case)
        return
    model = time_model(case)
    if terms.reach and not (case.kind.smaller_is_better or model.known_spread):
        seen = [field, *(_seen_elsewhere(case) if borrows and case.config.borrows else [])]
        yield guards.Reach(seen, case.unit)
        if field.late:
            yield guards.Youth(seen, case.unit)
    if not len(field):
        return
    if not (terms.on_one_observation or model.known_spread):
        yield guards.lone_observation
    if terms.misfit and (families := _families(posterior, empirical=model.empirical)):
        yield guards.Unforeseeable(partial(guards.rejected_family, families, model.stated_spread))


def reject_guards_of(case: "AfterConversion") -> list[Guard]:
    return [*case.converted.reject_guards, *_of_a_constant_rate(case)]


def refitting_guards(case: "AfterConversion", refit: guards.Refitting) -> Iterator[Guard]:
    """For a method that can quickly answer on other field rows."""
    if case.config.verdict.reach and time_model(case).empirical:  # repairs, with no family vouched for
        yield guards.Unforeseeable(partial(guards.unfinished_repairs, case.converted.field, refit, case.unit))
    if case.config.verdict.on_one_observation or case.kind.smaller_is_better or time_model(case).known_spread:
        return
    if case.converted.field.grouped:  # no failure has an age of its own
        return
    yield partial(guards.earliest_failure, case.converted.field, refit, case.unit)
    if case.family.has_trend:
        yield partial(guards.infancy, case.converted.field, refit, case.unit)


def _seen_elsewhere(case: "AfterConversion") -> list[Observations]:
    """A stated mean says nothing of any age: its constant rate is our assumption."""
    data = case.converted
    stated = [rows for name, rows in data.stated.items() if not case.study.source(name).figure]
    earlier = [rows for phase in data.earlier.values() for rows in phase.sources.values()]
    return [*data.others.values(), *stated, *earlier]


def _of_a_constant_rate(case: "AfterConversion") -> Iterator[Guard]:
    is_constant = case.kind.counts_failures and not (case.family.has_trend or case.family.pass_fail)
    if is_constant and case.config.verdict.misfit and len(case.converted.field):
        yield guards.Unforeseeable(partial(_changing_rate, case))


def _changing_rate(case: "AfterConversion", rule: Rule) -> str | None:
    data = case.converted
    rows = data.rows_of(data.field_name)
    rows = rows.assign(count=rows["count"] * case.field_discount)  # as they were counted
    if "system" in rows and len(with_ages := rows[rows["system"] != ""]):
        history, cure = history_of(with_ages), "Use family=power_law"
    else:
        history, cure = history_of_periods(rows), "Judge only the latest periods"
    return guards.changing_rate(history, case.field_discount, case.unit, cure, rule) if history else None


def _families(posterior: Posterior, *, empirical: bool) -> list[Family]:
    """Those that the answer stands or falls with. A roll-up, or a third parameter, has no test of fit."""
    if len(posterior.components) > 1 and posterior.components[0].name:
        return []
    if empirical:  # the shapes reach from the lognormal past the Weibull
        return [LOGNORMAL, WEIBULL]
    return [family for family in FAMILIES.values() if family is posterior.components[0].family]
