"""The families of counted failures: the binomial, and the Poisson process whose rate follows a power of age."""

from collections.abc import Callable, Mapping

import numpy as np
import scipy
from scipy import special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import EXPONENTIAL, WEIBULL, Weibull
from reliafuse.stats.family import Family, Values, safe_exp, safe_log
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations

_PIECES = 1e8
_LOG_BETAS = (-7.0, 7.0)  # between which to search


class _Binomial(Family):
    """A trial is a log-logistic life of shape 1, looked at once, at time 1. The location is the log odds of success."""

    name, fixed_spread, pass_fail = "binomial", 1.0, True

    def __reduce__(self) -> str:
        return "BINOMIAL"

    @property
    def assumption(self) -> str:
        return "independent trials, each with the same chance of success"

    def log_jeffreys(self, location: Floats) -> Floats:
        """Half a failure and half a success."""
        return (special.log_expit(location) + special.log_expit(-location)) / 2

    def log_survival(self, time: Values, location: Values, spread: Values) -> Floats:
        return special.log_expit(-self.standardised(time, location, spread))

    def _early_log_cdf(self, time: Values, location: Values, spread: Values) -> Floats:
        return self.standardised(time, location, spread)

    def log_density(self, time: Values, location: Values, spread: Values) -> Floats:
        return (
            self.standardised(time, location, spread) + 2 * self.log_survival(time, location, spread) - safe_log(time)
        )

    def standard_quantile(self, probability: Values) -> Floats:
        return special.logit(probability)

    def mean(self, location: Values, spread: Values) -> Floats:
        """It has none, so the median stands in."""
        return safe_exp(location + 0 * spread)

    sd = mean

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"reliability": float(special.expit(location))}

    def parse(self, parameters: Mapping[str, float]) -> tuple[float, float]:
        return float(special.logit(parameters["reliability"])), 1.0


class _PowerLaw(Weibull):
    """Crow-AMSAA. The location is the log of the MTBF at the end of the history, and the spread is 1 / beta."""

    name, has_trend, fits_across_stress = "power_law", True, False

    def __reduce__(self) -> str:
        return "POWER_LAW"

    @property
    def assumption(self) -> str:
        return "a failure rate that follows a power of age"

    @property
    def steady(self) -> Family:
        return EXPONENTIAL

    def as_steady(self, data: Observations) -> Observations:
        """Half of the failures, since fitting beta uses up the other half, at the latest MTBF."""
        failures = np.ceil(data.events / 2)
        try:
            return as_renewed(failures, max(failures, 0.5) * power_law_fit(data)["mtbf"])
        except FitError:
            return as_renewed(failures, data.running_time / 2)

    def weak_log_spread(self, data: Observations) -> Normal:
        return Normal(0.0, 0.6)

    def log_likelihood(self, data: Observations, location: Values, spread: Values) -> Floats:
        """Each stretch between events is a Weibull life that entered late."""
        end, spread = np.log(data.lower.max(initial=1e-300)), floats(spread)
        at_their_ends = WEIBULL.log_likelihood(data, end - spread * (end - location + np.log(spread)), spread)
        return at_their_ends + _for_grouping(data, 1 / spread)

    def leaves_spread_open(self, data: Observations) -> bool:
        """As where no system was watched from new, or every failure was counted in the first period."""
        if not (data.grouped or data.all_entered_late):
            return False
        profile = _profile(data)
        return max(profile(_LOG_BETAS[0]), profile(_LOG_BETAS[1])) > profile(_best_log_beta(data)) - 30

    def describe(self, location: float, spread: float) -> dict[str, float]:
        return {"mtbf": float(safe_exp(location)), "beta": 1 / spread}


BINOMIAL: Family = _Binomial()
POWER_LAW: Family = _PowerLaw()


def as_renewed(failures: float, exposure: float) -> Observations:
    """A Poisson count as a test of very many units that each run a moment, so that no failure shortens it."""
    count, moment = floats([failures, _PIECES - failures]), exposure / _PIECES
    return Observations(floats([0, moment])[count > 0], floats([moment, np.inf])[count > 0], count[count > 0])


def equivalent_counts(family: Family, middle: float, sd: float) -> tuple[float, float]:
    """The trials or exposure, and the failures, whose likelihood has this centre and sd on the location."""

    def count(variance: float) -> float:
        return float(np.exp(scipy.optimize.brentq(lambda log: special.polygamma(1, np.exp(log)) - variance, -12, 40)))

    if not family.pass_fail:
        failures = count(sd**2)
        return float(np.exp(middle) * special.gammaincinv(failures, 0.5)), failures

    def counts(logit: float) -> tuple[float, float]:
        return count(sd**2 * special.expit(-logit)), count(sd**2 * special.expit(logit))

    def excess(logit: float) -> float:
        return float(special.betaincinv(*counts(logit)[::-1], 0.5) - special.expit(-middle))

    successes, failures = counts(scipy.optimize.brentq(excess, -25, 25))
    return successes + failures, failures


def power_law_fit(data: Observations) -> dict[str, float]:
    """By maximum likelihood: a system of age t expects lambda t^beta failures. The MTBF is the latest."""
    profile = _profile(data)
    if not data.events or profile(log_beta := _best_log_beta(data)) < max(map(profile, _LOG_BETAS)) + 1e-6:
        raise FitError("These failures are too few, or too alike in age, to fit a power law.")
    beta, end = float(np.exp(log_beta)), float(data.lower.max())
    by_the_end = data.events / _power_exposure(data, beta)
    return {
        "beta": beta,
        "lambda": float(by_the_end * safe_exp(-beta * np.log(end))),
        "mtbf": end / (beta * by_the_end),
    }


def profile_beta_interval(data: Observations, level: float) -> list[float | None]:
    """By the likelihood ratio. An end that the data leave open is None."""
    profile, best = _profile(data), _best_log_beta(data)
    floor = profile(best) - special.chdtri(1, 1 - level) / 2

    def end(limit: float) -> float | None:
        if profile(limit) > floor:
            return None
        return float(np.exp(scipy.optimize.brentq(lambda log_beta: profile(log_beta) - floor, best, limit)))

    return [end(limit) for limit in _LOG_BETAS]


def _best_log_beta(data: Observations) -> float:
    profile = _profile(data)
    return float(scipy.optimize.minimize_scalar(lambda x: -profile(x), bounds=_LOG_BETAS, options={"xatol": 1e-9}).x)


def _profile(data: Observations) -> Callable[[float], float]:
    """The log-likelihood of log beta at the best lambda, up to a constant."""
    failed = data.by_kind[0]
    log_ages = float(failed.count @ np.log(failed.lower / data.lower.max()))

    def profile(log_beta: float) -> float:
        beta = np.exp(log_beta)
        level = data.events * (log_beta - np.log(_power_exposure(data, beta)))
        return float(level + beta * log_ages + _for_grouping(data, beta))

    return profile


def _power_exposure(data: Observations, beta: float) -> float:
    """The sum over the stretches of end^beta - start^beta, with ages as shares of the greatest."""
    end = data.lower.max()
    before = data.late.count @ (data.late.lower / end) ** beta if data.late else 0.0
    return max(float(data.count @ (data.lower / end) ** beta - before), 1e-300)


def _for_grouping(data: Observations, beta: Values) -> Values:
    """What turns the likelihood of failures at the ends b of their periods into that of counts in (a, b].

    Each failure has the period's mean rate in place of that at its end, a factor of (1 - (a/b)^beta) / beta.
    """
    if not data.grouped:
        return 0.0
    periods = data.grouped
    shares = -np.expm1(np.clip(beta, 1e-100, 1e100)[..., None] * safe_log(periods.lower / periods.upper))
    return floats(np.log(shares) @ periods.count - periods.size * np.log(np.clip(beta, 1e-100, 1e100)))
