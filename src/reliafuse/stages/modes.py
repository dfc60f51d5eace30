"""An estimate for each mode, and their roll-up to the whole equipment."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from reliafuse.case import Beliefs, Case, Outcome
from reliafuse.dataset import Dataset, observations
from reliafuse.phrasing import METRIC_NAMES, counted, duration, listed, percent
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stages.field_alone import field_alone
from reliafuse.stages.likelihood_prior import ParameterPrior, discounted
from reliafuse.stages.mode_weights import mode_weights
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.roll_up import mixture_of, series_of

ModeUse = Literal["auto", "lead", "beside", "ignore"]
_MOST_MODES = 60
_DRAWS = 4000


def with_modes(case: Case, overall: Outcome, use: ModeUse) -> Outcome:
    """The outcome with the modes added. Their roll-up replaces the answer where the field's mix would mislead."""
    data: Dataset = case.converted
    prior: ParameterPrior = case.value("fusion")
    if use == "ignore" or not data.modes:
        return overall
    used = {data.field_name, *prior.sources}
    data = data.with_table(data.table[data.table["source"].isin(used)])
    if len(data.modes) < 2:
        return overall
    if len(data.modes) > _MOST_MODES:
        return _without_roll_up(overall, f"the data name {len(data.modes):,} modes, and the limit is {_MOST_MODES}")
    failed = data.table[np.isfinite(data.table["time_upper"]) | (case.study.kind == "repair")]
    unnamed = set(failed["source"][failed["mode"] == ""])
    if data.field_name in unnamed:
        return _without_roll_up(overall, "some field rows name no mode")

    weights, repair = mode_weights(case, data), case.study.kind == "repair"
    unmet = [mode for mode, sources in data.modes.items() if data.field_name not in sources]
    leads = use == "lead" or (use == "auto" and repair and (weights.stated or bool(unmet and len(data.field))))
    if not (leads or case.config.diagnostics):
        return overall
    by_mode = data.modes if repair else _competing(data, unnamed)
    estimates = {mode: _estimate(case, prior, sources) for mode, sources in by_mode.items()}
    found = {mode: estimate for mode, estimate in estimates.items() if estimate}
    level = case.config.level
    rows: dict[str, dict[str, Any]] = {
        mode: {
            "weight": share,
            "field_events": sources[data.field_name].events if data.field_name in sources else 0,
            "mean": found[mode][0].estimate_metric(None, level)._asdict() if mode in found else None,
        }
        for (mode, sources), share in zip(data.modes.items(), weights.shares, strict=True)
    }
    figures = {**overall.figures, "modes": rows}
    if missing := [mode for mode in estimates if mode not in found]:
        return _without_roll_up(replace(overall, figures=figures), f"there are too few times for {listed(missing)}")

    rng, posteriors = case.rng("modes"), {mode: posterior for mode, (posterior, _) in found.items()}
    if repair:
        rolled = mixture_of(posteriors, weights.draws(_DRAWS, rng), [share for _, share in found.values()], rng)
    else:
        rolled = series_of(posteriors, _DRAWS, rng)
    return _joined(case, replace(overall, figures=figures), rolled, unmet, sorted(unnamed), leads)


def _without_roll_up(overall: Outcome, reason: str) -> Outcome:
    message = f"The modes were not rolled up: {reason}. The estimate takes the field's mix of modes as typical."
    return replace(overall, notices=[*overall.notices, Notice("no_roll_up", message)])


def _competing(data: Dataset, unnamed: set[str]) -> dict[str, dict[str, Observations]]:
    """For each mode, every unit's record: a failure from another mode is a suspension for this one."""
    by_mode: dict[str, dict[str, Observations]] = {mode: {} for mode in data.modes}
    for source in (name for name in data.sources if name not in unnamed):
        rows = data.rows_of(source)
        units = observations(rows)
        for mode, sources in by_mode.items():
            own = (rows["mode"] == mode).to_numpy()
            lower = np.where(own, units.lower, units.typical_times)
            sources[source] = Observations(lower, np.where(own, units.upper, np.inf), units.count).tallied()
    return by_mode


def _estimate(
    case: Case, overall: ParameterPrior, sources: Mapping[str, Observations]
) -> tuple[Posterior, float] | None:
    """A mode's posterior and the fraction of it that is borrowed, or None if its data are too thin."""
    field_name = case.converted.field_name
    field = sources.get(field_name) or Observations.joined([])
    others = discounted(case, {name: data for name, data in sources.items() if name != field_name})
    try:
        prior = ParameterPrior.of(overall.model, others, overall.borrowing)
        if prior.hierarchy:
            worth = prior.hierarchy.location_mixture().elir_sample_size(prior.hierarchy.spread)
            return prior.hierarchy.updated(field).posterior, worth / (worth + field.events)
    except FitError:
        return None
    data = prior.with_field(field)
    # With fewer, the flat prior's tails would swamp the roll-up.
    alone = field_alone(case, data) if data.events >= 3 else None
    return (alone, 0.0) if alone else None


def _joined(
    case: Case, overall: Outcome, rolled: Posterior, unmet: list[str], unnamed: list[str], leads: bool
) -> Outcome:
    level, target, name = case.config.level, case.target, METRIC_NAMES[case.study.kind]["mean"]
    means = {"rolled_up": rolled, "ignoring_modes": overall.value.posterior}
    estimates = {key: posterior.estimate_metric(None, level) for key, posterior in means.items()}
    figures = {
        **overall.figures,
        "roll_up": {"leads": leads, **{key: e._asdict() for key, e in estimates.items()}},
    }
    other = duration(estimates["ignoring_modes" if leads else "rolled_up"].estimate or 0, case.unit)
    modes, notices = counted(len(rolled.components), "mode"), list(overall.notices)
    if unmet and len(case.converted.field):
        share = percent(sum(figures["modes"][mode]["weight"] for mode in unmet))
        message = f"The field test never met {listed(unmet)} ({share} by weight). Each such mode keeps its prior and its weight."
        notices.append(Notice("mode_not_in_field", message))
    if unnamed:
        notices.append(
            Notice("rows_without_mode", f"Rows of {listed(unnamed)} that name no mode are not in the roll-up.")
        )
    if target and len(case.converted.field):
        decisions = [target.decide(posterior, case.config.verdict) for posterior in means.values()]
        if decisions[0] != decisions[1] and decisions[not leads] != "continue":
            message = f"Rolled up over modes the verdict is {decisions[0]}; ignoring modes it is {decisions[1]}."
            notices.append(Notice("roll_up_disagrees", message))
    if not leads:
        findings = [*overall.findings, f"Rolled up over {modes}, the {name} would be {other}."]
        return replace(overall, figures=figures, notices=notices, findings=findings)
    # The diagnostics of borrowing describe the estimate that ignores modes, so its verdict is not quoted.
    findings = [
        f"The answer is the roll-up over {modes}; ignoring modes, the {name} would be {other}.",
        *overall.findings[:1],
    ]
    return Outcome(Beliefs(rolled), figures, notices, findings)
