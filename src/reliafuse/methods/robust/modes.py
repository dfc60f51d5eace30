"""An estimate for each mode, and their roll-up to the whole equipment."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from reliafuse.methods.robust.likelihood_prior import ParameterPrior, discounted
from reliafuse.methods.robust.maths.hierarchy import can_lend
from reliafuse.methods.robust.maths.mode_drift import drifted_modes
from reliafuse.methods.robust.maths.predictive_grid import PriorSource
from reliafuse.methods.robust.mode_figures import joined, modes_listing
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterConversion, AfterFusion, Beliefs, Outcome
from reliafuse.pipeline.dataset import Dataset, observations
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.pipeline.mode_weights import ModeWeights, mix_conflict, mode_weights
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.roll_up import mixture_of, series_of
from reliafuse.stats.single_source import reference_posterior, shared_log_spread

ModeUse = Literal["auto", "lead", "beside", "ignore"]
_MOST_MODES = 60
_DRAWS = 4000


def with_modes(case: AfterFusion, overall: Outcome[Beliefs], use: ModeUse) -> Outcome[Beliefs]:
    """The outcome with the modes added. Their roll-up replaces the answer where the field's mix would mislead."""
    data: Dataset = case.converted
    prior = case.fusion.holding(ParameterPrior)
    if use == "ignore" or not data.modes:
        return overall
    used = {data.field_name, *prior.sources}
    if not used.issuperset(data.sources):
        data = data.with_table(data.table[data.table["source"].isin(used)])
    repair = case.study.kind == "repair"
    # A label that only suspended units bear is no way to fail.
    named = [mode for mode, sources in data.modes.items() if repair or any(own.events for own in sources.values())]
    present = {name_key(mode) for mode in named}
    if repair and (
        absent := [m for m, stated in case.study.modes.items() if stated.rate and name_key(m) not in present]
    ):
        return _without_roll_up(overall, f"the data in use have no times for {listed(absent)}")
    if len(named) < 2:
        return overall
    if len(named) > _MOST_MODES:
        return _without_roll_up(overall, f"the data name {len(named):,} modes, and the limit is {_MOST_MODES}")
    blank = (data.table["mode"] == "") & (np.isfinite(data.table["time_upper"]) | repair)
    unnamed = set(data.table["source"][blank].unique())
    if data.field_name in unnamed:
        return _without_roll_up(overall, "some field rows name no mode")

    weights = mode_weights(case, data) if repair else _failure_shares(data, named)
    unmet = [mode for mode in named if data.field_name not in data.modes[mode]] if repair and len(data.field) else []
    leads = use == "lead" or (use == "auto" and repair and (weights.stated or _matter(unmet, data, weights)))
    if not (leads or case.config.diagnostics):
        return overall
    by_mode = data.modes if repair else _competing(data, named, unnamed)
    if repair:
        # A mode's few times say little of its spread, so the other sources' spread within modes informs it.
        groups = (own for sources in by_mode.values() for name, own in sources.items() if name != data.field_name)
        prior = replace(prior, model=replace(prior.model, expected_log_spread=shared_log_spread(prior.model, groups)))
    rng = case.rng("modes")
    try:
        together = _drifting_together(case, prior, by_mode, rng) if repair else {}
    except FitError as error:
        return _without_roll_up(overall, str(error))
    estimates = {mode: together.get(mode) or _estimate(case, prior, sources) for mode, sources in by_mode.items()}
    found = {mode: estimate for mode, estimate in estimates.items() if estimate}
    rows: dict[str, dict[str, Any]] = {
        mode: {
            "weight": share,
            "field_events": own.events if (own := data.modes[mode].get(data.field_name)) else 0,
            "mean": found[mode].estimate_metric(None, case.config.level)._asdict() if mode in found else None,
        }
        for mode, share in zip(named, weights.shares, strict=True)
    }
    overall = replace(
        overall, figures={**overall.figures, "modes": rows}, charts=[*overall.charts, modes_listing(case, rows)]
    )
    if missing := [mode for mode in estimates if mode not in found]:
        return _without_roll_up(overall, f"there are too few times for {listed(missing)}")

    if repair:
        draws = {mode: own if mode in together else own.resampled(_DRAWS, rng) for mode, own in found.items()}
        rolled = mixture_of(draws, weights.draws(_DRAWS, rng))
    else:
        rolled = series_of(found, _DRAWS, rng)
    if repair and leads:
        overall = replace(overall, notices=[*overall.notices, *mix_conflict(case, data, weights)])
    return joined(case, overall, rolled, unmet, sorted(unnamed | (used & set(data.stated))), leads=leads)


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
    failures = [sum(own.events for own in data.modes[mode].values()) for mode in modes]
    return ModeWeights(modes, np.array(failures), stated=False)


def _competing(data: Dataset, modes: list[str], unnamed: set[str]) -> dict[str, dict[str, Observations]]:
    """For each mode, every unit's record: a failure from another mode is a suspension for this one."""
    by_mode: dict[str, dict[str, Observations]] = {mode: {} for mode in modes}
    for source in (name for name in data.sources if name not in unnamed):
        rows = data.rows_of(source)
        units = observations(rows)
        for mode, sources in by_mode.items():
            own = (rows["mode"] == mode).to_numpy()
            lower = np.where(own, units.lower, units.typical_times)
            record = Observations(lower, np.where(own, units.upper, np.inf), units.count)
            sources[source] = record.tallied().thinned
    return by_mode


def _field_and_others(
    case: AfterConversion, sources: Mapping[str, Observations]
) -> tuple[Observations, dict[str, Observations]]:
    field_name = case.converted.field_name
    others = discounted(case, {name: data for name, data in sources.items() if name != field_name})
    return sources.get(field_name) or Observations.joined([]), others


def _drifting_together(
    case: AfterConversion,
    prior: ParameterPrior,
    by_mode: Mapping[str, Mapping[str, Observations]],
    rng: np.random.Generator,
) -> dict[str, Posterior]:
    """Joint draws of the modes of repair that have a history to borrow."""
    parts = {mode: _field_and_others(case, sources) for mode, sources in by_mode.items()}
    lending = {mode: others for mode, (_, others) in parts.items() if can_lend(prior.model, others.values())}
    if not (prior.borrowing and lending):
        return {}
    histories = {
        mode: {name: PriorSource.of(prior.model, data) for name, data in others.items()}
        for mode, others in lending.items()
    }
    fields = {mode: field for mode, (field, _) in parts.items()}
    return drifted_modes(prior.model, histories, fields, prior.borrowing, _DRAWS, rng)


def _estimate(case: AfterConversion, overall: ParameterPrior, sources: Mapping[str, Observations]) -> Posterior | None:
    """A mode's posterior by itself, or None if its data are too thin."""
    field, others = _field_and_others(case, sources)
    try:
        prior = ParameterPrior.of(overall.model, others, overall.borrowing)
        if prior.hierarchy:
            return prior.hierarchy.updated(field).posterior
        data = prior.with_field(field)
        if data.events >= 3:  # with fewer, the flat prior's tails would swamp the roll-up
            return field_alone(case, data)
        informed = prior.model.known_spread or prior.model.expected_log_spread
        return reference_posterior(prior.model, data) if informed and data.shows_location else None
    except FitError:
        return None
