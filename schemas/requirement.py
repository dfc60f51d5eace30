"""The metrics of each kind of study, and a requirement on one of them."""

import re
from difflib import get_close_matches
from typing import Annotated

from pydantic import BeforeValidator

from reliafuse.schemas.base import KindName, Positive, Strict
from reliafuse.schemas.kinds import RATE_FORMS, terms_of

_NAMED_METRICS = ("mean", "median", "rate", "maintainability", "reliability", *RATE_FORMS)


def percentile_of(metric: str) -> float | None:
    """The probability of the quantile that a metric names, or None for the mean and its inverse.

    A trial is held as a life whose median is the odds of success.
    """
    if metric in RATE_FORMS:
        return None
    named = {"mean": None, "rate": None, "median": 0.5, "reliability": 0.5, "availability": 0.5}
    return named[metric] if metric in named else round(float(metric[1:]) / 100, 12)


def metric_name(kind: KindName, metric: str = "") -> str:
    """By default, of the kind's first metric."""
    metric = metric or terms_of(kind).usual_metrics[0]
    if metric in RATE_FORMS:
        return RATE_FORMS[metric][0]
    if metric in ("rate", "reliability", "availability"):
        return "failure rate" if metric == "rate" else metric
    if metric in ("mean", "median"):
        return terms_of(kind).mean_name if metric == "mean" else terms_of(kind).median_name
    if metric.startswith("b"):
        return f"B{metric[1:]} life"
    ending = {"1": "st", "2": "nd", "3": "rd"}.get(metric[-1], "th") if metric[-2] not in "1." else "th"
    return f"{metric[1:]}{ending} percentile"


def check_metric(kind: KindName, metric: str, *, or_curve: bool = True) -> None:
    """A percentile of a life is as good a metric as a B-life, but a repair has no life."""
    terms = terms_of(kind)
    curves = [terms.curve] if or_curve and terms.curve else []
    named = [*terms.usual_metrics, *terms.rate_forms]
    if metric in (*named, *curves) or (metric[0] in terms.percentile_letters and metric[1].isdigit()):
        return
    others = [f"any other such as {letter}5" for letter in terms.percentile_letters[:1]]
    subject = "requirement is on" if or_curve else "metrics are each"
    raise ValueError(f"a {kind} study's {subject} one of: {', '.join([*named, *others, *curves])}")


def _as_engineers_write_it(metric: object) -> str:
    name = str(metric).lower().strip()
    if name in _NAMED_METRICS:
        return name
    if name in ("mttr", "mttf", "mtbf"):
        return "mean"
    if (found := re.fullmatch(r"([bpl]) ?([0-9]{1,2}(?:\.[0-9]{1,4})?)", name)) and 0.01 <= float(found[2]) <= 99.99:
        return f"{found[1].replace('l', 'b')}{float(found[2]):g}"
    nearest = get_close_matches(name, _NAMED_METRICS, n=1)
    raise ValueError(
        "give mean, median, a percentile such as p95, a B-life such as b10 (each from 0.01 to 99.99), "
        f"rate, fit, fpmh, afr, maintainability or reliability{f'. Did you mean {nearest[0]}?' if nearest else ''}"
    )


Metric = Annotated[str, BeforeValidator(_as_engineers_write_it)]


class Requirement(Strict):
    """A time that a metric must not pass, or a least probability at the time `at`."""

    metric: Metric = "mean"
    limit: Positive
    at: Positive | None = None

    def check(self, kind: KindName) -> None:
        check_metric(kind, self.metric)
        if self.metric != terms_of(kind).curve:
            if self.at is not None:
                raise ValueError(
                    "`requirement.at` goes only with maintainability, or the reliability of a life or rate"
                )
            if self.metric == "reliability" and self.limit >= 1:
                raise ValueError(
                    "`requirement.limit` is a probability below 1, as in {metric: reliability, limit: 0.9}"
                )
        elif self.at is None or self.limit >= 1:
            raise ValueError(f"write the requirement as {{metric: {self.metric}, at: TIME, limit: 0.9}}, limit below 1")
