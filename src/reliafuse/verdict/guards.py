"""Reasons to withhold a decision that the probability and the cap would give, since it stands on soft ground.

A function that takes the rule last, and gives a reason or None, is a `Guard` once its other arguments are given.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.phrasing import counted, duration, number, percent
from reliafuse.schemas.errors import FitError
from reliafuse.stats import distribution_free
from reliafuse.stats.arrays import weighted_quantile
from reliafuse.stats.family import Family
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.fits.goodness import bootstrap_p_value
from reliafuse.stats.fits.stalled import stalled_p_value
from reliafuse.stats.history import History
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.rule import Guard, Rule

_FEWEST_TO_TEST = 10  # events, under which a test of fit finds next to nothing
_INFANCY = 0.02  # of a history's length
_LATEST = 1 / 3  # of a history's length
_STALLED_P_VALUE = 0.1  # lenient, since to wait for open repairs costs no further test
_STALLED_REACH = 10  # times their age so far

Refitting = Callable[[Observations], Posterior | None]


@dataclass(frozen=True, eq=False)
class Reach:
    """The guard by which lives count only up to `verdict.reach` times the oldest age that these sources have seen."""

    sources: Sequence[Observations]
    unit: str

    @cached_property
    def oldest(self) -> float:
        return oldest_age(self.sources)

    def is_met(self, rule: Rule, draws: Posterior, further: float = 0.0) -> NDArray[np.bool_]:
        """For each draw, whether it meets the requirement within reach, once more units have run to `further`."""
        target, reach = rule.target, max(self.oldest, further) * (rule.terms.reach or np.inf)
        if target.limit > reach or target.percentile is not None:
            return np.full(len(draws), target.limit <= reach)
        return draws.restricted_mean(reach, target.limit) >= target.limit

    def __call__(self, rule: Rule) -> str | None:
        if not len(rule.field):  # nothing is accepted before a field test
            return None
        if rule.posterior.weights @ self.is_met(rule, rule.posterior) >= nearly(rule) or _is_plain(rule):
            return None
        seen, level = oldest_age([rule.field]), 2 * max(rule.terms.accept, 0.75) - 1
        lasting = rule.posterior.estimate_probability(seen, level, surviving=True).lower or 0
        failed, shown = np.ceil(1000 * (1 - lasting)) / 10, ""
        if failed < 90:
            shown = f"The data do show a B{number(failed)} life of at least {duration(seen, self.unit)}. "
        return (
            f"An accept would rest on the fitted curve beyond the data, which reach an age of only "
            f"{duration(self.oldest, self.unit)}: wear-out could set in unseen. {shown}Require a B-life within that "
            f"age, run some units on to about {duration(max(rule.target.limit, 1.5 * self.oldest), self.unit)}, or "
            "vouch for the curve with prior.shape or family=exponential."
        )


def oldest_age(sources: Sequence[Observations]) -> float:
    """The age that two units have reached, so that one stray time cannot set it; or that of the only unit."""
    if not len(rows := Observations.joined(sources)):
        return 0.0
    order = np.argsort(-rows.lower)
    place = min(int(np.searchsorted(np.cumsum(rows.count[order]), 2 - 1e-9)), len(rows) - 1)
    return float(rows.typical_times[order[place]])


@dataclass(frozen=True, eq=False)
class Youth:
    """The guard for late entry, which shows only how the survivors fare.

    A unit counts as watched young if no greater share of the required life went unseen at its start than
    `verdict.reach` allows at its end: a third, for a reach of 1.5.
    """

    sources: Sequence[Observations]
    unit: str

    def lacking(self, rule: Rule) -> int:
        """The further units to watch from new.

        In all, n are needed with (1 - p)^n <= 1 - `nearly`, where p is the share whose early loss would break the
        requirement; or as many as entered late, if that is fewer.
        """
        rows, target = Observations.joined(self.sources), rule.target
        late = float(rows.late.count @ (rows.late.lower > self._young(rule))) if rows.late else 0.0
        if not late:
            return 0
        spared = 1 - target.percentile if target.percentile else target.limit / _median_of_the_mean(rule.posterior)
        enough = np.log1p(-max(nearly(rule), 0)) / np.log(np.clip(spared, 1e-9, 1 - 1e-9))
        return max(int(np.ceil(min(enough, late) - (rows.size - late) - 1e-9)), 0)

    def __call__(self, rule: Rule) -> str | None:
        if not (lacking := self.lacking(rule)):
            return None
        return (
            f"An accept would rest on the fitted curve before the data: too few units were watched from an age under "
            f"{duration(self._young(rule), self.unit)}, and those that failed before entry were never seen. Add "
            f"{counted(lacking, 'unit')} watched from new, or vouch for the curve with prior.shape or "
            "family=exponential."
        )

    @staticmethod
    def _young(rule: Rule) -> float:
        return rule.target.limit * (1 - 1 / (rule.terms.reach or np.inf))


@dataclass(frozen=True, eq=False)
class Unforeseeable:
    """A guard that doubts the model itself. A plan, which simulates that model, cannot say which test would lift it."""

    guard: Guard

    def __call__(self, rule: Rule) -> str | None:
        return self.guard(rule)


def doubts_the_model(rule: Rule) -> bool:
    """Whether such a guard withholds a decision now."""
    acting: Sequence[Guard] = ()
    if rule.probability >= rule.terms.accept and rule.guarded:
        acting = rule.guards
    elif rule.probability <= rule.terms.reject and rule.reject_guarded:
        acting = rule.reject_guards
    return any(isinstance(guard, Unforeseeable) and guard(rule) for guard in acting)


def _median_of_the_mean(posterior: Posterior) -> float:
    return max(float(weighted_quantile(posterior.mean(), posterior.weights, 0.5)), 1e-300)


def unfinished_repairs(field: Observations, refit: Refitting, unit: str, rule: Rule) -> str | None:
    """Repairs that have outlasted every finished one may take any time. An accept must bear their running on."""
    is_straggler = field.is_suspended & (field.lower >= field.lower[~field.is_suspended].max(initial=0))
    if (stragglers := float(field.count @ is_straggler)) < 2 or _is_plain(rule):
        return None
    stalled = _have_stalled(field)
    reach = max(rule.terms.reach or 1, _STALLED_REACH if stalled else 1)
    later = replace(field, lower=np.where(is_straggler, reach * field.lower, field.lower))
    probability = _probability(refit, later, rule) or 0.0
    if probability >= nearly(rule):
        return None
    doubt = "That is more than the finished ones predict, so they may have stalled. " if stalled else ""
    return (
        f"An accept would rest on the fitted curve beyond the data: {counted(stragglers, 'repair')} are unfinished "
        f"after {duration(field.lower[is_straggler].min(), unit)} or more, and no finished one took longer. {doubt}"
        f"Were they still unfinished after {number(reach)} times as long, the probability would be only "
        f"{percent(probability)}. Assess again when they are finished."
    )


def _have_stalled(field: Observations) -> bool:
    try:
        return stalled_p_value(field) <= _STALLED_P_VALUE
    except FitError:  # too few have finished to say
        return True


def lone_observation(rule: Rule) -> str | None:
    if rule.field.size >= 2:
        return None
    return "An accept would rest on one observation, which cannot show how times vary. Test at least one more."


def earliest_failure(field: Observations, refit: Refitting, unit: str, rule: Rule) -> str | None:
    """An early failure flattens a fitted curve, or steepens a fitted growth. It must not be what passes the test."""
    if not field.events:
        return None
    first = int(np.argmin(field.upper))
    without = field.as_suspended(np.where(np.arange(len(field)) == first, np.minimum(field.count, 1), 0))
    probability = _probability(refit, without, rule)
    if probability is not None and probability >= rule.terms.accept:
        return None
    if probability is None and _is_plain(rule):
        return None
    otherwise = "give no answer" if probability is None else f"give a probability of only {percent(probability)}"
    return (
        f"An accept would rest on one failure, at {duration(field.upper[first], unit)}, which shapes the fitted curve. "
        f"Had it not happened, the data would {otherwise}. Test longer."
    )


def infancy(field: Observations, refit: Refitting, unit: str, rule: Rule) -> str | None:
    """The same for several failures at the very start of a history."""
    start = _INFANCY * float(field.lower.max())
    if field.count @ (field.upper <= start) < 2:
        return None
    probability = _probability(refit, field.after(start), rule) or 0.0
    if probability >= nearly(rule):
        return None
    return (
        f"An accept would rest on the growth that the failures of the first {duration(start, unit)} suggest. The rest "
        f"of the history gives a probability of only {percent(probability)}. Test longer."
    )


def rejected_family(families: Sequence[Family], spread: float | None, rule: Rule) -> str | None:
    """The field data reject all of `families`, or a stated `spread`, and do not show the requirement by themselves."""
    if rule.field.events < _FEWEST_TO_TEST or _is_plain(rule):
        return None
    p_value = 0.0
    for family in families:
        p_value = max(p_value, _p_value_of_fit(family, spread, rule))
        if p_value > (rule.terms.misfit or 0):
            return None
    cure = "" if rule.target.at_most else "name the modes of failure, "
    return (
        f"An accept would rest on a distribution that the field data reject (p = {number(max(p_value, 1e-4), 2)}). "
        f"With none assumed, they show the requirement with a confidence of only {percent(_confidence(rule))}. "
        f"Test more, {cure}or try another family."
    )


def changing_rate(history: History, discount: float, unit: str, cure: str, rule: Rule) -> str | None:
    """A constant rate, where Laplace's test shows that it has moved against the decision that the data would give.

    It guards a reject as well as an accept. `discount` is for the scatter of the counts.
    """
    accepts, score = rule.probability > rule.terms.reject, history.laplace()
    if score is None:
        return None
    if (p_value := float(special.ndtr((-score if accepts else score) / np.sqrt(discount)))) > (rule.terms.misfit or 0):
        return None
    latest = (1 - _LATEST) * history.ends[history.is_last][history.systems]
    failures = round(float(history.failures @ (history.ends - history.windows / 2 > latest)))
    exposure = float(np.maximum(history.ends - np.maximum(history.starts, latest), 0).sum())
    least_mean = np.exp(rule.target.location_of_limit(rule.posterior.components[0].family))
    met = special.gammainc(failures / discount + 0.5, exposure / discount / least_mean)
    if met >= rule.terms.accept if accepts else met <= rule.terms.reject:
        return None
    decision, change, shown = ("An accept", "more frequent", "show") if accepts else ("A reject", "rarer", "fail")
    return (
        f"{decision} would rest on a constant rate, and the field's failures grow {change} "
        f"(p = {number(p_value, 2)}). The latest third of the history, with {failures:,} in "
        f"{duration(exposure, unit)}, does not {shown} the requirement. {cure}, or test longer."
    )


def nearly(rule: Rule) -> float:
    """What a check that sets some of the evidence aside must still reach: twice the doubt that an accept allows."""
    return 1 - 2 * (1 - rule.terms.accept)


def _confidence(rule: Rule) -> float:
    target = rule.target
    return distribution_free.confidence(rule.field, target.percentile, target.limit, at_most=target.at_most)


def _is_plain(rule: Rule) -> bool:
    """Whether the field's times show the requirement with no family assumed."""
    return _confidence(rule) >= rule.terms.accept


def _probability(refit: Refitting, data: Observations, rule: Rule) -> float | None:
    try:
        posterior = refit(data)
    except FitError:
        return None
    return None if posterior is None else rule.target.probability(posterior)


def _p_value_of_fit(family: Family, spread: float | None, rule: Rule) -> float:
    """Anderson and Darling's; or where it is less, Wald's for the stated spread."""
    try:
        found = fit(family, rule.field)
    except FitError:
        return 1.0
    p_value = bootstrap_p_value(found, rule.field, np.random.default_rng(rule.seed)) or 1.0
    if spread and found.log_spread_se:
        return min(p_value, float(2 * special.ndtr(-abs(np.log(found.spread / spread)) / found.log_spread_se)))
    return p_value
