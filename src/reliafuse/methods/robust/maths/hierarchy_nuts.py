"""`robust` and its baselines by NUTS.

The posterior is a mixture of two parts that may lie far apart, which one chain would not cross. So each part is
sampled on its own, and bridge sampling (Meng and Wong 1996) gives the Bayes factor that weighs them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize, special

from reliafuse.methods.robust.maths.hierarchy import RobustPrior
from reliafuse.methods.robust.maths.update import Update
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import LOGNORMAL, NORMAL
from reliafuse.stats.nuts import Diagnostics, Sampling, quiet, sample
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.quadrature import Nodes
from reliafuse.stats.single_source import assumes_spread, likelihood_nodes
from reliafuse.stats.time_model import TimeModel

Draws = dict[str, Floats]
_LARGEST_LOG_BAYES_FACTOR = 700.0


def sample_robust(prior: RobustPrior, field: Observations, sampling: Sampling) -> tuple[Update, Diagnostics]:
    """The update, and the worst of the two runs' checks. Of the prior it reads the settings, never the grid."""
    model, hyperprior, centre, unit = prior.model, prior.hyperprior, prior.centre, prior.spread
    assert hyperprior is not None
    members = [*(source.data for source in prior.sources), prior.tempered(field)]
    scales = {"location": (hyperprior.location_scale / unit, prior.wide_location_scale / unit)}
    settings: dict[str, Any] = {}
    if not model.known_spread:
        scales["log_spread"] = hyperprior.spread_scale, prior.wide_spread_scale
        common = hyperprior.common_log_spread
        settings = {"common_mean": common.mean - np.log(unit), "common_precision": common.sd**-2}
    for name, (between, wide) in scales.items():
        settings |= {f"{name}_heterogeneity_scale": between, f"{name}_wide_scale": wide}

    settings |= _shape_settings([model] * len(prior.sources) + [prior.field_model], unit)

    parts, ratios, checks = [], [], []
    for borrowed in (1, 0):
        switches = {f"{name}_borrowed": np.r_[np.ones(len(prior.sources)), borrowed] for name in scales}
        seeded = sampling._replace(seed=sampling.seed + borrowed)
        draws, diagnostics = _sample(model, members, centre, unit, settings | switches, seeded)
        found = _field_posterior(prior.field_model, members[-1], draws, centre, unit)
        parts.append(model.completed(found, field))
        ratios.append(_log_prior_ratio(prior, draws, found))
        checks.append(diagnostics)
    first, second = checks
    worst = Diagnostics(
        max(first.r_hat, second.r_hat),
        min(first.ess_bulk, second.ess_bulk),
        min(first.ess_tail, second.ess_tail),
        first.divergences + second.divergences,
    )
    log_bayes_factor = bridge(ratios[0], ratios[1]) if len(field) else 0.0
    return prior.joined(parts[0], parts[1], log_bayes_factor, field), worst


def sample_reference(model: TimeModel, data: Observations, sampling: Sampling) -> tuple[Posterior, Diagnostics]:
    """The same posterior as `reference_posterior`."""
    (centre, unit), weak = model.start(data), model.weak_spread_prior(data)
    is_weak = assumes_spread(model, data) or bool(data.late)
    settings = {"common_mean": weak.mean - np.log(unit), "common_precision": is_weak / weak.sd**2}
    settings |= _shape_settings([model], unit)
    members = [model.usable(data)]
    draws, diagnostics = _sample(model, members, centre, unit, {} if model.known_spread else settings, sampling)
    return model.completed(_field_posterior(model, members[0], draws, centre, unit), data), diagnostics


def bridge(in_first: Floats, in_second: Floats) -> float:
    """The log ratio of two densities' integrals, from their log ratio at equally many draws of each."""

    def imbalance(guess: float) -> float:
        first, second = special.log_expit(guess - in_first), special.log_expit(in_second - guess)
        return float(special.logsumexp(first) - special.logsumexp(second))

    limit = _LARGEST_LOG_BAYES_FACTOR
    return -limit if imbalance(-limit) > 0 else float(optimize.brentq(imbalance, -limit, limit))


def _log_prior_ratio(prior: RobustPrior, draws: Draws, field: Posterior) -> Floats:
    """The borrowed density over the wide one at each draw. All else in the two parts is the same."""
    fitted = field.components[0]
    ratio = -prior.log_wide(fitted.location, np.log(fitted.spread)) - np.log(prior.spread)
    for name, values in zip(("location", "log_spread"), draws["field"].T, strict=True):
        if f"{name}_parent" in draws:
            mean, sd = draws[f"{name}_parent"].T
            ratio = ratio - 0.5 * ((values - mean) / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))
    return ratio


def _field_posterior(model: TimeModel, data: Observations, draws: Draws, centre: float, unit: float) -> Posterior:
    location, log_spread = draws["field"].T
    return model.posterior(Nodes(centre + unit * location, np.log(unit) + log_spread, np.ones(len(location)), 0), data)


def _shape_settings(members: Sequence[TimeModel], unit: float) -> dict[str, Any]:
    if not (shapes := members[0].shapes):
        return {}
    weights = np.log([member.shapes.weights for member in members if member.shapes]).T
    units = {f"log_unit_{q}": np.log(unit) for q in shapes.shapes.tolist() if q < 0}
    return {f"shape_{index}": np.ascontiguousarray(row) for index, row in enumerate(weights)} | units


def _sample(
    model: TimeModel,
    members: Sequence[Observations],
    centre: float,
    unit: float,
    settings: dict[str, Any],
    sampling: Sampling,
) -> tuple[Draws, Diagnostics]:
    """Draws on the family's axis, less `centre` and over `unit`."""
    with quiet():
        from reliafuse.methods.robust.maths.hierarchy_model import Structure, compiled

    names = "location_intercept", "location_slope", "location_precision", "spread_guess", "spread_precision"
    guesses = np.array([_approximation(model, member, centre, unit) for member in members]).T
    data = settings | dict(zip(names[: 3 if model.known_spread else 5], np.ascontiguousarray(guesses), strict=False))
    parts = [*members, *(member.late or Observations.empty() for member in members)]
    rows, place = Observations.joined(parts), np.repeat(np.arange(len(parts), dtype=np.int32), list(map(len, parts)))
    late, owner = place >= len(members), place % len(members)
    left = rows.is_interval & (rows.lower == 0)
    kinds = {"exact": rows.is_exact, "right": rows.is_suspended & ~late, "late": late}
    kinds |= {"left": left, "interval": rows.is_interval & ~left}
    kinds = {kind: chosen for kind, chosen in kinds.items() if chosen.any()}
    bounds = (model.family.axis(np.stack([rows.lower, rows.upper])) - centre) / unit
    for kind, chosen in kinds.items():
        chosen_bounds = np.ascontiguousarray(bounds[:, chosen])
        data |= {f"{kind}_member": owner[chosen], f"{kind}_bounds": chosen_bounds, f"{kind}_count": rows.count[chosen]}
    walled = floats([len(member) > 0 and member.events == 0 for member in members])
    if walls := bool(walled.any()):
        data["walled"] = walled
    gaussian = model.family in (LOGNORMAL, NORMAL)
    shapes = tuple(model.shapes.shapes.tolist()) if model.shapes else ()
    structure = Structure(len(members), gaussian, not model.known_spread, walls, tuple(kinds), shapes)
    return sample(compiled(structure), sampling, data=data)


def _approximation(model: TimeModel, data: Observations, centre: float, unit: float) -> list[float]:
    """A likelihood, roughly: location is normal about a line in the spread, with an sd in proportion to it."""
    if len(data) and data.events == 0:
        # With no peak, the line is where the chance that all survive falls to 1/e.
        highest, slopes = float(model.family.axis(data.lower.max())), np.linspace(-3, 25, 113)
        all_survive = model.family.log_likelihood(data, highest + slopes * unit / 2, unit / 2)
        return [(highest - centre) / unit, float(np.interp(-1, all_survive, slopes)), 0.0, 0.0, 0.0]
    if not data.shows_location:
        return [0.0] * 5
    nodes = likelihood_nodes(model, data)
    location, log_spread, mass = (nodes.location - centre) / unit, nodes.log_spread - np.log(unit), nodes.weights
    inverse = np.exp(-log_spread)
    design = np.stack([inverse, np.ones(len(inverse))], axis=1)
    line = np.linalg.lstsq(design * np.sqrt(mass)[:, None], location * inverse * np.sqrt(mass))[0]
    scatter, guess = mass @ (location * inverse - design @ line) ** 2, mass @ log_spread
    return [*line, 1 / scatter, guess, 0.0 if model.known_spread else 1 / (mass @ (log_spread - guess) ** 2)]
