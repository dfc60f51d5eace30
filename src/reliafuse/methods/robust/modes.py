"""An estimate for each mode, and their roll-up to the whole equipment."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from reliafuse.analyses.mode_weights import ModeWeights, mix_conflict, mode_weights
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.methods.robust.mode_figures import joined, modes_listing
from reliafuse.methods.robust.roll_up import RollUp
from reliafuse.phrasing import listed, number
from reliafuse.pipeline.case import AfterFusion, Beliefs, Outcome
from reliafuse.pipeline.dataset import Dataset, observations
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import modes_differ_p_value

ModeUse = Literal["auto", "lead", "beside", "ignore"]
_MOST_MODES = 60
_BLANK = "(no mode)"


def with_modes(case: AfterFusion, overall: Outcome[Beliefs], use: ModeUse, differ_at: float) -> Outcome[Beliefs]:
    """The outcome with the modes added. Their roll-up replaces the answer where one distribution would mislead.

    That is where the field's mix of repairs is not the true one, or where modes of failure come at different ages,
    by a test at the level `differ_at`.
    """
    data: Dataset = case.converted
    prior = case.fusion.holding(ParameterPrior)
    if use == "ignore" or not data.modes:
        return overall
    if prior.phases:
        return _without_roll_up(overall, "the carry-over from earlier phases is learned for all modes together")
    used = {data.field_name, *prior.sources}
    if not used.issuperset(data.sources):
        data = data.without(data.places.keys() - used)
    repair = case.kind.modes == "mix"
    p_value = 1.0 if repair or prior.model.known_spread or case.kind.counts_failures else _p_value_of_modes(data)
    if differ := p_value < differ_at:
        data = _with_blank_named(data)
        # In series a thin mode's long tail does no harm, so the weak prior on spread may stand in for its data.
        weak = prior.model.weak_spread_prior(Observations.joined(data.sources.values()))
        prior = replace(prior, model=replace(prior.model, expected_log_spread=weak))
    # A label that only suspended units bear is no way to fail.
    named = [mode for mode, sources in data.modes.items() if repair or any(rows.events for rows in sources.values())]
    present = {name_key(mode) for mode in named}
    if repair and (
        absent := [m for m, stated in case.study.modes.items() if stated.rate and name_key(m) not in present]
    ):
        return _without_roll_up(overall, f"the data in use have no times for {listed(absent)}")
    if len(named) < 2 or case.extension or case.has_populations:
        return overall
    if len(named) > _MOST_MODES:
        return _without_roll_up(overall, f"the data name {len(named):,} modes, and the limit is {_MOST_MODES}")
    blank = (data.table["mode"] == "") & (np.isfinite(data.table["time_upper"]) | repair)
    unnamed = set(data.table["source"][blank].unique())
    if data.field_name in unnamed:
        return _without_roll_up(overall, "some field rows name no mode")

    weights = mode_weights(case, data) if repair else _failure_shares(data, named)
    unmet = [mode for mode in named if data.field_name not in data.modes[mode]] if repair and len(data.field) else []
    leads = use == "lead" or (
        use == "auto" and (differ or (repair and (weights.stated or _matter(unmet, data, weights))))
    )
    if not (leads or case.config.diagnostics):
        return overall
    by_mode = data.modes if repair else _competing(data, named, unnamed)
    try:
        roll_up = RollUp.of(case, prior, by_mode, weights if repair else None)
        rolled = roll_up.fitted()
    except FitError as error:
        return _without_roll_up(overall, str(error))
    rows: dict[str, dict[str, Any]] = {
        mode: {
            "weight": share,
            "field_events": met.events if (met := data.modes[mode].get(data.field_name)) else 0,
            "mean": rolled.modes[mode].estimate_metric(None, case.config.level)._asdict(),
        }
        for mode, share in zip(named, weights.shares, strict=True)
    }
    shown = roll_up.outcome(rolled) if leads else overall
    shown = replace(shown, figures={**shown.figures, "modes": rows}, charts=[*shown.charts, modes_listing(case, rows)])
    if differ and leads:
        finding = f"The modes strike at different ages (p = {number(p_value, 2)}), so one distribution would mislead."
        shown = replace(shown, findings=[finding, *shown.findings])
    if repair and leads:
        shown = replace(shown, notices=[*shown.notices, *mix_conflict(case, data, weights)])
    both = {"rolled_up": rolled.update.posterior, "ignoring_modes": overall.value.posterior}
    return joined(case, shown, both, unmet, sorted(unnamed | (used & set(data.stated))), leads=leads)


def _p_value_of_modes(data: Dataset) -> float:
    """That the modes strike at like ages: in the field, or in all the sources together, whichever shows more."""
    by_source = {
        name: {mode: sources[name] for mode, sources in data.modes.items() if name in sources} for name in data.sources
    }
    return min(modes_differ_p_value(by_source.values()), modes_differ_p_value([by_source.get(data.field_name, {})]))


def _with_blank_named(data: Dataset) -> Dataset:
    """The field's failures that name no mode, as one more mode."""
    table = data.table
    blank = (table["mode"] == "") & np.isfinite(table["time_upper"]) & (table["source"] == data.field_name)
    return data.with_table(table.assign(mode=table["mode"].astype(str).mask(blank, _BLANK))) if blank.any() else data


def _matter(unmet: list[str], data: Dataset, weights: ModeWeights) -> bool:
    """Whether these modes take a twentieth of the repairs, or of the time spent on them."""
    chosen = np.isin(weights.modes, unmet)
    spent = weights.shares * [Observations.joined(data.modes[mode].values()).average for mode in weights.modes]
    return bool(max(weights.shares[chosen].sum(), spent[chosen].sum() / spent.sum()) >= 0.05)


def _without_roll_up(overall: Outcome[Beliefs], reason: str) -> Outcome[Beliefs]:
    message = f"The modes were not rolled up: {reason}. The estimate takes the field's mix of modes as typical."
    return replace(overall, notices=[*overall.notices, Notice("no_roll_up", message)])


def _failure_shares(data: Dataset, modes: list[str]) -> ModeWeights:
    """For display alone: modes of failure compete, and need no weights."""
    failures = [sum(rows.events for rows in data.modes[mode].values()) for mode in modes]
    return ModeWeights(modes, np.array(failures), stated=False)


def _competing(data: Dataset, modes: list[str], unnamed: set[str]) -> dict[str, dict[str, Observations]]:
    """For each mode, every unit's record: a failure from another mode is a suspension for this one."""
    by_mode: dict[str, dict[str, Observations]] = {mode: {} for mode in modes}
    for source in (name for name in data.sources if name not in unnamed):
        rows = data.rows_of(source)
        units = observations(rows)
        for mode, sources in by_mode.items():
            is_mode = (rows["mode"] == mode).to_numpy()
            lower = np.where(is_mode, units.lower, units.typical_times)
            record = Observations(lower, np.where(is_mode, units.upper, np.inf), units.count, units.late)
            sources[source] = record.tallied().thinned
    return by_mode
