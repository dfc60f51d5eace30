"""Studies shaped like a given one, drawn from a known truth while the prior sources drift from it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import optimize

from reliafuse.pipeline.case import AfterIngest, Case, Outcome
from reliafuse.pipeline.dataset import observations
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.pipeline.mode_weights import mode_weights
from reliafuse.pipeline.stated_sources import as_distribution, as_points, stated_distributions
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.requirement import Requirement
from reliafuse.schemas.study import StatedDistribution, StatedNormal
from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.families import Distribution
from reliafuse.stats.fits.goodness import censor_like
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Component, Posterior

MOST_UNITS = 20_000


@dataclass(frozen=True, eq=False)
class Design:
    """`units` has a row for each observed unit. `truth` is one draw, with a component for each mode of repair."""

    units: pd.DataFrame
    truth: Posterior
    medians: dict[str, float]  # of each source as observed, which is what its censoring times were set against

    @classmethod
    def of(cls, case: AfterIngest) -> Self:
        table = case.observed.table
        if case.study.mission:
            raise InputError("calibrate simulates one kind of equipment. Give a subsystem a study of its own.")
        if not len(case.observed.field):
            raise InputError(
                "calibrate copies the field test's size and censoring, and there are no field rows. Add some."
            )
        if table["count"].sum() > MOST_UNITS:
            raise InputError(f"calibrate takes at most {MOST_UNITS:,} observations. Calibrate on a sample of the rows.")
        units = table.loc[table.index.repeat(np.ceil(table["count"]).astype(int))].assign(count=1.0)
        centre = _centre(case)
        medians = {name: _median(centre, own) for name, own in case.observed.others.items() if own.shows_location}
        return cls(units.reset_index(drop=True), _by_mode(case, centre), medians)

    @property
    def log_spread(self) -> float:
        """The unit of drift."""
        own = self.truth.components[0]
        return float(own.spread[0] if own.family.on_log_time else own.spread[0] / own.location[0])

    def true_value(self, case: AfterIngest) -> float:
        return float(self.truth.metric(case.target.percentile if case.target else None)[0])

    def simulate(self, case: AfterIngest, shift: float, replicate: int) -> Case:
        """The case with new data read in, and its requirement moved so that the truth sits on the limit."""
        # Every shift and every method sees the same random numbers, which sharpens their comparison.
        rng = case.rng(f"replicate {replicate}")
        drift, units, data = float(np.exp(shift * self.log_spread)), self.units, case.observed
        times, modes = self._draw(rng)
        median, lower, upper = float(self.truth.quantile(0.5)[0]), np.empty(len(units)), np.empty(len(units))
        for name, members in units.groupby("source", observed=True).indices.items():
            factor = 1.0 if name == data.field_name else drift / (case.study.source(name).factor or 1)
            watched = observations(units.iloc[members]).scaled(factor * median / self.medians.get(name, median))
            lower[members], upper[members] = (b[0] for b in censor_like(watched, factor * times[None, members], rng))
        if case.study.kind == "life":
            modes = np.where(np.isinf(upper), "", modes)
        config = case.config.model_copy(update={"seed": int(rng.integers(2**62))})
        case = replace(self._restated(case, drift, rng), config=config)
        stated = {n: as_points(d, case.study.source(n).worth) for n, d in stated_distributions(case).items()}
        dataset = replace(data, stated=stated).with_table(units.assign(time=lower, time_upper=upper, mode=modes))
        return replace(case, ingest=Outcome(dataset))

    def _draw(self, rng: np.random.Generator) -> tuple[Floats, np.ndarray]:
        """A repair keeps its mode. A life takes a mode at the rate at which its source's failures show them."""
        size, modes = len(self.units), self.units["mode"].to_numpy(object).copy()
        times = self.truth.at(np.zeros(size, dtype=np.intp)).sample(rng)
        for own in self.truth.components:
            if own.name and (chosen := modes == own.name).any():
                times[chosen] = own.family.sample(own.location.repeat(chosen.sum()), own.spread, rng)
        suspended = np.isinf(self.units["time_upper"].to_numpy()) & (modes == "")
        for members in self.units.groupby("source", observed=True).indices.values():
            if len(seen := modes[members][~suspended[members]]):
                modes[members[suspended[members]]] = rng.choice(seen, suspended[members].sum())
        return np.maximum(times, 1e-9 * times.mean()), modes

    def _restated(self, case: AfterIngest, drift: float, rng: np.random.Generator) -> AfterIngest:
        """A stated prior drifts too, and errs as much as a sample of its stated worth would."""
        sources, family = dict(case.study.sources), self.truth.components[0].family
        median = float(self.truth.quantile(0.5)[0])
        for name, source in sorted(sources.items()):
            if source.log_mean:
                stated = StatedNormal(mean=float(np.log(drift * median)), variance=source.log_mean.variance)
                sources[name] = source = source.model_copy(update={"log_mean": stated})
            if source.is_stated:
                factor = drift * np.exp(rng.normal(0, self.log_spread / source.worth**0.5)) / (source.factor or 1)
                quantiles = {p: factor * float(self.truth.quantile(p)[0]) for p in (0.25, 0.75)}
                own = self.truth.components[0].scaled(factor)
                described = family.describe(float(own.location[0]), float(own.spread[0]))
                single = StatedDistribution.model_validate({"family": family.name, **described})
                mixed = len(self.truth.components) > 1
                update = {"quantiles": quantiles if mixed else None, "distribution": None if mixed else single}
                sources[name] = source.model_copy(update=update)
        old, value = case.study.requirement or Requirement(limit=1), self.true_value(case)
        requirement = old.model_copy(update={"at" if old.at else "limit": value})
        study = case.study.model_copy(update={"sources": sources, "requirement": requirement, "at": []})
        return replace(case, inputs=replace(case.inputs, study=study))


def _centre(case: AfterIngest) -> Distribution:
    """The truth: as stated; else what the field data show; else, if they are too few, what all the data show."""
    if stated := case.config.calibrate.truth:
        return as_distribution(stated)
    data = case.observed
    converted = [own.scaled(case.study.source(n).factor or 1) for n, own in {**data.others, **data.stated}.items()]
    posterior = field_alone(
        case, data.field if data.field.events >= 5 else Observations.joined([data.field, *converted])
    )
    if posterior is None or posterior.bound_only:
        raise FitError("These data show no distribution to simulate from. State one as calibrate.truth.")
    own = posterior.components[0]
    return Distribution(
        own.family, *(float(weighted_quantile(v, posterior.weights, 0.5)) for v in (own.location, own.spread))
    )


def _median(centre: Distribution, data: Observations) -> float:
    """The median of the most likely multiple of the truth."""

    def misfit(log_factor: float) -> float:
        family, location, spread = centre
        stretch = log_factor * data.count[data.is_exact].sum()
        return stretch - float(family.log_likelihood(data.scaled(np.exp(-log_factor)), location, spread))

    middle = float(centre.quantile(0.5))
    guess = np.log(np.median(data.typical_times) / middle)
    return middle * float(np.exp(optimize.minimize_scalar(misfit, bounds=(guess - 8, guess + 8)).x))


def _by_mode(case: AfterIngest, centre: Distribution) -> Posterior:
    """Modes of repair keep the distances between them that the data show, and the scatter within them."""
    data, whole = case.observed, Posterior.of(*centre)
    if case.study.kind == "life" or len(data.modes) < 2 or case.config.calibrate.truth:
        return whole
    rows = data.table[data.table["mode"] != ""]
    logs, count = np.log(observations(rows).typical_times), rows["count"].to_numpy()
    mode, source = (pd.get_dummies(rows[key].astype(str)) for key in ("mode", "source"))
    weights = mode_weights(case, data)
    terms = np.c_[mode[weights.modes].to_numpy(float), source.to_numpy(float)]
    effects, _, rank, _ = np.linalg.lstsq(terms * np.sqrt(count)[:, None], logs * np.sqrt(count))
    squares, degrees = (logs - terms @ effects) ** 2 @ count, count.sum() - rank
    if degrees < 3 or squares < 1e-12:
        return whole
    offsets = effects[: len(weights.modes)] - effects[: len(weights.modes)] @ weights.shares
    within = np.sqrt(squares / degrees) / np.std(centre.family.standard_quantile((np.arange(999) + 0.5) / 999))
    spread = centre.family.fixed_spread or within * (1 if centre.family.on_log_time else centre.location)
    base = Component(centre.family, np.array([centre.location]), np.array([spread]))
    parts = zip(weights.modes, offsets, weights.shares, strict=True)
    return Posterior(tuple(replace(base.scaled(np.exp(o)), share=float(s), name=n) for n, o, s in parts), np.ones(1))
