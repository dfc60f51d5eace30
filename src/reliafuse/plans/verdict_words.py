"""The rule of a test that the verdict will judge: how soon it could end, the length to expect, and then the most."""

from math import floor, inf

from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import LifeTesting
from reliafuse.designs.repairs import Statistic
from reliafuse.designs.testing import Further, Known, Testing, rounded
from reliafuse.phrasing import counted, rough_percent, to_step
from reliafuse.plans.promises import Soonest
from reliafuse.plans.prospect import Prospect
from reliafuse.verdict.looks import Looks


def rule(
    testing: Testing,
    goal: Goal,
    known: Known,
    looks: Looks,
    prospect: Prospect,
    soonest: Soonest | None,
    *,
    is_sure: bool,
) -> str:
    test = prospect.test
    is_sooner = soonest is not None and soonest.test.amount < test.amount
    run = testing.run_words(goal, test, known) + (
        testing.renewal_words(test) if isinstance(testing, LifeTesting) and test.renewed else ""
    )
    expected = testing.more(goal, rounded(prospect.expected, 2))
    sentences = [soonest_words(testing, goal, soonest)] if soonest and is_sooner else []
    if looks.at_any:
        sentences.append(f"Assess as results come in, and stop at the first decision: expect about {expected}.")
        run = f"At the most, {_lowered(run)}"
    elif looks.to_come:
        run = f"To reach the first planned look that can accept, {_lowered(run)}"
        if not (testing.item or test.renewed):
            run += f"; if any fails, run others until the total is {goal.hours(test.amount)}"
    elif prospect.expected < 0.95 * test.amount and prospect.failures:
        sentences.append(f"A test with room for failures ends once it has too many: expect about {expected}.")
        run = f"At the most, {_lowered(run)}"
    elif is_sooner:
        run = f"To leave room for failures, {_lowered(run)}"
    sentences += [f"{run}.", _passing_words(goal, prospect, is_sure=is_sure)]
    if is_sooner and looks.name == "once":
        sentences.append("The risk is for one look, so choose between the two tests beforehand.")
    return " ".join(sentences)


def soonest_words(testing: Testing, goal: Goal, soonest: Soonest) -> str:
    belief = "allowing that the sources may not apply" if soonest.is_doubting else "given the data so far"
    chance = "" if soonest.chance is None else f" ({rough_percent(soonest.chance)} likely, {belief})"
    return (
        f"At the soonest, the verdict is accept after {_amount(testing, goal, soonest.test)} with no failure{chance}."
    )


def _amount(testing: Testing, goal: Goal, test: Further) -> str:
    if testing.item or test.renewed:
        return testing.more(goal, test.amount)
    return f"{counted(test.size, 'new unit')} {'runs' if test.size == 1 else 'each run'} {goal.hours(test.hours)}"


def _passing_words(goal: Goal, prospect: Prospect, *, is_sure: bool) -> str:
    will = "The test will pass" if is_sure else "The test will probably pass"
    if prospect.threshold:
        # Rounded down, so that the promise holds, and by little against the gap between good and bad equipment.
        most = min(abs(goal.good - goal.bad) / 5 or inf, prospect.threshold / 20)
        threshold = to_step(prospect.threshold, most, floor)
        return f"{will} if {Statistic(goal.percentile).within(goal, prospect.test.size, threshold)}."
    if prospect.failures is None:
        return "Add the results to the data and assess again: the test is passed if the verdict is accept."
    if not prospect.failures:
        return f"{will} if there is no failure."
    return f"{will} with at most {counted(prospect.failures, 'more failure')}."


def _lowered(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]
