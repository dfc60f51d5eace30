"""A source's degradation paths, as rows of lives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from reliafuse.analyses.degradation.maths.crossings import Crossings, crossings
from reliafuse.analyses.degradation.maths.paths import (
    CLEAR,
    MODELS,
    PathFit,
    Readings,
    can_fit,
    fit_paths,
    simplest_adequate,
    stand_out,
)
from reliafuse.phrasing import counted, duration, number
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.dataset import Paths
from reliafuse.pipeline.time_model import time_model
from reliafuse.reading.observations.paths import MEASUREMENT
from reliafuse.reading.observations.stresses import setting_codes
from reliafuse.schemas.degradation import Degradation
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.verdict.rule import Guard, Rule

_FEWEST_UNITS = 3
_MOVING = 3.0  # standard errors of the units' rates taken together
_MOST_STRETCH = 3.0  # of the lives' scatter, beyond which even the upper limit of a low percentile is often short
_SLIGHT = 0.25  # a shared error that does little harm, however alike the units are
_MOST_SHARED = 0.75  # the shape's error, over a stated spread, at which the lives would count as under two


@dataclass(frozen=True, eq=False)
class PathSource:
    name: str
    terms: Degradation
    rows: pd.DataFrame  # one for each reading
    spread: float | None  # one over the Weibull shape, if the study fixes it

    @cached_property
    def ordered(self) -> pd.DataFrame:
        """A unit's name may be used again at another level of stress."""
        unit = self.rows.groupby([*self._stresses, "system"], observed=True, dropna=False).ngroup()
        return self.rows.assign(unit=unit).sort_values(["unit", "time", MEASUREMENT])

    @cached_property
    def readings(self) -> Readings:
        return Readings(*(self.ordered[column].to_numpy() for column in ("unit", "time", MEASUREMENT)))

    @cached_property
    def units(self) -> pd.DataFrame:
        """Each one's last reading."""
        return self.ordered.iloc[self.readings.lasts]

    @cached_property
    def fits(self) -> list[PathFit]:
        """Of every model that these readings allow."""
        data = self.readings, self.terms.threshold
        return [fit_paths(model, *data) for model in MODELS.values() if can_fit(model, *data)]

    @cached_property
    def fit(self) -> PathFit:
        if self.readings.units < _FEWEST_UNITS:
            self._refuse(
                f"has the paths of {counted(self.readings.units, 'unit')}, and it takes {_FEWEST_UNITS} to show how "
                "units differ. Add more, or say which column names them with `columns: {system: HEADER}`"
            )
        if not self.is_stated:
            return simplest_adequate(self.fits)
        if not (stated := [fit for fit in self.fits if fit.model.name == self.terms.path]):
            needs = "three readings or more of each unit"
            if MODELS[self.terms.path].needs_positive:
                needs += ", and the threshold and every reading above zero"
            self._refuse(f"cannot take `path: {self.terms.path}`, which needs {needs}. Remove that key")
        return stated[0]

    @property
    def is_stated(self) -> bool:
        return self.terms.path in MODELS

    @cached_property
    def crossings(self) -> Crossings:
        fit, threshold = self.fit, number(self.terms.threshold, 6)
        is_past = fit.direction * (self.readings.value - fit.threshold) >= 0
        if (at_once := self.ordered["row"][is_past & (self.readings.time == 0)]).size:
            self._refuse(f"starts at or past the threshold, {threshold} (row {at_once.iloc[0]}). Correct one of them")
        if np.mean(fit.rates < -2 * fit.rate_errors) > 0.5:
            self._refuse(
                f"has paths that move away from the threshold, {threshold}. Give it as the level of "
                f'"{self.terms.column}" at which a unit has failed, not as a change from the start'
            )
        rivals = [] if self.is_stated else self.fits
        if stand_out(fit.signals):
            rivals = [other for other in rivals if not fit.is_better_than(other)]
        found = crossings(fit, rivals, setting_codes(self.units[self._stresses].to_numpy()), self.spread)
        self._check_answerable(found)
        return found

    def _check_answerable(self, found: Crossings) -> None:
        # Suspensions would hide movement that the units show together, and leave the answer to a prior.
        is_moving = self.fit.signals.sum() > _MOVING * np.sqrt(self.readings.units) or found.has_crossed.any()
        if found.is_faint.all() and is_moving:
            self._refuse(
                f"has paths that move too little, beside the noise of the readings (sd {number(self.fit.noise, 2)}), "
                "to give each unit a life. Watch them for longer, or measure more finely or more often"
            )
        is_overspread = found.stretch > _MOST_STRETCH and found.shared_error > _SLIGHT
        if is_overspread or (self.spread and found.shared_error > _MOST_SHARED * self.spread):
            cure = "state a degradation.path with no exponent" if self.is_stated else "state degradation.path"
            self._refuse(
                "has paths whose curvature is too uncertain to extend them to the threshold: it could move every life "
                f"by a factor of {number(np.exp(CLEAR * found.shared_error), 2)}, which is large beside the "
                f"scatter between units. Watch them for longer, measure more finely, or {cure} if it is known"
            )

    @property
    def lives(self) -> pd.DataFrame:
        found = self.crossings
        return self.units.drop(columns="unit").assign(time=found.lower, time_upper=found.upper, count=found.weight)

    @property
    def _stresses(self) -> list[str]:
        return [column for column in STRESS_COLUMNS if column in self.rows]

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f'Source "{self.name}" {cause}.')


class WithLives(NamedTuple):
    table: pd.DataFrame  # with a life in place of each unit's readings
    from_paths: pd.Index  # the labels of those rows
    paths: dict[str, Paths]
    guards: list[Guard]
    reject_guards: list[Guard]


def path_sources(case: Case, paths: Mapping[str, Paths]) -> dict[str, PathSource]:
    return {name: PathSource(name, *source, time_model(case).known_spread) for name, source in paths.items()}


def as_lives(case: Case, rows: pd.DataFrame, terms: Mapping[str, Degradation], unit: str) -> WithLives:
    if not terms:
        return WithLives(rows, rows.index[:0], {}, [], [])
    if "degradation" not in case.config.uses:
        raise InputError(
            f"{case.config.method} cannot carry the uncertainty of degradation paths, and would be too sure. "
            "Use method=robust."
        )
    is_reading = rows[MEASUREMENT].notna()
    by_source = rows[is_reading].groupby("source", observed=True)
    paths = {str(name): Paths(terms[str(name)], readings) for name, readings in by_source}
    sources = path_sources(case, paths)
    plain, guards, reject_guards = rows[~is_reading], list[Guard](), list[Guard]()
    if field := paths.get(case.study.field):
        if case.study.forecast:
            raise InputError("`forecast` needs the ages of running units, and the field's rows are paths. Remove it.")
        guards.append(partial(_beyond_reach, float(field.readings["time"].max()), field.terms.reach, unit))
        if not (plain["source"] == case.study.field).any():
            reject_guards.append(partial(_met_by_the_paths, sources[case.study.field].crossings))
    table = pd.concat([plain, *(source.lives for source in sources.values())], ignore_index=True)
    return WithLives(
        table.drop(columns=[MEASUREMENT, "system"]), table.index[len(plain) :], paths, guards, reject_guards
    )


def _met_by_the_paths(found: Crossings, rule: Rule) -> str | None:
    """Widening the lives, or censoring the longest, errs short. That must not be what fails the test."""
    percentile, lives = rule.target.percentile, found.unadjusted
    shown = lives.mean() if percentile is None else np.quantile(lives, percentile, method="inverted_cdf")
    if found.stretch > 1 and shown * np.exp(2 * found.shared_error) >= rule.target.limit:
        return (
            "The probability alone would reject, but the shape of the paths is so open that they may well meet the "
            "requirement. Watch them for longer, or state degradation.path if it is known."
        )
    if np.isinf(found.upper).any() and shown >= rule.target.limit:
        return (
            "The probability alone would reject, but the paths themselves meet the requirement: some units hardly "
            "move, and one curve does not suit them and the rest. Check their readings, or assess each kind apart."
        )
    return None


def _beyond_reach(watched: float, reach: float, unit: str, rule: Rule) -> str | None:
    if rule.target.limit <= reach * watched:
        return None
    return (
        f"The probability alone would accept, but the paths were watched for only {duration(watched, unit)}, and the "
        f"limit is over {reach:g} times that. Watch them until {duration(rule.target.limit / reach, unit)}; or, if "
        "their shape is known to hold so far, raise degradation.reach."
    )
