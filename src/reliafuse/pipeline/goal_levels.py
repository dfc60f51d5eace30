"""What the settings call good equipment, and bad."""

from reliafuse.phrasing import duration
from reliafuse.pipeline.case import AfterIngest
from reliafuse.schemas.errors import InputError


def goal_levels(case: AfterIngest) -> tuple[float | None, float] | None:
    """None when neither a requirement nor plan.bad says what bad equipment is."""
    kind, terms, target = case.study.kind, case.config.plan, case.target
    bad = terms.bad or (target and target.limit)
    if not bad:
        return None

    def is_better(first: float, second: float) -> bool:
        return first < second if kind == "repair" else first > second

    good = terms.good or (target.limit if target and is_better(target.limit, bad) else None)
    if good and is_better(bad, good):
        raise InputError(
            f"plan.good ({duration(good, case.unit, 6)}) is worse than {'plan.bad' if terms.bad else 'the limit'} "
            f"({duration(bad, case.unit, 6)}). Good equipment has the "
            f"{'shorter repair time' if kind == 'repair' else 'longer life'}: correct plan.good or plan.bad."
        )
    return good, bad
