"""What the result says of each accelerated test: its fit, its checks and its own answer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from reliafuse.analyses.stress.law import Law
from reliafuse.analyses.stress.maths.accelerated import Accelerated, own_posterior
from reliafuse.analyses.stress.maths.levels import Level, LineFit, fit_line, line_p_value, shape_p_value
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.field_alone import field_alone, time_model
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.requirement import metric_name, percentile_of
from reliafuse.stats.families import LOGNORMAL, WEIBULL
from reliafuse.stats.family import Family
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.posterior import Estimate, Posterior
from reliafuse.stats.single_source import TimeModel


@dataclass(frozen=True, eq=False)
class Account:
    case: AfterPosterior
    law: Law
    name: str
    test: Accelerated

    @cached_property
    def model(self) -> TimeModel:
        return time_model(self.case)

    @property
    def is_alone(self) -> bool:
        """Whether the study has no other data, so that the test's answer is the study's."""
        return not self.case.converted.sources and len(self.case.converted.stated) == 1

    @cached_property
    def posterior(self) -> Posterior | None:
        try:
            return self.case.answer if self.is_alone else own_posterior(self.model, self.test)
        except FitError:
            return None

    @property
    def metric(self) -> tuple[float | None, str]:
        """The percentile to speak of, and its name."""
        target = self.case.target
        return (target.percentile, target.name) if target else (0.1, metric_name("life", "b10"))

    @property
    def slope(self) -> Normal:
        line, stated = self.test.line, self.test.stated
        return Normal(line.slope, float(line.errors[1])) if line else stated or Normal(0, np.inf)

    @property
    def score(self) -> float:
        """How many standard errors the study's intervals reach."""
        return float(special.ndtri((1 + self.case.config.level) / 2))

    @property
    def slope_range(self) -> tuple[float, float]:
        return self.slope.mean - self.score * self.slope.sd, self.slope.mean + self.score * self.slope.sd

    @property
    def failing(self) -> list[Level]:
        return [own for own in self.test.levels if own.data.events]

    def factor(self, level: Level) -> Estimate:
        ends = sorted(slope * level.severity for slope in self.slope_range)
        return Estimate(*np.exp(np.minimum([self.slope.mean * level.severity, *ends], 600)).tolist())

    @cached_property
    def p_values(self) -> dict[str, float | None]:
        checks = {"same_shape": shape_p_value, "straight_line": line_p_value}
        if not self.case.config.diagnostics:
            return dict.fromkeys([*checks, "agrees_with_field"])
        found = {key: check(self.model, self.test.levels) for key, check in checks.items()}
        return found | {"agrees_with_field": self._agreement()}

    @cached_property
    def field_alone(self) -> Posterior | None:
        return field_alone(self.case, self.case.converted.field)

    def _agreement(self) -> float | None:
        """Twice the chance that the metric of the one that seems longer is in truth the shorter."""
        ours, field, rng = self.posterior, self.field_alone, self.case.rng("stress")
        if not (ours and field) or (ours.bound_only and field.bound_only):
            return None
        tested, seen = (own.resampled(20_000, rng).metric(self.metric[0]) for own in (ours, field))
        longer = float(np.mean(tested > seen))
        # A lower bound cannot show that a life is too short.
        return 2 * min(0.5 if ours.bound_only else longer, 0.5 if field.bound_only else 1 - longer, 0.5)

    @cached_property
    def unaided(self) -> LineFit | None:
        """The fit with no stated acceleration, to set against one that is stated."""
        return self._fitted(self.model, None) if self.test.stated and len(self.failing) > 1 else None

    @cached_property
    def rival(self) -> tuple[Family, LineFit] | None:
        """The other usual family, which can fit as well and still differ at the use level."""
        family = WEIBULL if self.model.family is LOGNORMAL else LOGNORMAL
        if self.model.known_spread or not (self.test.line and self.case.config.diagnostics):
            return None
        line = self._fitted(replace(self.model, family=family), self.test.stated)
        return (family, line) if line else None

    def figures(self) -> dict[str, Any]:
        level, line, stated = self.case.config.level, self.test.line, self.test.stated
        alone = self.posterior
        return {
            "slope": {"name": self.law.constant, "estimate": self.slope.mean, "se": self.slope.sd}
            | dict(zip(("lower", "upper"), self.slope_range, strict=True)),
            "stated_slope": stated._asdict() if stated else None,
            "levels": [
                {"stress": own.stress, "units": own.data.size, "failures": own.data.events}
                | {"factor": self.factor(own)._asdict()}
                for own in self.test.levels
            ],
            "metrics": alone
            and {name: alone.estimate_metric(share, level)._asdict() for name, share in self._metrics()},
            "maximum_likelihood": self._described(self.model.family, line) if line else None,
            "other_family": self._described(*self.rival) if self.rival else None,
            "p_values": self.p_values,
        }

    def _described(self, family: Family, line: LineFit) -> dict[str, Any]:
        covariance = line.covariance
        return {
            "family": family.name,
            **family.describe(line.location, line.spread),
            "log_likelihood": line.log_likelihood,
            "location_se": line.errors[0],
            "location_se_if_slope_known": np.sqrt(covariance[0, 0] - covariance[0, 1] ** 2 / covariance[1, 1]),
            "metrics": {name: fitted_metric(family, line, share) for name, share in self._metrics()},
        }

    def _metrics(self) -> Iterator[tuple[str, float | None]]:
        return ((name, percentile_of(name)) for name in self.case.study.all_metrics)

    def _fitted(self, model: TimeModel, stated: Normal | None) -> LineFit | None:
        try:
            return fit_line(model, self.test.levels, stated)
        except FitError:
            return None


def fitted_metric(family: Family, line: LineFit, percentile: float | None) -> float:
    return float(Posterior.of(family, line.location, line.spread).metric(percentile)[0])
