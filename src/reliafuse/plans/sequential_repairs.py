"""The sequential test of repairs: its rule, and the field repairs' path under it."""

from math import ceil

import numpy as np

from reliafuse.charts import Chart, Listing, Mark
from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.fixed_plans import Hypotheses
from reliafuse.designs.maths.odds_walk import SequentialTest, design_sequential
from reliafuse.designs.plan import NoPlan, Plan, Progress, Saving, beyond_budget, conditional_risks
from reliafuse.designs.repairs import LognormalModel
from reliafuse.phrasing import axis_label, counted, number
from reliafuse.pipeline.case import AfterConversion
from reliafuse.pipeline.dataset import observations
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, even_levels, weighted_quantile
from reliafuse.stats.normal_mixture import NormalMixture
from reliafuse.stats.observations import Observations

_TRUNCATION = 1.5  # times the fixed test
_MOST_ROWS = 20


def sequential_plan(
    case: AfterConversion,
    model: LognormalModel,
    terms: Hypotheses,
    prior: NormalMixture | None,
    log_odds: float,
    truncate: int | None,
) -> Plan | NoPlan:
    goal = model.goal
    truncation = truncate or min(ceil(_TRUNCATION * terms.whole_size), goal.budget)
    test = design_sequential(terms, truncation)
    if test is None:
        return beyond_budget(
            f"No test that stops by {counted(truncation, 'repair')} holds both risks, since a fixed test "
            f"takes {terms.whole_size:,}",
            "Raise plan.truncate" if truncate else "Raise plan.budget",
        )

    def passing(metric: Floats) -> Floats:
        return np.array([test.behaviour(log_mean).passing for log_mean in model.log_mean(metric)])

    log_times, notices = _log_times(case, truncation)
    decision, used = test.follow(log_times)
    log_times = log_times[:used]
    expected = {"good": test.behaviour(terms.good).expected_size, "bad": test.behaviour(terms.bad).expected_size}
    if decision == "continue":
        further = _expected_further(test, prior, log_times)
        sentence = (
            f"After {counted(used, 'repair')} the rule says go on; expect about {further:,} more."
            if used
            else f"Expect about {counted(further, 'repair')} ({expected['good']:.0f} at the good level, "
            f"{expected['bad']:.0f} at the bad)."
        )
    else:
        further, sentence = 0, f"The rule {decision}s at repair {used}, taking the repairs in the order of the file."
    figures = {
        "statistic": "geometric_mean",
        "log_variance": model.sd**2,
        "fixed_size": terms.whole_size,
        "expected_size": expected,
        "log_odds": {
            "accept": test.accept_below + log_odds,
            "reject": test.reject_above + log_odds,
            "final": test.final_cut + log_odds,
            "now": float(test.walk(log_times)[-1] if used else 0) + log_odds,
        },
        "repairs_judged": used,
    }
    return Plan(
        _rule(goal, test),
        truncation,
        passing,
        conditional_risks(goal, passing),
        figures,
        progress=Progress(decision, further, sentence),
        notices=notices if decision == "continue" else [],
        charts=[_chart(goal, test, log_times), _listing(goal, test, log_times)],
        saving=Saving(
            terms.whole_size - (used + further if used else max(expected.values())),
            model.hypotheses.whole_size - terms.whole_size,
        ),
    )


def saved_by_the_prior(model: LognormalModel, size: int, field: Observations) -> float:
    """The repairs that the same test would still need with no prior to weigh its risks, less those that it needs."""
    seen = int(field.count @ field.is_exact)
    return max(model.hypotheses.whole_size - seen, 0) - max(size - seen if field.is_complete else size, 0)


def _log_times(case: AfterConversion, most: int) -> tuple[Floats, list[Notice]]:
    """The field repairs in the order of the file, as far as the first censored one."""
    repairs = observations(case.converted.rows_of(case.converted.field_name))
    exact = len(repairs) if repairs.is_complete else int(repairs.is_exact.argmin())
    counts = np.minimum(np.ceil(repairs.count[:exact][:most]), most).astype(int)
    message = f"The sequential rule needs exact times, so it stops before field row {exact + 1:,}, which is censored."
    notices = [] if repairs.is_complete else [Notice("plan_path_censored", message)]
    return np.log(np.repeat(repairs.lower[:exact][:most], counts)[:most]), notices


def _expected_further(test: SequentialTest, prior: NormalMixture | None, log_times: Floats) -> int:
    """Averaged over the log mean as the prior and the path so far leave it, and rounded."""
    done, terms = len(log_times), test.terms
    if prior is None:
        log_means = np.array([terms.good, terms.bad])
    else:
        belief = prior.updated(float(log_times.mean()), done, terms.sd) if done else prior
        log_means = weighted_quantile(*belief.nodes(100), even_levels(25))
    position = float(test.walk(log_times)[-1]) if done else 0.0
    return round(float(np.mean([test.behaviour(log_mean, done, position).expected_size for log_mean in log_means])))


def _rule(goal: Goal, test: SequentialTest) -> str:
    terms = test.terms
    middle, last = np.exp((terms.good + terms.bad) / 2), np.exp(test.boundaries()[0][-1])
    accept, reject = (
        number(bound * terms.sd**2 / (terms.bad - terms.good), 4) for bound in (test.accept_below, test.reject_above)
    )
    return (
        f"After each repair add up ln(time / {goal.time(middle)}): accept once the sum is at most {accept} and reject "
        f"once it is at least {reject}, except that repair {test.truncation:,} ends the test, which then passes if "
        f"the geometric mean is at most {goal.time(last)}."
    )


def _geometric_means(log_times: Floats) -> Floats:
    return np.exp(np.cumsum(log_times) / np.arange(1, len(log_times) + 1))


def _chart(goal: Goal, test: SequentialTest, log_times: Floats) -> Chart:
    steps, path = np.arange(1, test.truncation + 1), _geometric_means(log_times)
    accept, reject = np.exp(np.clip(test.boundaries(), -600, 600))
    marks = [
        Mark("line", "reject at or above", steps, reject, tone="limit"),
        Mark("line", "accept at or below", steps, accept, tone="good"),
    ]
    if len(path):
        marks.append(Mark("path", "field repairs", steps[: len(path)], path, tone="field"))
    # The first few bounds lie far out, and would flatten the part where decisions fall.
    shown = np.r_[accept[len(steps) // 8 :], reject[len(steps) // 8 :], path]
    return Chart(
        "The sequential test",
        "Repairs observed",
        axis_label("geometric mean so far", goal.unit),
        marks,
        "The test goes on while the path stays between the boundaries.",
        y_range=(0.9 * float(shown.min()), 1.1 * float(shown.max())),
    )


def _listing(goal: Goal, test: SequentialTest, log_times: Floats) -> Listing:
    accept, reject = np.exp(np.clip(test.boundaries(), -600, 600)).tolist()
    path = _geometric_means(log_times).tolist()
    steps = np.unique(np.linspace(0, test.truncation - 1, _MOST_ROWS).round().astype(int)).tolist()
    rows = [[f"{n + 1:,}", accept[n], reject[n], path[n] if n < len(path) else None] for n in steps]
    caption = f"{axis_label('geometric mean of the repairs so far', goal.unit)}. The rule gives every repair's bounds."
    return Listing(
        "The sequential boundaries", ["Repair", "Accept at or below", "Reject at or above", "Field"], rows, caption
    )
