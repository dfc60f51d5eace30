"""Tests of trials, which are units looked at once, and of an exposure, which is one unit that is always renewed."""

from math import ceil, log
from typing import Any

import numpy as np
from scipy import special

from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import TOO_MANY_FAILURES, LifeTesting
from reliafuse.designs.maths.life_plans import MOST_FAILURES, mean_over_metric
from reliafuse.designs.plan import NoPlan, Plan, beyond_budget, equal_hypotheses
from reliafuse.designs.testing import Further, Known, Stated
from reliafuse.phrasing import counted, duration
from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.count_process import TRIALS

_MEANINGS = "has no meaning here: plan.units is the trials, and plan.hours the exposure."


class TrialTesting(LifeTesting):
    item, assumption, process = "trial", "independent trials", TRIALS

    def location(self, goal: Goal, metric: Floats | float, shape: float = 1.0) -> Floats:
        return np.log(metric)

    def budget(self, stated: int, bad: float) -> int:
        """The trials that so many failures would take."""
        return ceil(stated * max(1, bad))

    def checked(self, stated: Stated) -> Stated:
        if stated.hours:
            raise InputError(f"plan.hours {_MEANINGS}")
        return stated._replace(hours=1.0)

    def of_amount(self, goal: Goal, stated: Stated, amount: float, renewed: bool) -> Further:
        return self.shared_out(goal, amount, stated)

    def shared_out(self, goal: Goal, amount: float, stated: Stated) -> Further:
        return Further(ceil(amount - 1e-9))

    def more(self, goal: Goal, amount: float) -> str:
        return counted(round(amount), "more trial")

    def amount_words(self, goal: Goal, amount: float) -> str:
        return counted(round(amount), "trial")

    def run_words(self, goal: Goal, test: Further, known: Known | None = None) -> str:
        return f"Run {self.more(goal, test.size)}"

    def renewal_words(self, test: Further) -> str:
        return ""

    def figures(self, test: Further, failures: int | None) -> dict[str, Any]:
        return {"trials": test.size, "failures": failures}

    def classical_name(self, goal: Goal) -> str:
        return "binomial"

    def classical_plans(self, goal: Goal, known: Known) -> dict[str, Plan]:
        """The success run is the fewest trials that must all succeed. It holds only the consumer's risk."""
        trials = ceil(log(goal.allowed.consumer) / -np.log1p(1 / goal.bad) - 1e-9)
        return {"success_run": self.total_plan(goal, trials, 0, Stated()), **super().classical_plans(goal, known)}

    def fixed_plan(self, goal: Goal, stated: Stated) -> Plan | NoPlan:
        """The fewest trials that hold both risks. What the user has fixed stands, and the rest holds the consumer's."""
        allowed = floats(np.arange(MOST_FAILURES) if stated.failures is None else [stated.failures])
        if stated.units:
            held = int(np.sum(TRIALS.at_most(allowed, stated.units, log(goal.bad)) <= goal.allowed.consumer))
            return self.total_plan(goal, stated.units, int(allowed[max(held - 1, 0)]), stated)
        if goal.is_equal and stated.failures is None:
            return equal_hypotheses(goal)
        # The chance of passing is a beta's tail, here solved for the successes.
        successes = special.btdtria(goal.allowed.consumer, allowed + 1.0, goal.bad / (1 + goal.bad))
        trials = allowed + np.ceil(successes - 1e-9)
        enough = (1 - TRIALS.at_most(allowed, trials, log(goal.good)) <= goal.allowed.producer) | (len(allowed) == 1)
        if not enough.any():
            return beyond_budget(TOO_MANY_FAILURES, "Use plan=assurance")
        return self.total_plan(goal, int(trials[enough.argmax()]), int(allowed[enough.argmax()]), stated)


class ExposureTesting(LifeTesting):
    def checked(self, stated: Stated) -> Stated:
        if stated.units:
            raise InputError(f"plan.units {_MEANINGS}")
        return stated._replace(units=1)

    def shared_out(self, goal: Goal, amount: float, stated: Stated) -> Further:
        return Further(1, amount, renewed=True)

    def more(self, goal: Goal, amount: float) -> str:
        return f"{duration(amount, goal.unit)} more{'' if goal.unit else ' exposure'}"

    def run_words(self, goal: Goal, test: Further, known: Known | None = None) -> str:
        return f"Run {goal.hours(test.amount)} more{'' if goal.unit else ' exposure'}"

    def renewal_words(self, test: Further) -> str:
        return ""

    def figures(self, test: Further, failures: int | None) -> dict[str, Any]:
        return {"exposure": test.amount, **super().figures(test, failures)}

    def classical_plans(self, goal: Goal, known: Known) -> dict[str, Plan]:
        """The chi-square plan is the least exposure with no failure. It holds only the consumer's risk."""
        exposure = -log(goal.allowed.consumer) * goal.bad * mean_over_metric(goal.percentile)
        return {"chi_square": self.total_plan(goal, exposure, 0, Stated()), **super().classical_plans(goal, known)}
