"""The defaults of the stage options in 0.1.0, whose runs do not say which settings their maker gave."""

_DEFAULTS = """
    ingest.zeros=censor ingest.outliers=flag consistency.significance=0.05
    consistency.candidates=['weibull','lognormal','normal','exponential','gamma']
    conversion.solver=nearest conversion.significance=0.05 conversion.without_mode=keep
    prior.moments=True prior.worth=1.0 prior.mean=0 prior.sd=100 prior.resamples=10000 prior.variance_of=times
    fusion.cells=30 fusion.sigmas=3.0 fusion.combine=True fusion.pooling=0.5 fusion.threshold=0.05 fusion.draws=10000
    fusion.approximate=True fusion.tolerance=0.1 fusion.weight=0.35 fusion.wide_location=1.75 fusion.wide_spread=0.8
    fusion.location_heterogeneity=1.0 fusion.spread_heterogeneity=0.2
    posterior.candidates=['weibull','normal','lognormal'] posterior.points=30 posterior.tail=0.001
    posterior.resamples=1000 posterior.draws=2000 posterior.draws=10000 posterior.chains=4 posterior.modes=auto
    posterior.pointwise=False plan.cut=odds plan.hold=prior_weighted
"""


def was_default(key: str, parameter: str) -> bool:
    return f"{key}={parameter}".replace(" ", "") in _DEFAULTS.split()
