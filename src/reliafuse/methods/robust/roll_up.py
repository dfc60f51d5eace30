"""The modes fitted together and rolled up, with all that borrowing reports of a plain estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from reliafuse.analyses.mode_weights import ModeWeights
from reliafuse.analyses.reruns import risked
from reliafuse.methods.robust.borrowing import Borrowed, borrowing_outcome
from reliafuse.methods.robust.likelihood_prior import ParameterPrior, discounted
from reliafuse.methods.robust.maths.drift_prior import log_prior_of_moves
from reliafuse.methods.robust.maths.hierarchy import can_lend, predicted
from reliafuse.methods.robust.maths.mode_drift import Drifted, History, drifted_modes
from reliafuse.methods.robust.maths.predictive_grid import PriorSource
from reliafuse.methods.robust.maths.update import Update, combine
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterFusion, Beliefs, Outcome
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import weighted_quantile
from reliafuse.stats.no_failure import shown_by
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.roll_up import mixture_of, series_of
from reliafuse.stats.single_source import reference_posterior, shared_log_spread
from reliafuse.stats.time_model import TimeModel
from reliafuse.verdict.refit import ScaledRefit

_DRAWS = 2000


class Rolled(NamedTuple):
    update: Update
    modes: dict[str, Posterior]
    drifted: Drifted | None


@dataclass(frozen=True, eq=False)
class RollUp:
    """Modes of repair mix by their `weights`. Modes of failure have none, and compete."""

    case: AfterFusion
    prior: ParameterPrior
    fields: Mapping[str, Observations]
    others: Mapping[str, Mapping[str, Observations]]
    histories: Mapping[str, History]
    weights: ModeWeights | None

    @classmethod
    def of(
        cls,
        case: AfterFusion,
        prior: ParameterPrior,
        by_mode: Mapping[str, Mapping[str, Observations]],
        weights: ModeWeights | None,
    ) -> Self:
        """`by_mode` holds each mode's rows in each source."""
        name, model = case.converted.field_name, prior.model.plain()  # the mixture of modes gives the shape
        fields = {mode: sources[name] for mode, sources in by_mode.items() if name in sources}
        others = {
            mode: discounted(case, {n: d for n, d in sources.items() if n != name}) for mode, sources in by_mode.items()
        }
        if weights:
            # A mode's few times say little of its spread, so the other sources' spread within modes informs it.
            groups = (data for sources in by_mode.values() for source, data in sources.items() if source != name)
            model = replace(model, expected_log_spread=shared_log_spread(model, groups))
        lending = others.items() if prior.borrowing else ()
        histories = {mode: {n: PriorSource.of(model, data) for n, data in sources.items()} for mode, sources in lending}
        return cls(case, replace(prior, model=model), fields, others, histories, weights)

    def fitted(self) -> Rolled:
        """Joint draws of the modes, and of their whole. Those with a history share a drift; the rest stand alone."""
        model, settings, rng = self.prior.model, self.prior.borrowing, self.case.rng("modes")
        lending = {
            mode: history
            for mode, history in self.histories.items()
            if can_lend(model, (source.data for source in history.values()))
        }
        drifted = drifted_modes(model, lending, self.fields, settings, _DRAWS, rng) if settings and lending else None
        apart = {mode: self._by_itself(mode) for mode in self.others if mode not in lending}
        if missing := [mode for mode, fit in apart.items() if fit is None]:
            raise FitError(f"there are too few times for {listed(missing)}")
        alone = {mode: fit.resampled(_DRAWS, rng) for mode, fit in apart.items() if fit}
        parts = [
            {mode: (part | alone)[mode] for mode in self.others} for part in (drifted.draws if drifted else [{}, {}])
        ]
        borrowed, wide = (self._whole(part, rng) for part in parts)
        field = self.case.converted.field
        if settings and settings.full_doubt and self.fields and len(field) and not field.events:
            wide = shown_by(field.merged(censored_rows=60, exact_rows=60), wide)  # as RobustPrior.joined does
        update = combine(
            borrowed, wide, settings.weight if settings else 0.0, drifted.log_bayes_factor if drifted else 0.0
        )
        if settings and not len(field):
            update = predicted(borrowed, wide, settings)
        weight = 1.0 if update.posterior is borrowed else update.weight
        shares = [weight, 1 - weight]
        return Rolled(
            update, {mode: Posterior.mixed([part[mode] for part in parts], shares) for mode in self.others}, drifted
        )

    def outcome(self, rolled: Rolled) -> Outcome[Beliefs]:
        settings, update, events = self.prior.borrowing, rolled.update, self.case.converted.field.events
        log_prior = (
            partial(log_prior_of_moves, rolled.drifted, settings.weight) if settings and rolled.drifted else None
        )
        # With no event there is no likelihood to move, and pooled data are no field test.
        can_refit = events and (settings or not self.prior.sources)
        refit = ScaledRefit(update.wide, log_prior) if can_refit else None
        borrows = update.is_borne_out if settings else bool(self.prior.sources)
        rule = risked(self.case, self.case.rule_for(update.posterior, refit, borrows=borrows))
        if not (settings and rolled.drifted):
            return Outcome(Beliefs(update.posterior, rule=rule))
        prediction = self._without(self.case.converted.field_name) if self.case.config.diagnostics else None
        sizes = {
            name: sum(sources[name].events for sources in self.others.values() if name in sources)
            for name in self.prior.sources
        }
        borrowed = Borrowed(
            update,
            settings.weight,
            conflicts=update.favours_wide,
            worth=_worth(prediction, rolled.drifted.unit) if prediction else None,
            sizes={name: size for name, size in sizes.items() if size},
            without=self._without,
            prediction=lambda: prediction,
        )
        return borrowing_outcome(self.case, borrowed, rule)

    def _without(self, source: str) -> Posterior | None:
        rest = replace(
            self,
            fields={} if source == self.case.converted.field_name else self.fields,
            others={mode: {n: d for n, d in sources.items() if n != source} for mode, sources in self.others.items()},
            histories={
                mode: {n: d for n, d in sources.items() if n != source} for mode, sources in self.histories.items()
            },
        )
        try:
            return rest.fitted().update.posterior
        except FitError:
            return None

    def _whole(self, modes: Mapping[str, Posterior], rng: np.random.Generator) -> Posterior:
        """The mixture of the modes by their weights, or else the time to the first of them."""
        if self.weights:
            return mixture_of(modes, self.weights.draws(_DRAWS, rng))
        field = self.case.converted.field if self.fields else Observations.empty()
        return self.prior.model.completed(series_of(modes), field)

    def _by_itself(self, mode: str) -> Posterior | None:
        """A mode with no history to borrow, or None if its data are too thin."""
        model: TimeModel = self.prior.model
        field = self.fields.get(mode) or Observations.empty()
        data = replace(self.prior, sources=self.others[mode]).with_field(field)
        if data.events >= 3:  # with fewer, the flat prior's tails would swamp the roll-up
            return field_alone(self.case, data, replace(model, expected_log_spread=None))
        informed = model.known_spread or model.expected_log_spread
        return reference_posterior(model, data) if informed and data.shows_location else None


def _worth(prediction: Posterior, spread: float) -> float:
    """The events whose average would be as precise as the prior is, by its quartiles."""
    low, high = weighted_quantile(
        np.log(np.maximum(prediction.quantile(0.5), 1e-300)), prediction.weights, [0.25, 0.75]
    )
    return round(float((1.349 * spread / (high - low)) ** 2), 2)
