"""Which figures of a stored run were simulated, how far another simulation may move each, and what that may tip.

This holds only for a run of an earlier release. Within one release a replay is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import hypot, sqrt
from statistics import NormalDist

from reliafuse.store.corrections import Subject
from reliafuse.store.moved import Document, Moved

TIPPED = "A simulated figure moved within its Monte Carlo error, and that tipped a decision or a plan."

# Standard errors of the difference between two simulations. A run has dozens of figures, and a store many runs.
_ERRORS = 4.0
# On the normal scale: that many errors of the 85th percentile of 500 simulated tests, the fewest that a verdict took.
_THRESHOLD_MARGIN = 0.4
_SYSTEM_DRAWS = 5000  # the effective number, where a system's own trials weigh its draws
_REPLACEMENT_DRAWS = 4000
_PLAN_DESIGN = ("status", "good", "size", "hours", "exposure", "failures")


@dataclass(frozen=True)
class Simulated:
    """`keys` are beginnings, in which * stands for any text. The first entry that names a key judges it."""

    keys: tuple[str, ...]
    is_within_error: Callable[[Moved], bool]


@dataclass(frozen=True)
class Tipped:
    """What follows from simulated figures by a step. `applies` takes the stored document and the replayed one."""

    keys: tuple[str, ...]
    applies: Callable[[Document, Document], bool]


def is_within_error(subject: Subject, moved: Moved) -> bool:
    figure = next((figure for figure in SIMULATED[subject] if moved.is_under(figure.keys)), None)
    return figure is not None and figure.is_within_error(moved)


def is_tipped(subject: Subject, moved: Moved, stored: Document, replayed: Document) -> bool:
    return any(moved.is_under(step.keys) and step.applies(stored, replayed) for step in TIPS[subject])


def _part(document: Document, path: str) -> Document:
    for key in path.split("."):
        document = document.get(key) or {}
    return document


def _always(moved: Moved) -> bool:
    """For a Monte Carlo error itself, or a count of draws."""
    return True


def _relative(share: float, least: float = 0.0) -> Callable[[Moved], bool]:
    return lambda moved: moved.before is not None and moved.is_within(least + share * abs(moved.before))


def _share_margin(share: float, draws: float) -> float:
    """Between two binomial estimates of a share, each from so many draws."""
    return _ERRORS * sqrt(2 * max(share * (1 - share), 1 / draws) / draws)


def _share_of(draws: float) -> Callable[[Moved], bool]:
    return lambda moved: moved.before is not None and moved.is_within(_share_margin(moved.before, draws))


def _risk_margin(stored: Document, replayed: Document) -> float:
    """From each verdict's own `risk_se`, which is empty where the risks were summed exactly."""
    return _ERRORS * hypot(stored.get("risk_se") or 0, replayed.get("risk_se") or 0)


def _is_same_risk(moved: Moved) -> bool:
    return moved.is_within(_risk_margin(moved.stored[-1], moved.replayed[-1]))


def _is_same_threshold(moved: Moved) -> bool:
    """Either it is near, or it runs the same risk, as does any threshold between the same two counts of failures."""
    stored, replayed = moved.stored[-1], moved.replayed[-1]
    act = "accept" if moved.key.endswith("accept_needs") else "reject"
    thresholds = [threshold for threshold in (moved.before, moved.after) if threshold is not None]
    stated = stored[f"{act}_at"]
    if any(threshold < stated if act == "accept" else threshold > stated for threshold in thresholds):
        return False  # the cap only ever tightens a threshold
    if len(thresholds) == 2 and all(0 < threshold < 1 for threshold in thresholds):
        before, after = map(NormalDist().inv_cdf, thresholds)
        if abs(after - before) <= _THRESHOLD_MARGIN:
            return True
    risk = Moved("", stored.get(f"wrong_{act}"), replayed.get(f"wrong_{act}"))
    return risk.is_within(_risk_margin(stored, replayed))


def _is_same_plan_risk(moved: Moved) -> bool:
    """A plan's risk is a share of those simulated tests that passed or failed, or whose equipment was good or bad."""
    plan = _part(moved.stored[0], "stages.plan")
    if not plan.get("standard_error") or moved.before is None:
        return False
    shares = [plan.get(key) or 0.5 for key in ("probability_good", "probability_pass")]
    rarest = max(min(*shares, *(1 - share for share in shares)), 0.02)
    tests = (0.5 / plan["standard_error"]) ** 2  # it is stated for a share of one half
    return moved.is_within(_share_margin(moved.before, rarest * tests))


def _is_same_guide(moved: Moved) -> bool:
    """The mean repair time at which a simulated test would just pass."""
    return "standard_error" in moved.stored[-1] and _relative(0.05)(moved)


def _is_same_estimate(moved: Moved) -> bool:
    """An end of a 90% interval from 5,000 draws has an error near 1% of its width."""
    ends = [value for key, value in moved.stored[-1].items() if key in ("estimate", "lower", "upper") and value]
    return bool(ends) and moved.is_within(0.05 * (max(ends) - min(ends) or max(ends)))


def _is_same_rate(moved: Moved) -> bool:
    """A calibration states each figure's error beside it."""
    key = f"{moved.key.rpartition('.')[2]}_se"
    return moved.is_within(_ERRORS * hypot(moved.stored[-1].get(key) or 0, moved.replayed[-1].get(key) or 0))


def _was_at_the_cap(path: str, act: str, stored: Document, replayed: Document) -> bool:
    """Tests that tie pass or fail together, so a threshold jumps when their simulated risk crosses the cap."""
    before, after = _part(stored, path), _part(replayed, path)
    if not (before.get("risk") and before.get("risk_se")) or before[f"{act}_needs"] == after.get(f"{act}_needs"):
        return False
    larger = max(before["wrong_accept"], before["wrong_reject"])  # whose binomial error `risk_se` is
    tests = max(larger * (1 - larger) / before["risk_se"] ** 2, 1 / before["risk_se"])
    looser = max(before[f"wrong_{act}"], after.get(f"wrong_{act}") or 0)
    return bool(looser >= before["risk"] - _share_margin(before["risk"], tests))


def _crossed_a_threshold(path: str, stored: Document, replayed: Document) -> bool:
    """Whether the probability lies on another side of a threshold than it did."""

    def sides(verdict: Document) -> tuple[bool, bool]:
        accept_at, reject_at = (verdict.get(f"{act}_needs", verdict[f"{act}_at"]) for act in ("accept", "reject"))
        accepts = accept_at is not None and verdict["probability"] >= accept_at
        return accepts, reject_at is not None and verdict["probability"] <= reject_at

    before, after = _part(stored, path), _part(replayed, path)
    return bool(before and after) and sides(before) != sides(after)


def _a_threshold_moved(stored: Document, replayed: Document) -> bool:
    verdicts = [(_part(stored, path), _part(replayed, path)) for path in _VERDICTS]
    keys = ("accept_needs", "reject_needs")
    return any(key in before and before[key] != after.get(key) for before, after in verdicts for key in keys)


def _is_another_plan(stored: Document, replayed: Document) -> bool:
    """A search among simulated tests ended on another, or the verdict that calls for a test was tipped."""
    before, after = _part(stored, "stages.plan"), _part(replayed, "stages.plan")
    was_searched = any("standard_error" in plan or plan.get("status") == "beyond_budget" for plan in (before, after))
    differs = any(before.get(key) != after.get(key) for key in _PLAN_DESIGN)
    return (was_searched and differs) or _crossed_a_threshold("verdict", stored, replayed)


def _replacement_was_close(stored: Document, replayed: Document) -> bool:
    """Replacing is advised if it saves 1%, and is 80% sure to save."""
    before, after = (_part(document, "forecast.replacement") for document in (stored, replayed))
    edges = {"saving": (0.01, 0.01), "chance_of_saving": (0.8, _share_margin(0.8, _REPLACEMENT_DRAWS))}
    return before.get("policy") != after.get("policy") and any(
        abs(figures[key] - edge) <= margin
        for figures in (before, after)
        for key, (edge, margin) in edges.items()
        if figures.get(key) is not None
    )


def _leaders_were_close(stored: Document, replayed: Document) -> bool:
    """Whether two blocks had nearly the same share of the failures, or two studies of the variance."""
    blocks = stored["blocks"].values()
    studies = [study for block in blocks for study in block["studies"].values()]
    for shares in ([block["failure_share"] for block in blocks], [study["variance_share"] for study in studies]):
        ranked = sorted(filter(None, shares), reverse=True)
        if len(ranked) > 1 and ranked[0] - ranked[1] <= _share_margin(0.5, _SYSTEM_DRAWS):
            return True
    return False


_VERDICTS = ("verdict", "field_alone.verdict")
_ESTIMATES = ("*.estimate", "*.lower", "*.upper")
_COUNTS_OVER_TIME = tuple(f"forecast.over_time.{key}" for key in ("estimate", "lower", "upper"))
_PLANNED = (
    *_PLAN_DESIGN,
    *("trials", "total_time", "renewed", "threshold", "statistic", "further", "judged_by", "decision", "tasks"),
    *("risks", "probability_", "standard_error", "explanation", "rule", "*_saved"),
)

SIMULATED: dict[Subject, list[Simulated]] = {
    "study": [
        Simulated(("*verdict.risk_se", "stages.plan.standard_error"), _always),
        Simulated(("*verdict.wrong_",), _is_same_risk),
        Simulated(("*verdict.accept_needs", "*verdict.reject_needs"), _is_same_threshold),
        Simulated(("stages.plan.risks", "stages.plan.probability_pass"), _is_same_plan_risk),
        Simulated(("stages.plan.threshold",), _is_same_guide),
        Simulated(("forecast.*expected", "forecast.units*.chance"), _relative(0.1)),
        # A count's 95th percentile among 8,000 futures has an error near 1% of itself, and is then rounded.
        Simulated(("forecast.failures", "forecast.spares", *_COUNTS_OVER_TIME), _relative(0.05, least=1)),
        Simulated(("forecast.units*.remaining_life",), _is_same_estimate),
        Simulated(("forecast.replacement.chance_of_saving",), _share_of(_REPLACEMENT_DRAWS)),
        Simulated(("forecast.replacement.saving",), _relative(0.05, least=0.005)),
        Simulated(("forecast.replace_at", "forecast.replacement.cost_rate"), _relative(0.05)),
    ],
    "system": [
        Simulated(("trials.effective_draws",), _always),
        Simulated(_ESTIMATES, _is_same_estimate),
        Simulated(("*verdict.probability", "blocks.*_share", "blocks.*.mean"), _share_of(_SYSTEM_DRAWS)),
        Simulated(("trials.p_value", "moments.*.mean"), _share_of(_SYSTEM_DRAWS)),
        Simulated(("moments.*.sd",), _relative(0.1)),
    ],
    "calibration": [
        Simulated(("methods.*_se", "methods.*.answered"), _always),
        Simulated(("methods.*.coverage", "methods.*.wrong_", "methods.*.bias", "methods.*.rmse"), _is_same_rate),
    ],
}

_DECISIONS = [Tipped((f"{path}.decision", f"{path}.reason"), partial(_crossed_a_threshold, path)) for path in _VERDICTS]
TIPS: dict[Subject, list[Tipped]] = {
    "study": [
        *_DECISIONS,
        *(
            Tipped((f"{path}.{act}_needs", f"{path}.wrong_{act}"), partial(_was_at_the_cap, path, act))
            for path in _VERDICTS
            for act in ("accept", "reject")
        ),
        Tipped(("stages.posterior.*tipping_point", "stages.posterior.*.verdict", "warnings"), _a_threshold_moved),
        Tipped((*(f"stages.plan.{key}" for key in _PLANNED), "warnings"), _is_another_plan),
        Tipped(("forecast.replace",), _replacement_was_close),
    ],
    "system": [*_DECISIONS, Tipped(("limiting_block", "test_next"), _leaders_were_close)],
    "calibration": [],
}
