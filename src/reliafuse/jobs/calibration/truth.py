"""The distribution that a calibration simulates from."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize

from reliafuse.analyses.mode_weights import mode_weights
from reliafuse.methods.common.stated_sources import as_distribution
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.pipeline.dataset import observations
from reliafuse.pipeline.field_alone import field_alone, time_model
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.families import Distribution
from reliafuse.stats.family import Values
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Component, Posterior
from reliafuse.stats.shapes import Shaped

_ENOUGH_EVENTS = 5


def telling_data(case: AfterIngest) -> Observations:
    """The field data; or, if they are too few, all the data at field conditions."""
    data = case.observed
    if data.field.events >= _ENOUGH_EVENTS:
        return data.field
    others = {**data.others, **data.stated}
    converted = [source.scaled(case.study.source(name).middle_factor) for name, source in others.items()]
    return Observations.joined([data.field, *converted])


def centre_of(case: AfterIngest) -> Distribution:
    """The truth: as stated, or else as the data show it."""
    if stated := case.config.calibrate.truth:
        return as_distribution(stated)
    if case.has_populations:
        raise InputError(
            f"Under family={case.config.family}, state the distribution to simulate from: calibrate.truth."
        )
    posterior = field_alone(case, telling_data(case), time_model(case).plain())
    if posterior is None or posterior.bound_only:
        raise FitError("These data show no distribution to simulate from. State one as calibrate.truth.")
    return typical(posterior.components[0], posterior.weights)


def typical(part: Component, weights: Floats) -> Distribution:
    """The distribution with the median of each parameter."""

    def middle(values: Values) -> float:
        return float(weighted_quantile(np.broadcast_to(values, weights.shape), weights, 0.5))

    family = replace(part.family, shape=middle(part.family.shape)) if isinstance(part.family, Shaped) else part.family
    return Distribution(family, middle(part.location), middle(part.spread))


def of_mission(case: AfterPosterior) -> tuple[Posterior, dict[str, Distribution]]:
    """The mission's life as it is assessed now, and each subsystem's on its own clock."""
    mission, answer = case.posterior.figures["mission"], case.answer
    parts, lives = [], {}
    for part in answer.components:
        parts.append(replace(Posterior.of(*typical(part, answer.weights)).components[0], name=part.name))
        duty = mission["subsystems"][part.name]["running_time"] / mission["duration"]
        lives[part.name] = typical(parts[-1].scaled(duty), np.ones(1))
    return Posterior(tuple(parts), np.ones(1), in_series=True), lives


def median_of(centre: Distribution, data: Observations) -> float:
    """The median of the most likely multiple of the truth."""

    def misfit(log_factor: float) -> float:
        family, location, spread = centre
        stretch = log_factor * data.count[data.is_exact].sum()
        return stretch - float(family.log_likelihood(data.scaled(np.exp(-log_factor)), location, spread))

    middle = float(centre.quantile(0.5))
    guess = np.log(np.median(data.typical_times) / middle)
    return middle * float(np.exp(optimize.minimize_scalar(misfit, bounds=(guess - 8, guess + 8)).x))


def by_mode(case: AfterIngest, centre: Distribution) -> Posterior:
    """Modes of repair keep the distances between them that the data show, and the scatter within them."""
    data, whole = case.observed, Posterior.of(*centre)
    if case.kind.modes == "compete" or len(data.modes) < 2 or case.config.calibrate.truth:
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
