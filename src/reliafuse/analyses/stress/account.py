"""What the result says of each accelerated test: its fit, its checks and its own answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from reliafuse.analyses.stress.law import Law, setting_words
from reliafuse.analyses.stress.maths.accelerated import Accelerated
from reliafuse.analyses.stress.maths.checks import line_p_value, shape_p_value
from reliafuse.analyses.stress.maths.levels import Level, LineFit, Stated, fit_line, prior_of
from reliafuse.analyses.stress.maths.posteriors import posterior_alone
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.pipeline.time_model import time_model
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.requirement import metric_name, percentile_of
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import LOGNORMAL, WEIBULL
from reliafuse.stats.family import Family
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.posterior import Estimate, Posterior
from reliafuse.stats.time_model import TimeModel


@dataclass(frozen=True, eq=False)
class Account:
    case: AfterPosterior
    laws: Sequence[Law]  # of the stresses that this test raises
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
            return self.case.answer if self.is_alone else posterior_alone(self.model, self.test)
        except FitError:
            return None

    @property
    def metric(self) -> tuple[float | None, str]:
        """The percentile to speak of, and its name."""
        target = self.case.target
        return (target.percentile, target.name) if target else (0.1, metric_name(self.case.kind.name, "b10"))

    @cached_property
    def covariance(self) -> Floats:
        """Of the slopes. One that is stated as known has none."""
        line, is_unsure = self.test.line, floats([not law.is_known for law in self.laws])
        found = line.covariance[1:-1, 1:-1] if line else np.diag(1 / prior_of(self.test.stated)[1])
        return found * np.outer(is_unsure, is_unsure)

    @property
    def slopes(self) -> list[Normal]:
        return list(map(Normal, self.test.slopes.tolist(), np.sqrt(np.diag(self.covariance)).tolist()))

    @property
    def score(self) -> float:
        """How many standard errors the study's intervals reach."""
        return float(special.ndtri((1 + self.case.config.level) / 2))

    def interval(self, estimate: Normal) -> tuple[float, float]:
        return estimate.mean - self.score * estimate.sd, estimate.mean + self.score * estimate.sd

    @property
    def failing(self) -> list[Level]:
        return [level for level in self.test.levels if level.data.events]

    def distance(self, level: Level) -> float:
        """From the use level: the size of the log of its acceleration."""
        return abs(float(level.log_factor(self.test.slopes)))

    @property
    def harshest(self) -> Level:
        return max(self.test.levels, key=self.distance)

    def words(self, level: Level) -> str:
        return setting_words(self.laws, level.stress)

    def factor(self, level: Level) -> Estimate:
        """The acceleration, with a Wald interval on its log."""
        error = np.sqrt(level.severity @ self.covariance @ level.severity)
        log_factor = Normal(float(level.log_factor(self.test.slopes)), float(error))
        return Estimate(*np.exp(np.minimum([log_factor.mean, *self.interval(log_factor)], 600)).tolist())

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
        tested, seen = (draws.resampled(20_000, rng).metric(self.metric[0]) for draws in (ours, field))
        longer = float(np.mean(tested > seen))
        # A lower bound cannot show that a life is too short.
        return 2 * min(0.5 if ours.bound_only else longer, 0.5 if field.bound_only else 1 - longer, 0.5)

    @cached_property
    def unaided(self) -> LineFit | None:
        """The fit with no stated acceleration, to set against one that is stated."""
        is_fittable = any(self.test.stated) and len(self.failing) > len(self.laws)
        return self._fitted(self.model, ()) if is_fittable else None

    @cached_property
    def rival(self) -> tuple[Family, LineFit] | None:
        """The other usual family, which can fit as well and still differ at the use level."""
        family = WEIBULL if self.model.family is LOGNORMAL else LOGNORMAL
        if self.model.known_spread or not (self.test.line and self.case.config.diagnostics):
            return None
        line = self._fitted(replace(self.model, family=family), self.test.stated)
        return (family, line) if line else None

    def figures(self) -> dict[str, Any]:
        confidence, line, alone = self.case.config.level, self.test.line, self.posterior
        slopes = [
            {"name": law.constant, "column": law.stress.column, "estimate": slope.mean, "se": slope.sd}
            | dict(zip(("lower", "upper"), self.interval(slope), strict=True))
            | {"stated": stated and {"mean": stated.mean, "sd": 0.0 if law.is_known else stated.sd}}
            for law, slope, stated in zip(self.laws, self.slopes, self.test.stated, strict=True)
        ]
        return {
            "slope": slopes[0],
            "stated_slope": slopes[0]["stated"],
            "slopes": slopes,
            "levels": [
                {"stress": self._setting(level), "units": level.data.size, "failures": level.data.events}
                | {"factor": self.factor(level)._asdict()}
                for level in self.test.levels
            ],
            "metrics": alone
            and {name: alone.estimate_metric(share, confidence)._asdict() for name, share in self._metrics()},
            "maximum_likelihood": self._described(self.model.family, line) if line else None,
            "other_family": self._described(*self.rival) if self.rival else None,
            "p_values": self.p_values,
        }

    def _setting(self, level: Level) -> float | dict[str, float]:
        if not self.laws[0].is_one_of_several:
            return level.stress[0]
        return {law.stress.column: value for law, value in zip(self.laws, level.stress, strict=True)}

    def _described(self, family: Family, line: LineFit) -> dict[str, Any]:
        return {
            "family": family.name,
            **family.describe(line.location, line.spread),
            "log_likelihood": line.log_likelihood,
            "location_se": line.errors[0],
            "location_se_if_slope_known": line.error_if_slopes_known,
            "metrics": {name: fitted_metric(family, line, share) for name, share in self._metrics()},
        }

    def _metrics(self) -> Iterator[tuple[str, float | None]]:
        return ((name, percentile_of(name)) for name in self.case.study.all_metrics)

    def _fitted(self, model: TimeModel, stated: Stated) -> LineFit | None:
        try:
            return fit_line(model, self.test.levels, stated)
        except FitError:
            return None


def fitted_metric(family: Family, line: LineFit, percentile: float | None) -> float:
    return float(Posterior.of(family, line.location, line.spread).metric(percentile)[0])
