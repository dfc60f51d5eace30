"""Whether to replace units before they fail, and at what age."""

import numpy as np

from reliafuse.analyses.forecast.maths.replacement import Policy, age_replacement
from reliafuse.analyses.forecast.outlook import Outlook, oldest_seen
from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import axis_label, duration, number, percent
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.schemas.forecast import Costs
from reliafuse.schemas.notice import Notice

_DRAWS = 4000
_LEAST_SAVING = 0.01
_BENT = "it rests on one fitted curve, which the hazard does not follow (try family=mixture)"
_SURE = 0.8  # that replacing pays


def replacement(outlook: Outlook, costs: Costs | None) -> Outcome[None]:
    """In the long run, so by the answer's own curve and with no drift."""
    case = outlook.case
    if costs is None:
        return Outcome(None, {"replace_at": None, "replacement": None})
    if case.answer.bound_only or case.answer.few_events == 0:
        finding = "With no failure yet, the data cannot show whether planned replacement pays."
        return Outcome(None, {"replace_at": None, "replacement": {"policy": "unknown"}}, findings=[finding])
    policy = age_replacement(case.answer.resampled(_DRAWS, case.rng("replacement")), costs.planned, costs.failure)
    to_failure, pays = float(policy.to_failure.mean()), policy.saving >= _LEAST_SAVING
    if not pays and outlook.bent_in and costs.failure > costs.planned:  # early failures can hide wear from one curve
        notice = Notice("replacement_uncertain", f"No replacement policy is given: {_BENT}.")
        finding = "The hazard changes its course, so one curve cannot show whether planned replacement pays."
        return Outcome(None, {"replace_at": None, "replacement": {"policy": "unknown"}}, [notice], [finding])
    chance = float(np.mean(policy.at_best < policy.to_failure))
    figures = {
        "replace_at": policy.best_age if pays else None,
        "replacement": {
            "policy": "replace" if pays else "run to failure",
            "cost_rate": policy.at_best.mean() if pays else to_failure,
            "cost_rate_to_failure": to_failure,
            "saving": policy.saving if pays else 0.0,
            "chance_of_saving": chance if pays else None,
        },
    }
    charts = [_cost_chart(case, policy, pays=pays)] if policy.saving > -10 else []
    if not pays:
        reason = "a failure costs no more than a planned replacement"
        if costs.failure > costs.planned:
            reason = f"at these costs, no age of replacement is expected to save even {percent(_LEAST_SAVING)}"
        return Outcome(None, figures, [], [f"Run to failure: {reason}."], charts)
    age, oldest = duration(policy.best_age, case.unit), oldest_seen(case)
    finding = (
        f"Replace each unit at an age of {age}. In the long run that is expected to cost {percent(policy.saving)} less "
        f"than running to failure, and the chance that it saves anything is {percent(chance)}."
    )
    doubts, notices = [], []
    if 0 < oldest < policy.best_age:
        doubts.append(f"the data reach only an age of {duration(oldest, case.unit)}")
    if outlook.bent_in:
        doubts.append(_BENT)
    if chance < _SURE:
        doubts.append("the data do not show clearly enough that units wear out")
    if doubts:
        message = f"The replacement age of {age} is provisional: {', and '.join(doubts)}. Assess again as units age."
        notices.append(Notice("replacement_uncertain", message))
    return Outcome(None, figures, notices, [finding], charts)


def _cost_chart(case: AfterPosterior, policy: Policy, *, pays: bool) -> Chart:
    percents = 100 * policy.rates / policy.to_failure.mean()
    shown = (percents < max(200, 1.5 * percents.min())) & (policy.ages < 20 * policy.best_age)
    marks = [
        Mark("line", "replace at this age", policy.ages[shown], percents[shown]),
        Mark("horizontal", "run to failure", y=100, tone="limit"),
    ]
    if pays:
        label = f"best, {number(policy.best_age)}"
        marks.append(Mark("points", label, [policy.best_age], [100 * (1 - policy.saving)], tone="good"))
    caption = "The expected cost of each unit of running time, in the long run. A failed unit is always replaced."
    x_label = axis_label("age at replacement", case.unit)
    return Chart("The cost of replacing by age", x_label, "Cost (% of running to failure)", marks, caption, log_x=True)
