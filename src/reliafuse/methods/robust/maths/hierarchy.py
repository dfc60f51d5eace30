"""The robust meta-analytic-predictive prior (Neuenschwander et al. 2010; Schmidli et al. 2014).

Each source has a location and a log spread, drawn from normals about unknown common values. The
field is one more such source with probability `weight`, and otherwise comes from a wide Student t.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import hypot

import numpy as np
from scipy import special

from reliafuse.methods.robust.maths.predictive_grid import Hyperprior, PredictiveGrid, PriorSource, predictive_grid
from reliafuse.methods.robust.maths.update import Update, combine
from reliafuse.stats.arrays import Floats, floats, normalised, weighted_quantile
from reliafuse.stats.family import safe_log
from reliafuse.stats.no_failure import no_failure_confidence
from reliafuse.stats.normal_mixture import Normal, NormalMixture
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.tempering import UNTEMPERED, Tempering
from reliafuse.stats.time_model import TimeModel

WIDE_DEGREES, LEAN_FROM = 3, 1.5
_SHAPE_EVENTS = 40  # the most events of the sources that count as evidence on shape
FEW_FAILURES = 3  # from which on the field's likelihood outweighs the slope of the wide prior
_OUT_OF_REACH = 3  # sources that promise this many times what a clean test can show are untested by it
_KERNEL = 0.6  # of the gap between nodes


@dataclass(frozen=True)
class Borrowing:
    """The prior's settings. Those on location are in units of the sources' typical spread."""

    weight: float
    location_heterogeneity: float
    spread_heterogeneity: float
    wide_location: float
    wide_spread: float
    tempering: Tempering = UNTEMPERED  # of the field's likelihood
    common_location: Normal | None = None
    half_normal: bool = False
    shape_power: float = 0.7  # of the sources' evidence on the shape of repair times
    mode_location: float = 0.4  # the sd of a mode's deviation from the drift that all modes share
    mode_spread: float = 0.2  # the same on log spread
    mode_shift_power: float = 0.75  # of the field's evidence on that drift
    full_doubt: bool = False  # whether the wide part lends nothing to a field that cannot bear it out
    predict_as_borrowed: bool = False  # whether, with no field data, the answer takes the sources to apply


@dataclass(frozen=True, eq=False)
class RobustPrior:
    model: TimeModel
    settings: Borrowing
    sources: Sequence[PriorSource]
    centre: float
    spread: float
    wide_location_scale: float
    wide_spread_scale: float
    predictive: PredictiveGrid
    hyperprior: Hyperprior | None = None  # None where the prediction comes from earlier phases

    @cached_property
    def field_model(self) -> TimeModel:
        """The field is likelier to have a shape that the sources show."""
        if not self.model.shapes:
            return self.model
        evidence = floats(sum(source.summary.log_shape_evidence for source in self.sources if source.summary))
        power = self.settings.shape_power * min(1.0, _SHAPE_EVENTS / sum(source.data.events for source in self.sources))
        return replace(self.model, shapes=self.model.shapes.reweighted(power * evidence))

    def tempered(self, field: Observations) -> Observations:
        """The field's rows with their likelihood raised to the power for so many events."""
        return self.model.usable(field).discounted(float(self.settings.tempering.power(field.events)))

    def log_density(self, location: Floats, log_spread: Floats) -> Floats:
        """log(w p_borrowed + (1 - w) p_wide), at a matrix of locations and a column of log spreads."""
        weight = self.settings.weight
        borrowed, wide = self.predictive.log_density(location, log_spread), self.log_wide(location, log_spread)
        return np.logaddexp(safe_log(weight) + borrowed, safe_log(1 - weight) + wide)

    def log_wide(self, location: Floats, log_spread: Floats) -> Floats:
        """The log density of the wide part: independent t3 on location and log spread, leant for rates, and uniform
        on a reliability.

        `location` is a matrix of nodes and `log_spread` a column; the result has the matrix's shape.
        """
        if self.model.family.pass_fail:  # uniform on the reliability
            return special.log_expit(location) + special.log_expit(-location)
        # The field's own spread widens it, or sources that are too tight would pin the location all the same.
        density = log_student(location, self.centre, np.hypot(self.wide_location_scale, np.exp(log_spread)))
        if self.model.counts:
            return density + log_lean(location - self.centre)
        if self.model.known_spread:
            return density
        return density + log_student(log_spread, np.log(self.spread), self.wide_spread_scale)

    def updated(self, field: Observations) -> Update:
        """The posterior by quadrature. With no field data it is the prior's own prediction."""
        model, data, start = self.field_model, self.tempered(field), (self.centre, self.spread)
        borrowed = model.integrate(self.predictive.log_density, data, start)
        wide = model.integrate(self.log_wide, data, model.start(data) if data.shows_spread else start)
        first, second = (model.completed(model.posterior(nodes, data), field) for nodes in (borrowed, wide))
        return self.joined(first, second, borrowed.log_integral - wide.log_integral if field else 0.0, field)

    def joined(self, borrowed: Posterior, wide: Posterior, log_bayes_factor: float, field: Observations) -> Update:
        """The two parts' posteriors as one answer.

        The wide prior is centred on the sources so that the parts can be weighed. But few failures cannot undo that
        centre, and sources that do not apply would still set the bound. So `_if_doubted` then takes its place.
        """
        if not len(field):
            return predicted(borrowed, wide, self.settings)
        if not self.doubts(field.events):
            return combine(borrowed, wide, self.settings.weight, log_bayes_factor)
        update = combine(borrowed, self._if_doubted(field), self.settings.weight, log_bayes_factor)
        if field.events or update.weight >= 0.5 or self.model.family.pass_fail:
            return update
        hoped, shown = (weighted_quantile(part.quantile(0.5), part.weights, 0.5) for part in (borrowed, update.wide))
        return update._replace(posterior=replace(update.posterior, median_is_idle=bool(hoped > _OUT_OF_REACH * shown)))

    def doubts(self, events: float) -> bool:
        return self.settings.full_doubt and (self.model.counts or events < FEW_FAILURES)

    def log_doubted(self, location: Floats, log_spread: Floats) -> Floats:
        """The wide prior, but the field's own on the worse side of the sources: flat, or Jeffreys's for a rate.

        The two meet at the centre with one slope. The prior of trials is uniform, and owes the sources nothing.
        """
        if self.model.family.pass_fail:
            return self.log_wide(location, log_spread)
        density = self.log_wide(np.maximum(location, self.centre), log_spread)
        if self.model.counts:
            return density + self.model.family.log_jeffreys(np.minimum(location - self.centre, 0))
        return density

    def _if_doubted(self, field: Observations) -> Posterior:
        """With no failure, the classical bound at each spread that the wide prior allows."""
        model = self.field_model
        if not field.events:
            around = partial(log_student, centre=np.log(self.spread), scale=self.wide_spread_scale)
            return model.completed(no_failure_confidence(model, field, around, self.spread), field)
        data = self.tempered(field)
        start = model.start(data) if data.shows_spread or model.counts else (model.start(data)[0], self.spread)
        return model.completed(model.updated(self.log_doubted, data, start), field)

    def conflicts(self, update: Update, field: Observations) -> bool:
        """Whether the field data favour the wide part, or lie far out in the other.

        Both parts have heavy tails, so the Bayes factor alone can stay mild in a gross conflict. With no event there
        is no estimate to place, and only units that outlast what the sources allow can conflict.
        """
        if not field.events:
            expected = self.model.integrate(
                self.predictive.log_density, field.thinned, (self.centre, self.spread), fine=False
            )
            return expected.log_integral < np.log(0.02)
        if self.model.family.has_trend:  # its draws keep no beta
            return update.favours_wide
        draws, weights = update.wide.components[0], update.wide.weights
        location, spread = (float(weighted_quantile(values, weights, 0.5)) for values in (draws.location, draws.spread))
        return update.favours_wide or self.predictive.tail_probability(location, np.log(spread)) < 0.02

    def location_mixture(self) -> NormalMixture:
        """The prior on location alone. The Student t, at the typical spread, is normals of several widths."""
        locations, mass = self.predictive.locations, self.predictive.masses().sum(axis=0)
        mass[1:-1] -= _KERNEL**2 / 2 * np.diff(mass, 2)  # undoes the blur of a normal at each node
        borrowed = NormalMixture.of(
            weights=mass * (mass > 1e-9), means=locations.nodes, sds=_KERNEL * locations.lengths
        )
        log_precision = np.linspace(-8, 2.5, 22)
        wide = NormalMixture.of(
            weights=normalised(WIDE_DEGREES / 2 * (log_precision - np.exp(log_precision))),
            means=self.centre,
            sds=hypot(self.wide_location_scale, self.spread) * np.exp(-log_precision / 2),
        )
        if self.model.family.pass_fail:  # three normals make the logistic density, to within a hundredth
            wide = NormalMixture.of(weights=[0.252, 0.585, 0.163], means=0.0, sds=[1.101, 1.730, 2.746])
        return borrowed.robustified(wide, 1 - self.settings.weight)


def predicted(borrowed: Posterior, wide: Posterior, settings: Borrowing) -> Update:
    """Before any field data. The mixture would be mostly the wide part, which is of no use in planning a test."""
    update = combine(borrowed, wide, settings.weight, 0.0)
    return update._replace(posterior=borrowed) if settings.predict_as_borrowed and settings.weight else update


def robust_prior(model: TimeModel, sources: Sequence[PriorSource], settings: Borrowing) -> RobustPrior:
    """The prior for the field, from the other sources alone. They must pass `can_lend`."""
    place, scatter = typical_parameters(sources)
    spread = model.known_spread or float(np.exp(scatter.mean))
    common_spread = model.weak_spread_prior(Observations.joined(source.data for source in sources))
    hyperprior = Hyperprior(
        settings.location_heterogeneity * spread,
        settings.spread_heterogeneity,
        common_spread,
        settings.common_location,
        settings.half_normal,
    )
    predictive = predictive_grid(model, sources, hyperprior)
    return replace(with_wide_part(model, sources, settings, predictive, place, scatter), hyperprior=hyperprior)


def with_wide_part(
    model: TimeModel,
    sources: Sequence[PriorSource],
    settings: Borrowing,
    predictive: PredictiveGrid,
    place: Normal,
    scatter: Normal,
) -> RobustPrior:
    """A prediction for the field, beside a wide part about the location `place` and the log spread `scatter`."""
    spread = model.known_spread or float(np.exp(scatter.mean))
    # The wide part must stay wide beside sources that say little, or that disagree.
    wide = settings.wide_location * hypot(spread, place.sd), hypot(settings.wide_spread, scatter.sd)
    if model.counts and (settings.full_doubt or not model.family.pass_fail) and settings.weight < 1:
        # Its tail must fall as the wide part's does, or a far better field would seem to bear the sources out.
        leaning = predictive.table + np.minimum(log_lean(predictive.locations.nodes - place.mean) + LEAN_FROM, 0)
        predictive = replace(predictive, table=leaning - np.log(np.exp(leaning) @ predictive.locations.lengths))
    return RobustPrior(model, settings, sources, place.mean, spread, *wide, predictive)


def can_lend(model: TimeModel, sources: Iterable[Observations]) -> bool:
    """Under one failure's worth, a Weibull likelihood is nearly all long tail, and would promise long lives."""
    if model.counts:
        return any(map(len, sources))
    events = sum(data.events for data in sources if data.shows_location)
    return events > (0 if model.family.lends_without_failure else 1 - 1e-9)


def typical_parameters(sources: Sequence[PriorSource]) -> tuple[Normal, Normal]:
    """The location and log spread of the sources that show them."""
    summaries = [source.summary for source in sources if source.summary]
    events = np.array([source.data.events for source in sources if source.summary])
    locations, log_spreads = [summary.location for summary in summaries], [summary.log_spread for summary in summaries]
    return _typical(locations, events), _typical(log_spreads, events)


def _typical(peaks: Sequence[Normal], events: Floats) -> Normal:
    """The sources' average, weighted by events / (events + 4), with an sd that joins their scatter and its error."""
    means, sds = np.array(peaks).T
    # Beyond a few events a source's own error is small beside the differences between sources.
    weights = np.maximum(events, 1e-9) / (events + 4)
    weights /= weights.sum()
    mean = float(weights @ means)
    return Normal(mean, float(np.sqrt(weights @ (means - mean) ** 2 + weights**2 @ sds**2)))


def log_lean(above_centre: Floats) -> Floats:
    """Skews a prior on log MTBF, keeping its total. Towards a rate of zero it is flat, as the classical bound is."""
    return np.log(2) + special.log_expit(-above_centre)


def log_student(values: Floats, centre: float, scale: Floats | float) -> Floats:
    """The log density of Student's t with three degrees of freedom. The arguments broadcast."""
    constant = -special.betaln(0.5, WIDE_DEGREES / 2) - np.log(scale * np.sqrt(WIDE_DEGREES))
    return constant - (WIDE_DEGREES + 1) / 2 * np.log1p(((values - centre) / scale) ** 2 / WIDE_DEGREES)
