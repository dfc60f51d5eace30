"""The modes of repair or of failure under one drift from their history.

If the sources are off, they are mostly off for every mode. So each mode's location and log spread are its history's,
plus a drift that all modes share, plus a small deviation of its own. The drift has the robust prior, and is summed on
a grid. A mode that the field never met then moves with those that it did.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.methods.robust.maths.hierarchy import Borrowing, log_student, typical_parameters
from reliafuse.methods.robust.maths.predictive_grid import HETEROGENEITY_DEGREES, Axis, PredictiveGrid, PriorSource
from reliafuse.stats.arrays import Floats, even_levels, normalised, systematic_resample
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import Nodes
from reliafuse.stats.time_model import TimeModel

_DEVIATION_DEGREES = 5  # a mode's own deviation, joined with its history's error, is a Student t
_SCALE_OVER_SD = (1 - 2 / _DEVIATION_DEGREES) ** 0.5
_CANDIDATES = 300

History = Mapping[str, PriorSource]


class _Mode(NamedTuple):
    """The centre and scale of each parameter before the drift. A drift of one moves the location by `unit`."""

    location: Normal
    log_spread: Normal
    unit: float


class _Evidence(NamedTuple):
    """A mode's field likelihood at nodes, and their prior density under each drift of each parameter."""

    nodes: Nodes
    likelihood: Floats
    along: Floats
    across: Floats
    marginal: Floats  # the likelihood at each pair of drifts


class Drifted(NamedTuple):
    """Each pair is as if the sources surely applied, and as if they surely did not.

    In each part, the modes' draws in the same place share a drift: a shift in `unit`s of log time, and a stretch.
    """

    draws: list[dict[str, Posterior]]
    drifts: list[tuple[Floats, Floats]]
    priors: list[PredictiveGrid]
    log_bayes_factor: float
    unit: float


def drifted_modes(
    model: TimeModel,
    histories: Mapping[str, History],
    fields: Mapping[str, Observations],
    settings: Borrowing,
    size: int,
    rng: np.random.Generator,
) -> Drifted:
    """`size` joint draws of the modes' parameters, under each part of the robust prior on their shared drift.

    The likelihood of a drift is the product over modes of each one's marginal likelihood, on a grid of (shift,
    stretch). The shift is less sure than a few times in each mode make it seem, so its evidence is raised to
    `mode_shift_power`.
    """
    modes, power = _modes(model, histories, settings), settings.mode_shift_power
    met = {name: model.usable(fields[name]) for name in modes if len(fields.get(name, ()))}
    gaps = [
        (model.start(data)[0] - modes[name].location.mean) / modes[name].unit
        for name, data in met.items()
        if 2 * data.events > data.size
    ]
    guess = float(np.median(gaps)) if gaps else 0.0  # it only places the nodes
    shifts = Axis.of(guess, 0.04, 60 + 2 * abs(guess))
    stretches = Axis(0.0, 1.0, np.zeros(1), np.ones(1)) if model.known_spread else Axis.of(0.0, 0.04, 5)
    evidence = {name: _evidence(model, modes[name], data, shifts, stretches) for name, data in met.items()}
    likelihood = sum((np.log(of_mode.marginal) for of_mode in evidence.values()), 0.0)
    likelihood = power * likelihood + (1 - power) * np.max(np.atleast_2d(likelihood), axis=0)
    scale = np.mean([mode.unit / (1 if model.family.on_log_time else mode.location.mean) for mode in modes.values()])
    found, integrals = Drifted([], [], [], 0.0, float(scale)), []
    for log_prior in _log_drift_priors(shifts, stretches, settings, _source_offsets(histories, modes)):
        masses = normalised((log_prior + likelihood).ravel()).reshape(log_prior.shape)
        shift, stretch = np.unravel_index(systematic_resample(masses.ravel(), size, rng), masses.shape)
        draws = {}
        for name, mode in modes.items():
            if name in evidence:
                location, log_spread = _given_drift(evidence[name], masses, shift, stretch, rng)
            else:
                scores = rng.standard_t(_DEVIATION_DEGREES, (2, size))
                location = mode.location.mean + mode.unit * shifts.nodes[shift] + mode.location.sd * scores[0]
                log_spread = mode.log_spread.mean + stretches.nodes[stretch] + mode.log_spread.sd * scores[1]
            draws[name] = Posterior.of(model.family, location, model.known_spread or np.exp(log_spread))
        density = (log_prior - np.log(np.outer(shifts.lengths, stretches.lengths))).T
        found.draws.append(draws)
        found.drifts.append((shifts.nodes[shift], stretches.nodes[stretch]))
        found.priors.append(PredictiveGrid(shifts, None if model.known_spread else stretches, density))
        integrals.append(special.logsumexp(log_prior + likelihood))
    return found._replace(log_bayes_factor=float(integrals[0] - integrals[1]))


def _modes(model: TimeModel, histories: Mapping[str, History], settings: Borrowing) -> dict[str, _Mode]:
    """Each mode's prior before the drift: its histories' typical parameters, shrunk towards those of all the modes."""
    locations, log_spreads = zip(
        *(typical_parameters(list(history.values())) for history in histories.values()), strict=True
    )
    # On log time one drift is one factor for all modes. Otherwise each moves by its own spread.
    logs = np.array([peak.mean for peak in log_spreads])
    units = model.known_spread or np.exp(logs.mean() if model.family.on_log_time else logs)
    units = np.broadcast_to(units, len(logs))
    each = (
        _shrunk(locations, settings.mode_location * units),
        _shrunk(log_spreads, settings.mode_spread),
        units.tolist(),
    )
    return dict(zip(histories, map(_Mode, *each), strict=True))


def _shrunk(peaks: Sequence[Normal], deviation_sd: Floats | float) -> list[Normal]:
    """The histories drawn towards their average, as far as their scatter is their own error (James and Stein).

    Left as they are, the errors of many thin modes would all lengthen the roll-up's tail.
    """
    means, sds = np.array(peaks).T
    errors = sds**2 + deviation_sd**2 / 2  # half of a mode's deviation is its history's, half the field's
    size = len(means)
    centre = np.average(means, weights=1 / errors)
    scatter = np.sum((means - centre) ** 2) / (size - 3) if size > 3 else np.inf
    between = max(scatter - errors.mean(), 0.1 * errors.mean())
    pull = errors / (errors + between)
    variances = (1 - pull + pull / size) * errors + deviation_sd**2 / 2
    return list(map(Normal, (means + pull * (centre - means)).tolist(), (_SCALE_OVER_SD * np.sqrt(variances)).tolist()))


def _source_offsets(histories: Mapping[str, History], modes: Mapping[str, _Mode]) -> Floats:
    """How far each source lies from the rest over all its modes, in spreads."""
    gaps: dict[str, list[float]] = {}
    for name, history in histories.items():
        for source, prior_source in history.items():
            if prior_source.summary and prior_source.data.events >= 1:
                gap = (prior_source.summary.location.mean - modes[name].location.mean) / modes[name].unit
                gaps.setdefault(source, []).append(gap)
    return np.array([float(np.mean(each_mode)) for each_mode in gaps.values()] or [0.0])


def _log_drift_priors(shifts: Axis, stretches: Axis, settings: Borrowing, offsets: Floats) -> Floats:
    """For the borrowed part and the wide: log masses, with a row for each shift and a column for each stretch."""
    half_t = special.stdtrit(HETEROGENEITY_DEGREES, 0.5 + even_levels(40) / 2)[:, None]

    def between_sources(axis: Axis, scale: float, least: float) -> Floats:
        sds = np.hypot(scale * half_t * np.sqrt(1 + 1 / len(offsets)), np.maximum(least, 0.55 * axis.lengths))
        masses = (np.exp(-((axis.nodes / sds) ** 2) / 2) / sds).sum(axis=0) * axis.lengths
        return masses / masses.sum()

    scatter = float(np.sqrt(np.mean(offsets**2)))
    borrowed = np.outer(
        between_sources(shifts, settings.location_heterogeneity, scatter),
        between_sources(stretches, settings.spread_heterogeneity, 0.0),
    )
    reach = np.hypot(settings.wide_location * np.hypot(1, scatter), np.exp(stretches.nodes))
    wide = np.exp(log_student(shifts.nodes[:, None], 0, reach) + log_student(stretches.nodes, 0, settings.wide_spread))
    wide *= np.outer(shifts.lengths, stretches.lengths)
    return np.log(np.maximum([borrowed, wide / wide.sum()], 1e-300))


def _evidence(model: TimeModel, mode: _Mode, field: Observations, shifts: Axis, stretches: Axis) -> _Evidence:
    """One mode's field likelihood on quadrature nodes, and its integral against the mode's prior at each drift.

    `along` is (nodes, shifts), `across` is (nodes, stretches), and `marginal` is (shifts, stretches).
    """
    centre = mode.location.mean + mode.unit * shifts.centre

    def log_broad(location: Floats, log_spread: Floats) -> Floats:
        """A prior that only spreads the nodes, and is divided out again."""
        reach = 2 * (mode.unit + mode.location.sd)
        return log_student(location, centre, reach) + log_student(log_spread, mode.log_spread.mean, 0.8)

    location, spread = model.start(field)
    if not field.events:
        location = centre
    if not (model.known_spread or field.shows_spread):
        spread = float(np.exp(mode.log_spread.mean))
    nodes = model.integrate(log_broad, field, (location, spread))
    likelihood = nodes.weights / np.exp(log_broad(nodes.location, nodes.log_spread))
    likelihood /= likelihood.sum()
    along = _deviation_density(nodes.location[:, None] - mode.unit * shifts.nodes, mode.location)
    across = _deviation_density(nodes.log_spread[:, None] - stretches.nodes, mode.log_spread)
    return _Evidence(nodes, likelihood, along, across, np.maximum((along.T * likelihood) @ across, 1e-300))


def _deviation_density(values: Floats, normal: Normal) -> Floats:
    """Student's t density with five degrees of freedom, up to a factor."""
    base = 1 + np.square((values - normal.mean) / normal.sd) / _DEVIATION_DEGREES
    return 1 / (base * base * base)  # the power for five degrees, which is much the quicker written out


def _given_drift(
    evidence: _Evidence, masses: Floats, shift: NDArray[np.intp], stretch: NDArray[np.intp], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """One node for each draw of the drift, chosen among a few that are drawn from the mode's own posterior."""
    prior = ((evidence.along @ (masses / evidence.marginal)) * evidence.across).sum(axis=1)
    posterior = prior * evidence.likelihood
    few = systematic_resample(posterior / posterior.sum(), _CANDIDATES, rng)
    odds = np.cumsum((evidence.along[few].T / prior[few])[shift] * evidence.across[few].T[stretch], axis=1)
    chosen = few[(odds < rng.random(len(shift))[:, None] * odds[:, -1:]).sum(axis=1)]
    return evidence.nodes.location[chosen], evidence.nodes.log_spread[chosen]
