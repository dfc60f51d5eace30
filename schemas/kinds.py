"""The kinds of data, and what a study of each may state. `reliafuse.kinds` has the rest of each kind."""

from dataclasses import dataclass
from typing import Literal, assert_never, get_args

KindName = Literal["repair", "life", "demand", "rate"]
KIND_NAMES: tuple[KindName, ...] = get_args(KindName)

# Each form of a rate: its name, its unit, and the hours in which it counts failures.
RATE_FORMS = {
    "fit": ("failure rate", "FIT", 1e9),
    "fpmh": ("failure rate", "per million h", 1e6),
    "afr": ("annual failure rate", "% a year", 100 * 8766.0),
}


@dataclass(frozen=True, kw_only=True)
class KindTerms:
    name: KindName
    usual_metrics: tuple[str, ...]  # the first leads, where there is no requirement
    rate_forms: tuple[str, ...]  # further metrics, which show the rate in other units
    percentile_letters: str  # that may name further metrics, as in p95 or b10
    curve: str | None  # the probability that is a function of time; None where the data have no times
    mean_name: str
    median_name: str
    figures: tuple[str, ...]  # of which a source may state one, with its uncertainty
    takes_distribution: bool  # whether a source may be stated as a distribution of times
    study_keys: frozenset[str]  # of the keys that only some kinds take

    @property
    def has_times(self) -> bool:
        return self.curve is not None


def terms_of(name: KindName) -> KindTerms:
    match name:
        case "repair":
            return _REPAIR
        case "life":
            return _LIFE
        case "demand":
            return _DEMAND
        case "rate":
            return _RATE
    assert_never(name)


def kinds_taking(key: str) -> list[KindName]:
    return [name for name in KIND_NAMES if key in terms_of(name).study_keys]


_REPAIR = KindTerms(
    name="repair",
    usual_metrics=("mean", "median", "p95"),
    rate_forms=(),
    percentile_letters="p",
    curve="maintainability",
    mean_name="MTTR",
    median_name="median repair time",
    figures=("mean",),
    takes_distribution=True,
    study_keys=frozenset(),
)
_LIFE = KindTerms(
    name="life",
    usual_metrics=("mean", "median", "b10"),
    rate_forms=(),
    percentile_letters="bp",
    curve="reliability",
    mean_name="mean life",
    median_name="median life",
    figures=("mean", "rate"),
    takes_distribution=True,
    study_keys=frozenset({"stress", "forecast", "forecast by age", "mission", "degradation"}),
)
_DEMAND = KindTerms(
    name="demand",
    usual_metrics=("reliability",),
    rate_forms=(),
    percentile_letters="",
    curve=None,
    mean_name="odds of success",
    median_name="odds of success",
    figures=("reliability",),
    takes_distribution=False,
    study_keys=frozenset(),
)
_RATE = KindTerms(
    name="rate",
    usual_metrics=("mean", "rate"),
    rate_forms=tuple(RATE_FORMS),
    percentile_letters="",
    curve="reliability",
    mean_name="MTBF",
    median_name="median life",
    figures=("mean", "rate"),
    takes_distribution=False,
    study_keys=frozenset({"forecast"}),
)
