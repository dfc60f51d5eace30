"""The metrics of each kind of study, and a requirement on one of them."""

import re
from difflib import get_close_matches
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from reliafuse.schemas.base import Kind, Positive, Strict

USUAL_METRICS: dict[Kind, tuple[str, ...]] = {"repair": ("mean", "median", "p95"), "life": ("mean", "median", "b10")}
CURVES: dict[Kind, str] = {"repair": "maintainability", "life": "reliability"}
_LETTERS: dict[Kind, str] = {"repair": "p", "life": "b"}
_MEANS: dict[Kind, str] = {"repair": "MTTR", "life": "mean life"}


def percentile_of(metric: str) -> float | None:
    """The probability of the quantile that a metric names, or None for the mean."""
    return None if metric == "mean" else 0.5 if metric == "median" else round(float(metric[1:]) / 100, 12)


def metric_name(kind: Kind, metric: str = "mean") -> str:
    if metric in ("mean", "median"):
        return _MEANS[kind] if metric == "mean" else f"median {'repair time' if kind == 'repair' else 'life'}"
    if metric.startswith("b"):
        return f"B{metric[1:]} life"
    ending = {"1": "st", "2": "nd", "3": "rd"}.get(metric[-1], "th") if metric[-2] not in "1." else "th"
    return f"{metric[1:]}{ending} percentile"


def check_metric(kind: Kind, metric: str, *, or_curve: bool = True) -> None:
    """A percentile of a life is as good a metric as a B-life, but a repair has no life."""
    if (metric in CURVES.values() and not (or_curve and metric == CURVES[kind])) or (kind, metric[0]) == (
        "repair",
        "b",
    ):
        known = [*USUAL_METRICS[kind], f"any other such as {_LETTERS[kind]}5", *[CURVES[kind]] * or_curve]
        subject = "requirement is on" if or_curve else "metrics are each"
        raise ValueError(f"a {kind} study's {subject} one of: {', '.join(known)}")


def _as_engineers_write_it(metric: object) -> str:
    name = str(metric).lower().strip()
    if name in ("mean", "median", *CURVES.values()):
        return name
    if name in ("mttr", "mttf", "mtbf"):
        return "mean"
    if (found := re.fullmatch(r"([bpl]) ?([0-9]{1,2}(?:\.[0-9]{1,4})?)", name)) and 0.01 <= float(found[2]) <= 99.99:
        return f"{found[1].replace('l', 'b')}{float(found[2]):g}"
    nearest = get_close_matches(name, ["mean", "median", *CURVES.values()], n=1)
    raise ValueError(
        "give mean, median, a percentile such as p95, a B-life such as b10 (each from 0.01 to 99.99), "
        f"maintainability or reliability{f'. Did you mean {nearest[0]}?' if nearest else ''}"
    )


Metric = Annotated[str, BeforeValidator(_as_engineers_write_it)]


class Requirement(Strict):
    """A time that a metric must not pass, or a least probability at the time `at`."""

    metric: Metric = "mean"
    limit: Positive
    at: Positive | None = None

    @model_validator(mode="after")
    def _probabilities_need_a_time(self) -> Self:
        if self.metric not in CURVES.values():
            if self.at is not None:
                raise ValueError("`at` goes only with the metrics maintainability and reliability")
        elif self.at is None or self.limit >= 1:
            raise ValueError(f"write it as {{metric: {self.metric}, at: TIME, limit: 0.9}}, limit below 1")
        return self
