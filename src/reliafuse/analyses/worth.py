"""What the related data were worth, in field observations: the one account, for every method."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliafuse.analyses.variations import related_sources
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterPosterior, Beliefs
from reliafuse.stats.arrays import Floats, weighted_quantile
from reliafuse.stats.posterior import Posterior

_ONE_SD = (0.1587, 0.8413)


@dataclass(frozen=True)
class TemperedBeliefs(Beliefs):
    """Of a method that discounts the field data. `unborrowed` has the same discount, and so is the fair comparison."""

    unborrowed: Posterior | None = None


def borrowing_worth(case: AfterPosterior, alone: Posterior | None) -> dict[str, Any] | None:
    """Precision grows in step with the observations, so the gain in precision is a number of them."""
    if not related_sources(case) or case.study.mission:
        return None
    noun, field = case.kind.words.worth, case.observed.field
    seen = field.size if case.family.pass_fail else field.events
    account = {"count": None, "unit": f"{noun}s", "field": seen, "width_ratio": None}
    if not seen or alone is None or (alone.bound_only and not case.family.pass_fail):
        cause = "The field data alone give no estimate" if seen else f"The field data hold no {noun}"
        return account | {"sentence": f"{cause}, so what the related data add cannot be counted in {noun}s."}
    gain, ratio, power = max(_gains(case, alone, seen), default=(0.0, np.nan, 1.0))
    if np.isnan(ratio):
        return account | {"sentence": f"The answer is too open to count what the related data add in {noun}s."}
    count = min(max(gain, 0.0), _held(case))
    sentence = _sentence(count, ratio, seen, noun, flawless=alone.bound_only)
    if gain > 1.5 * count >= 1.5:
        sentence += " That is all they hold: the answer's further precision comes from the method's assumptions."
    elif count >= 1 and power < 0.95:
        sentence += " The interval shows less gain, since it also allows for a wrong model."
    return account | {"count": round(count, 2), "width_ratio": ratio, "sentence": sentence}


def _gains(case: AfterPosterior, alone: Posterior, seen: float) -> Iterator[tuple[float, float, float]]:
    """Against each answer that borrows nothing: the gain, the ratio of the widths, and what a field event counts as.

    For a method that discounts the field data, both understate it: one has no discount, the other has a wide prior.
    """
    beliefs, scale = case.posterior.value, case.scale
    if alone.bound_only:  # with no failure, the odds that a run of trials can show grow in step with its length
        ratios = {1.0: float(_ends(alone, scale)[0] / _ends(case.answer, scale)[0]) ** 0.5}
    else:
        width, power = _width(case.answer, scale), case.fusion.figures.get("field_power", 1.0)
        ratios = {1.0: width / _width(alone, scale)}
        if isinstance(beliefs, TemperedBeliefs) and beliefs.unborrowed and power < 1:
            ratios[power] = width / _width(beliefs.unborrowed, scale)
    yield from ((seen * power * (ratio**-2 - 1), ratio, power) for power, ratio in ratios.items() if 0 < ratio < np.inf)


def _held(case: AfterPosterior) -> float:
    """The related data cannot count as more than they are. A statement has no such size."""
    rows = case.observed.others
    if len(rows) < len(related_sources(case)):
        return np.inf
    return sum(source.size if case.family.pass_fail else source.events for source in rows.values())


def _ends(posterior: Posterior, scale: MetricScale) -> Floats:
    """Of the middle 68%, which the long tails of a few data do not swell."""
    return weighted_quantile(posterior.metric(scale.percentile), posterior.weights, _ONE_SD)


def _width(posterior: Posterior, scale: MetricScale) -> float:
    """On a scale where it depends on the amount of data alone."""
    low, high = _ends(posterior, scale)
    if not 0 < low < high < 1e200:
        return np.nan
    return float(np.arctan(high**0.5) - np.arctan(low**0.5) if scale.held_as == "odds" else np.log(high / low))


def _sentence(count: float, ratio: float, seen: float, noun: str, *, flawless: bool) -> str:
    if ratio > 1.05:
        return "The related data add no precision: the answer is less sure with them than without."
    if count < 1:
        return f"The related data count as less than one more {noun}: they add little precision."
    if count < 0.02 * seen:  # within the error of the widths
        return f"The related data add little precision to the field's {counted(seen, noun)}."
    about = counted(round(float(f"{count:.2g}")), f"more {noun}")
    if flawless:
        about += " without a failure"
    return f"The related data count as about {about}, beside the field's {seen:,.0f}."
