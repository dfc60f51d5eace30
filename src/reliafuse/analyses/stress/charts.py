"""Plots of an accelerated test."""

from dataclasses import replace

import numpy as np

from reliafuse.analyses.stress.account import Account
from reliafuse.charts import Chart, Listing, Mark
from reliafuse.phrasing import axis_label, capitalised, exact_percent
from reliafuse.stats.arrays import Floats, evenly_picked, floats
from reliafuse.stats.survival import empirical_cdf

_MOST_POINTS = 60  # of one level
_MOST_ON_PAPER = 6
_SHARES = (0.001, 0.01, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)


def charts_of(account: Account) -> list[Chart | Listing]:
    each = [_life_against_stress(account, place) for place in range(len(account.laws))]
    return [*each, *filter(None, [_levels_on_paper(account)]), _levels_listing(account)]


def _life_against_stress(account: Account, place: int) -> Chart:
    """Life runs across, on logs, and each level stands at its severity, so that the model is a straight line.

    The times are first brought to the use level of every other stress, as in a partial residual plot.
    """
    law, line, levels, family = account.laws[place], account.test.line, account.test.levels, account.model.family
    slopes, ends = account.test.slopes, [0.0, *(float(level.severity[place]) for level in levels)]
    margin = 0.12 * np.ptp(ends)
    marks = []
    if line:
        heights = np.linspace(min(ends) - margin / 2, max(ends) + margin / 2, 30)
        for label, share in (("median life", 0.5), ("B10 life", 0.1)):
            logs = line.location - slopes[place] * heights + float(family.standard_quantile(share)) * line.spread
            marks.append(Mark("line" if share == 0.5 else "dashed", label, np.exp(logs), heights))
        score = float(family.standard_quantile(0.5))
        middle, reach = line.location + score * line.spread, account.score * line.error_in_use(score)
        times = np.exp(middle + np.minimum(reach, 20) * np.array([-1, 0, 1]))
        marks.append(Mark("path", "median in use, with its interval", times, np.zeros(3), tone="prior"))
    others = [np.exp(level.log_factor(slopes) - slopes[place] * level.severity[place]) for level in levels]
    for label, suspended, tone in (("failed", False, 0), ("still running", True, 1)):
        times = [
            factor * _some(level.data.typical_times[level.data.is_suspended == suspended])
            for level, factor in zip(levels, others, strict=True)
        ]
        if sum(map(len, times)):
            heights = np.repeat(ends[1:], [len(each) for each in times])
            marks.append(Mark("points", label, np.concatenate(times), heights, tone=tone))
    plain = replace(law, is_one_of_several=False)
    distinct = sorted({(float(level.severity[place]), level.stress[place]) for level in levels})
    ticks = {severity: plain.level_words(stress) for severity, stress in distinct[:: 1 + len(distinct) // 10]}
    ticks[0.0] = f"use, {plain.level_words(law.stress.use)}"
    caption = (
        f"The levels are spaced so that the {law.title} model is a straight line. The further the use level lies from "
        "the failures, the more the answer rests on that line."
    )
    if len(slopes) > 1:
        caption += " Each time is shown as it would be with the other stresses at their use level."
    elif any(level.offset for level in levels):
        caption += " Each time is multiplied by its absolute temperature over that of use."
    span = min(ends) - margin, max(ends) + margin
    subject = law.stress.column if law.is_one_of_several else "stress"
    title, x_label = f"Life against {subject}: {account.name}", axis_label("time", account.case.unit)
    return Chart(title, x_label, capitalised(law.stress.column), marks, caption, True, ticks, span)


def _levels_on_paper(account: Account) -> Chart | None:
    line, family, marks = account.test.line, account.model.family, []
    if line is None:
        return None
    largest = sorted(account.failing, key=lambda level: -level.data.events)[:_MOST_ON_PAPER]
    for tone, level in enumerate(sorted(largest, key=lambda level: level.stress)):
        times, failed = empirical_cdf(level.data)
        middles = (failed + np.r_[0, failed[:-1]]) / 2
        shown = (times > 0) & np.isfinite(times) & (middles > 0) & (middles < 1)
        if shown.any():
            times, scores = _some(times[shown]), _some(family.standard_quantile(middles[shown]))
            ends = floats([scores[0] - 0.3, scores[-1] + 0.3])
            marks.append(Mark("points", account.words(level), times, scores, tone=tone))
            fitted = np.exp(line.location - level.log_factor(line.slopes) + line.spread * ends)
            marks.append(Mark("line", "", fitted, ends, tone=tone))
    if not marks:
        return None
    heights = np.concatenate([floats(mark.y) for mark in marks])
    ticks = {float(family.standard_quantile(share)): f"{100 * share:g}%" for share in _SHARES}
    caption = f"On {family.title} paper. Levels that share a shape follow their lines, which are parallel."
    title, x_label = f"Each level of {account.name}", axis_label("time", account.case.unit)
    return Chart(title, x_label, "Share failed", marks, caption, True, ticks, (heights.min(), heights.max()))


def _levels_listing(account: Account) -> Listing:
    rows = [
        [account.words(level), level.data.size, level.data.events, *account.factor(level)]
        for level in account.test.levels
    ]
    caption = f"How many times as fast units age as in use, with {exact_percent(account.case.config.level)} intervals."
    columns = ["Level", "Units", "Failures", "Acceleration factor", "Lower", "Upper"]
    return Listing(f"The acceleration of {account.name}", columns, rows, caption)


def _some(values: Floats) -> Floats:
    return values[evenly_picked(len(values), _MOST_POINTS)]
