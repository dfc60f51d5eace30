"""With no field rows, two kinds of source already speak of the field itself, and need no allowance for differing."""

import numpy as np
from scipy import special

from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.analyses.stress.maths.posteriors import do_agree, posterior_together
from reliafuse.methods.common.stated_sources import stated_distributions
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.pipeline.case import AfterFusion
from reliafuse.schemas.source import Source
from reliafuse.stats.arrays import even_levels, golden_steps
from reliafuse.stats.posterior import Posterior

_SHARES = even_levels(4000)
_LOG_SPREAD_SD = 0.4  # of repairs whose mean alone is stated: nine in ten are within a factor of two of the usual


def direct_prediction(case: AfterFusion, prior: ParameterPrior) -> tuple[Posterior, str] | None:
    """A lone stated figure, or accelerated tests that agree: the draws, and a sentence on them. None for all else."""
    sources = {name: case.study.source(name) for name in prior.sources}
    if len(case.converted.field) or case.converted.earlier or any(source.factor_doubt for source in sources.values()):
        return None
    tests = [test for test in prior.sources.values() if isinstance(test, Accelerated)]
    if len(tests) == len(sources) > 1 and do_agree(tests):
        return posterior_together(prior.model, tests), "The accelerated tests agree, so they count as one."
    (name, source), *others = sources.items()
    is_plain = not (others or case.extension or case.family.has_trend or prior.model.stated_spread)
    if is_plain and source.figure and source.credibility == 1:
        return _as_stated(case, name, source), f"The figure of {name} is the only evidence, so it is taken as stated."
    return None


def _as_stated(case: AfterFusion, name: str, source: Source) -> Posterior:
    """Evenly spaced quantiles of the log of the mean, or of the odds of success."""
    middle, sd = source.belief()
    logs = middle + sd * special.ndtri(_SHARES)
    if source.beta:
        logs = -special.logit(
            np.clip(special.betaincinv(source.beta.failures, source.beta.successes, _SHARES), 1e-15, 1 - 1e-15)
        )
    elif source.gamma:
        logs = np.log(source.gamma.rate / np.maximum(special.gammaincinv(source.gamma.shape, _SHARES), 1e-30))
    logs += np.log(source.middle_factor)
    if case.family.fixed_spread:
        return Posterior.of(case.family, logs, case.family.fixed_spread)
    family, _, spread = stated_distributions(case)[name]
    if case.kind.smaller_is_better:
        spread = spread * np.exp(_LOG_SPREAD_SD * special.ndtri(golden_steps(len(logs))))
    return Posterior.of(family, logs - np.log(family.mean(0.0, spread)), spread)
