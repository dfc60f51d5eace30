"""Repair times or lives, drawn from a known truth and censored as a study's own were."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reliafuse.jobs.calibration.scoring import reseeded
from reliafuse.jobs.calibration.truth import by_mode, centre_of, median_of, of_mission
from reliafuse.methods.common.stated_sources import stated_distributions, stated_rows, worth_of
from reliafuse.pipeline.case import AfterIngest, AfterPosterior, Outcome
from reliafuse.pipeline.dataset import observations
from reliafuse.pipeline.stages import advance
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.source import StatedDistribution, StatedNormal
from reliafuse.stats.arrays import Floats, golden_steps
from reliafuse.stats.families import FAMILIES, Distribution
from reliafuse.stats.fits.goodness import censor_like
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

MOST_UNITS = 20_000


@dataclass(frozen=True, eq=False)
class TimeSampler:
    """`units` has a row for each unit. `truth` is one draw, with a component for each mode of repair or subsystem."""

    units: pd.DataFrame
    truth: Posterior
    lives: dict[str, Distribution]  # of each subsystem on its own clock; outside a mission, of the one part ""
    medians: dict[tuple[str, str], float]  # of each source as observed, which its censoring times were set against

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        if case.observed.table["count"].sum() > MOST_UNITS:
            raise InputError(f"calibrate takes at most {MOST_UNITS:,} observations. Calibrate on a sample of the rows.")
        if not case.study.mission:
            lives = {"": centre_of(case)}
            truth = by_mode(case, lives[""])
        elif case.config.calibrate.truth:
            raise InputError(
                "calibrate.truth is one distribution, and a mission has one for each subsystem. Remove it."
            )
        else:
            truth, lives = of_mission(advance(replace(case, config=case.config.for_simulation()), AfterPosterior))
        table = case.observed.table.astype({"source": str, "mode": str})
        table["part"] = table["mode"] if case.study.mission else ""
        table = table[table["part"].isin(lives)]
        medians = {
            (name, part): median_of(lives[part], data)
            for (name, part), rows in table[table["source"] != case.observed.field_name].groupby(["source", "part"])
            if (data := observations(rows).tallied()).shows_location
        }
        units = table.loc[table.index.repeat(np.ceil(table["count"]).astype(int))].assign(count=1.0)
        return cls(_with_field(case, units, list(lives)), truth, lives, medians)

    @property
    def log_spread(self) -> float:
        first = self.truth.components[0]
        return float(first.spread[0] if first.family.on_log_time else first.spread[0] / first.location[0])

    def true_metric(self, percentile: float | None) -> float:
        return float(self.truth.metric(percentile)[0])

    def drawn(self, case: AfterIngest, shift: float, rng: np.random.Generator) -> AfterIngest:
        offset, units, data = float(np.exp(shift * self.log_spread)), self.units, case.observed
        times, modes = self._times_and_modes(rng)
        lower, upper, entry = np.zeros((3, len(units)))
        for name, part, members, watched, entries in self._groups:
            life = self.lives[part]
            median = float(life.quantile(0.5)) if part else self._median
            factor = 1.0 if name == data.field_name else offset / case.study.source(name).middle_factor
            stretch = factor * median / self.medians.get((name, part), median)
            entry[members], uncensored = stretch * entries, times[members]
            if part or entry[members].any():
                uncensored = life.quantile(rng.uniform(life.cdf(entry[members] / factor), 1))
            bounds = censor_like(watched.scaled(stretch), factor * uncensored[None], rng)
            lower[members], upper[members] = np.maximum(bounds[0][0], entry[members]), bounds[1][0]
        drawn: dict[str, Any] = {"time": lower, "time_upper": upper, "entry": entry}
        if data.modes and not case.study.mission:
            drawn["mode"] = pd.Categorical(np.where(np.isinf(upper) & (case.kind.modes == "compete"), "", modes))
        case = self._restated(reseeded(case, rng), offset, rng)
        dataset = replace(data, columns=self._columns | drawn, stated=stated_rows(case))
        return replace(case, ingest=Outcome(dataset))

    @cached_property
    def _groups(self) -> list[tuple[str, str, NDArray[np.intp], Observations, Floats]]:
        """Each source and part: where its units stand, how they were watched, and their ages at entry."""
        return [
            (name, part, members, observations(rows := self.units.iloc[members]), rows["entry"].to_numpy())
            for (name, part), members in self.units.groupby(["source", "part"]).indices.items()
        ]

    @cached_property
    def _modes(self) -> np.ndarray:
        return self.units["mode"].to_numpy(object)

    @cached_property
    def _sources(self) -> list[NDArray[np.intp]]:
        return list(self.units.groupby("source", observed=True).indices.values())

    @cached_property
    def _columns(self) -> dict[str, Any]:
        table = self.units.drop(columns="part").astype({"source": "category", "mode": "category"})
        return {key: column.values for key, column in table.items()}

    @cached_property
    def _median(self) -> float:
        return float(self.truth.quantile(0.5)[0])

    def _times_and_modes(self, rng: np.random.Generator) -> tuple[Floats, np.ndarray]:
        """A repair keeps its mode. A life takes a mode at the rate at which its source's failures show them."""
        size, modes = len(self.units), self._modes.copy()
        times = self.truth.at(np.zeros(size, dtype=np.intp)).sample(rng)
        for mode in self.truth.components:
            if mode.name and not self.truth.in_series and (chosen := modes == mode.name).any():
                times[chosen] = mode.family.sample(mode.location.repeat(chosen.sum()), mode.spread, rng)
        suspended = np.isinf(self._columns["time_upper"]) & (modes == "")
        for members in self._sources if suspended.any() else ():
            if len(seen := modes[members][~suspended[members]]):
                modes[members[suspended[members]]] = rng.choice(seen, suspended[members].sum())
        return np.maximum(times, 1e-9 * times.mean()), modes

    def _restated(self, case: AfterIngest, offset: float, rng: np.random.Generator) -> AfterIngest:
        """A stated prior shifts too, and errs as much as a sample of its stated worth would."""
        sources, family = dict(case.study.sources), self.truth.components[0].family
        for name, source in sorted(sources.items()):
            if source.log_mean:
                stated = StatedNormal(mean=float(np.log(offset * self._median)), variance=source.log_mean.variance)
                sources[name] = source = source.model_copy(update={"log_mean": stated})
            if source.is_stated:
                as_sample = dict.fromkeys(["mean", "rate", "error_factor", "gamma"])
                source = source.model_copy(
                    update={"worth": worth_of(source, stated_distributions(case)[name]), **as_sample}
                )
                factor = offset * np.exp(rng.normal(0, self.log_spread / source.worth**0.5)) / source.middle_factor
                quantiles = {p: factor * float(self.truth.quantile(p)[0]) for p in (0.25, 0.75)}
                shifted = self.truth.components[0].scaled(factor)
                described = family.describe(float(shifted.location[0]), float(shifted.spread[0]))
                update: dict[str, Any] = {"quantiles": quantiles, "distribution": None}
                if len(self.truth.components) == 1 and family.name in FAMILIES:
                    single = StatedDistribution.model_validate({"family": family.name, **described})
                    update = {"quantiles": None, "distribution": single}
                sources[name] = source.model_copy(update=update)
        return replace(case, inputs=replace(case.inputs, study=case.study.model_copy(update={"sources": sources})))


def _with_field(case: AfterIngest, units: pd.DataFrame, parts: list[str]) -> pd.DataFrame:
    """The units, with the field test that the settings describe in place of the one that was run."""
    terms, name = case.config.calibrate, case.observed.field_name
    is_timed = case.kind.test_item is None
    if terms.field_time and not (terms.field_size and is_timed):
        raise InputError("calibrate.field_time is how long each of calibrate.field_size units runs in a life test.")
    if not terms.field_size:
        if not len(case.observed.field):
            lives = ", and calibrate.field_time=HOURS if they stop before all have failed" if is_timed else ""
            raise InputError(
                f"There are no field rows to copy. State the size of the test: calibrate.field_size=10{lives}."
            )
        return units.reset_index(drop=True)
    size, named = terms.field_size * len(parts), np.sort(units["mode"][units["mode"] != ""].to_numpy(str))
    modes = named[(golden_steps(size) * len(named)).astype(int)] if len(named) else ""
    test = {"source": name, "part": np.resize(parts, size), "count": 1.0, "entry": 0.0, "row": np.arange(size) + 2}
    test |= {"time": terms.field_time or 1.0, "time_upper": np.inf if terms.field_time else 1.0}
    test["mode"] = test["part"] if case.study.mission else modes
    return pd.concat([units[units["source"] != name], pd.DataFrame(test)], ignore_index=True)
