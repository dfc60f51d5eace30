"""Warnings for an answer that follows from its model and would still mislead."""

from collections.abc import Iterator

import numpy as np

from reliafuse.phrasing import duration, percent
from reliafuse.pipeline.case import AfterConversion, AfterIngest, Case
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.requirement import metric_name
from reliafuse.stats.families import LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

_FEWEST_TO_AVERAGE = 10
_WIDEST_USEFUL_RATIO = 1000


def doubts(case: AfterIngest, data: Observations | None, posterior: Posterior) -> Iterator[Notice]:
    """`data` are those that the posterior should describe, if any one sample should."""
    middle, lower, upper = posterior.estimate_metric(None, case.config.level)
    if middle is None or lower is None or upper is None:
        return
    name = metric_name(case.study.kind)
    if upper > _WIDEST_USEFUL_RATIO * lower and case.family.on_log_time:
        message = (
            f"The data hardly bound the {name} from above. Rely on the lower end of its interval, not on its estimate."
        )
        yield Notice("barely_bounded", message)
    elif middle and data and data.size >= _FEWEST_TO_AVERAGE and not data.is_suspended.any():
        # Times known only to an interval leave the average a range.
        least, most = (float(bound @ data.count / data.size) for bound in (data.lower, data.upper))
        ratio = max(middle / most, least / middle)
        if ratio > (1.5 if least <= upper and most >= lower else 1.1):
            yield Notice(
                "mean_far_from_sample",
                f"The times average {duration(data.average, case.unit)}, far from the {name} of "
                f"{duration(middle, case.unit)} that the {case.family.title} model gives. {_cure(case, data)}",
            )


def untested_accept(case: AfterConversion, posterior: Posterior) -> Iterator[Notice]:
    """A field test with no failure shows nothing if equipment on the limit would have come through it too."""
    target, field = case.target, case.converted.field
    if not (target and len(field)) or field.events or target.decide(posterior, case.config.verdict) != "accept":
        return
    own = posterior.scaled(target.limit / np.maximum(posterior.metric(target.percentile), 1e-200)).components[0]
    survives = float(posterior.weights @ np.exp(own.family.log_likelihood(field, own.location, own.spread)))
    if survives > 0.5:
        yield Notice(
            "accepted_on_prior",
            f"This accept rests on the other sources: equipment just on the limit would also have come through the "
            f"field test without a failure, with probability {percent(survives)}. Test longer before you act on it.",
        )


def _cure(case: Case, data: Observations) -> str:
    criteria = {}
    for family in dict.fromkeys([case.family, LOGNORMAL, WEIBULL, NORMAL]):
        try:
            criteria[family] = fit(family, data).bic
        except FitError:
            continue
    best = min(criteria, key=criteria.__getitem__, default=case.family)
    if best is case.family:
        return "It rests on that model's tail, or on the other sources: see the probability plot before you quote it."
    return f"Do not quote it as it stands: family={best.name} fits these times better."
