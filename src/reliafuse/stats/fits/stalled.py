"""Whether unfinished repairs are the tail of the finished ones, or have stalled, as for want of a part."""

import numpy as np
from scipy import special

from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.observations import Observations


def stalled_p_value(repairs: Observations) -> float:
    """The likelihood-ratio test of lognormal times, against those with a share that never finishes.

    A share of zero lies on the boundary, so the p-value is half that of chi-square with one degree of freedom.
    """
    from scipy import optimize  # slow to import, and seldom needed

    repairs = repairs.finely_thinned
    plain = fit(LOGNORMAL, repairs)
    finished, unfinished = repairs.where(~repairs.is_suspended), repairs.where(repairs.is_suspended)

    def deviance(parameters: Floats) -> float:
        location, spread, share = parameters[0], np.exp(parameters[1]), special.expit(parameters[2])
        running = share + (1 - share) * np.exp(LOGNORMAL.log_survival(unfinished.lower, location, spread))
        done = LOGNORMAL.log_likelihood(finished, location, spread) + finished.size * special.log_expit(-parameters[2])
        return float(-2 * (done + np.log(running) @ unfinished.count))

    start = [plain.location, np.log(plain.spread), special.logit(unfinished.size / repairs.size / 2)]
    least = optimize.minimize(deviance, start, method="Nelder-Mead").fun
    gain = -2 * float(LOGNORMAL.log_likelihood(repairs, plain.location, plain.spread)) - least
    return float(special.ndtr(-np.sqrt(max(gain, 0.0))))
