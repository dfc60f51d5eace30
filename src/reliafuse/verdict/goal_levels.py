"""What the settings call good equipment, and bad."""

from reliafuse.kinds import Kind
from reliafuse.metrics import MetricScale
from reliafuse.schemas.config import PlanTerms
from reliafuse.schemas.errors import InputError
from reliafuse.verdict.requirement import Target


def goal_levels(
    kind: Kind, terms: PlanTerms, scale: MetricScale, target: Target | None
) -> tuple[float | None, float] | None:
    """None when neither a requirement nor plan.bad says what bad equipment is."""
    if scale.held_as == "odds" and max(terms.good or 0, terms.bad or 0) >= 1:
        raise InputError("plan.good and plan.bad are reliabilities here, so each is below 1.")
    bad = (terms.bad and scale.held(terms.bad)) or (target and target.limit)
    if not bad:
        return None

    def is_better(first: float, second: float) -> bool:
        return first < second if kind.smaller_is_better else first > second

    good = (terms.good and scale.held(terms.good)) or (
        target.limit if target and is_better(target.limit, bad) else None
    )
    if good and is_better(bad, good):
        raise InputError(
            f"plan.good ({scale.words(good, 6)}) is worse than {'plan.bad' if terms.bad else 'the limit'} "
            f"({scale.words(bad, 6)}). Good equipment has {kind.words.better}: correct plan.good or plan.bad. "
            f"Both are values of the {scale.name}."
        )
    return good, bad
