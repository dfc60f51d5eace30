"""Warnings for an answer that follows from its model and would still mislead."""

from collections.abc import Iterator

from reliafuse.phrasing import counted, duration, percent
from reliafuse.pipeline.case import AfterConversion, Case
from reliafuse.pipeline.field_alone import model_name
from reliafuse.pipeline.time_model import time_model
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.requirement import metric_name
from reliafuse.stats.families import LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.family import Family
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.guards import oldest_age
from reliafuse.verdict.rule import Rule

_FEWEST_TO_AVERAGE = 10
_WIDEST_USEFUL_RATIO = 1000
_FAR_BEYOND = 10  # times the oldest age


def doubts(case: AfterConversion, data: Observations | None, posterior: Posterior) -> Iterator[Notice]:
    """`data` are those that the posterior should describe, if any one sample should."""
    middle, lower, upper = posterior.estimate_metric(None, case.config.level)
    name = metric_name(case.study.kind)
    if posterior.is_open_below:
        yield Notice(
            "open_below",
            f"No unit was watched before an age of {duration(posterior.watched_from or 0, case.unit)}, and nearly all "
            f"may fail before then. So the data do not bound the {name} from below: only an upper bound is given. "
            "Add units watched from new, or related sources, or state a Weibull shape with prior.shape.",
        )
    elif upper is None and posterior.few_events is not None and posterior.components[0].family.has_mean:
        seen = counted(posterior.few_events, "failure") if posterior.few_events else "no failure"
        if posterior.few_events % 1:  # weighted rows, such as lives from paths
            seen = f"the equivalent of {counted(float(f'{posterior.few_events:.2g}'), 'failure')}"
        yield Notice(
            "open_ended", f"With {seen}, the data do not bound the {name} from above: only a lower bound is given."
        )
    if lower is not None and (oldest := _oldest_age(case)) and lower > _FAR_BEYOND * oldest:
        yield Notice(
            "beyond_the_data",
            f"The data reach an age of only {duration(oldest, case.unit)}. The {name}, and any other life far beyond "
            "that, is the fitted curve's alone, bounds included. Quote the reliability at an age within the data.",
        )
    if middle is None or lower is None or upper is None or case.kind.counts_failures:
        return
    if upper > _WIDEST_USEFUL_RATIO * lower and case.family.on_log_time:
        side, end = ("above", "lower") if upper * lower > middle**2 else ("below", "upper")
        message = (
            f"The data hardly bound the {name} from {side}. Rely on the {end} end of its interval, not on its estimate."
        )
        yield Notice("barely_bounded", message)
    elif middle and data and data.size >= _FEWEST_TO_AVERAGE and not (data.is_suspended.any() or data.late):
        # Times known only to an interval leave the average a range.
        least, most = (float(bound @ data.count / data.size) for bound in (data.lower, data.upper))
        ratio = max(middle / most, least / middle)
        if ratio > (1.5 if least <= upper and most >= lower else 1.1):
            yield Notice(
                "mean_far_from_sample",
                f"The times average {duration(data.average, case.unit)}, far from the {name} of "
                f"{duration(middle, case.unit)} that the {model_name(case)} gives. {_cure(case, data)}",
            )


def _oldest_age(case: AfterConversion) -> float | None:
    """Of any source of lives. None where the curve is vouched for, or trusted to any age."""
    if case.kind.counts_failures or case.kind.smaller_is_better or case.study.mission:
        return None
    if time_model(case).known_spread or not case.config.verdict.reach:
        return None
    data = case.converted
    earlier = [rows for phase in data.earlier.values() for rows in phase.sources.values()]
    return oldest_age([data.field, *data.others.values(), *data.stated.values(), *earlier])


def untested_accept(rule: Rule | None) -> Iterator[Notice]:
    """With no cap on its risk, a verdict can accept on a test that equipment on the limit would have passed too."""
    if rule and rule.chance_of_no_failure > 0.5 and rule.decide() == "accept":
        yield Notice(
            "accepted_on_prior",
            f"This accept rests on the other sources: equipment just on the limit would also have come through the "
            f"field test without a failure, with probability {percent(rule.chance_of_no_failure)}. "
            "Test longer before you act on it.",
        )


def _cure(case: Case, data: Observations) -> str:
    criteria: dict[Family, float] = {}
    for family in dict.fromkeys([case.family, LOGNORMAL, WEIBULL, NORMAL]):
        try:
            criteria[family] = fit(family, data).bic
        except FitError:
            continue
    best = min(criteria, key=criteria.__getitem__, default=case.family)
    if best is case.family or time_model(case).shapes:
        return "It rests on that model's tail, or on the other sources: see the probability plot before you quote it."
    return f"Do not quote it as it stands: family={best.name} fits these times better."
