"""The posterior of a robust prior: a borrowed part and a wide one, weighed by their Bayes factor."""

from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.stats.posterior import Posterior


class Update(NamedTuple):
    """The posterior, and its two parts: as if the sources surely applied, and as if they surely did not."""

    posterior: Posterior
    borrowed: Posterior
    wide: Posterior
    weight: float
    log_bayes_factor: float

    @property
    def is_borne_out(self) -> bool:
        """False once the field data have halved the odds that the sources apply, unless that is still likely."""
        return self.weight >= 0.5 or (self.weight > 0 and self.log_bayes_factor > np.log(0.5))

    @property
    def favours_wide(self) -> bool:
        """Whether the field data are three times as likely under the wide part."""
        return self.log_bayes_factor < np.log(1 / 3)

    @property
    def mixed(self) -> Posterior:
        """The parts by their weights. It is the posterior, unless that is a prediction as if the sources apply."""
        return Posterior.mixed([self.borrowed, self.wide], [self.weight, 1 - self.weight])


def posterior_weight(prior_weight: float, log_bayes_factor: float) -> float:
    """Bayes's rule on odds: logit(after) = logit(before) + log Bayes factor of the borrowed part over the wide."""
    return float(special.expit(special.logit(prior_weight) + log_bayes_factor))


def combine(borrowed: Posterior, wide: Posterior, prior_weight: float, log_bayes_factor: float) -> Update:
    """The two parts' posteriors, mixed by the posterior weight on borrowing."""
    weight = posterior_weight(prior_weight, log_bayes_factor)
    return Update(Posterior.mixed([borrowed, wide], [weight, 1 - weight]), borrowed, wide, weight, log_bayes_factor)


def tipping_weight(if_borrowed: float, if_wide: float, threshold: float, log_bayes_factor: float) -> float | None:
    """The prior weight on borrowing at which a posterior probability reaches a threshold, if any does."""
    if not min(if_borrowed, if_wide) < threshold < max(if_borrowed, if_wide):
        return None
    needed = (threshold - if_wide) / (if_borrowed - if_wide)
    return float(special.expit(special.logit(needed) - log_bayes_factor))
