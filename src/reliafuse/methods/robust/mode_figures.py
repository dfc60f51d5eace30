"""What is said of the modes, and of their roll-up beside the estimate that ignores them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reliafuse.charts import Listing
from reliafuse.phrasing import axis_label, counted, duration, listed, percent
from reliafuse.pipeline.case import AfterConversion, AfterIngest, Beliefs, Outcome
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.requirement import metric_name
from reliafuse.stats.posterior import Estimate, Posterior


def modes_listing(case: AfterIngest, modes: Mapping[str, Mapping[str, Any]]) -> Listing:
    repair = case.kind.modes == "mix"
    counts = ["Weight", "Field repairs"] if repair else ["Share of failures", "Field failures"]
    columns = ["Mode", *counts, axis_label(metric_name(case.study.kind), case.unit), "Lower", "Upper"]
    rows = [
        [mode, percent(row["weight"]), row["field_events"], *map((row["mean"] or {}).get, Estimate._fields)]
        for mode, row in modes.items()
    ]
    return Listing("Each mode", columns, rows, "" if repair else "Each life is as if no other mode existed.")


def joined(
    case: AfterConversion,
    shown: Outcome[Beliefs],
    both: Mapping[str, Posterior],
    unmet: list[str],
    unnamed: list[str],
    *,
    leads: bool,
) -> Outcome[Beliefs]:
    """`unmet` are the modes that the field lacks, and `unnamed` the sources that name none, in part or at all."""
    name = metric_name(case.study.kind)
    means = {key: posterior.estimate_metric(None, case.config.level) for key, posterior in both.items()}
    figures = {**shown.figures, "roll_up": {"leads": leads, **{key: mean._asdict() for key, mean in means.items()}}}
    middle, lower, _ = means["ignoring_modes" if leads else "rolled_up"]
    other = duration(middle, case.unit) if middle else f"at least {duration(lower or 0, case.unit)}"
    modes, notices = counted(len(both["rolled_up"].components), "mode"), list(shown.notices)
    if unmet:
        share = percent(sum(figures["modes"][mode]["weight"] for mode in unmet))
        fate = "Each such mode keeps its prior and its weight in the roll-up."
        notices.append(
            Notice("mode_not_in_field", f"The field test never met {listed(unmet)} ({share} by weight). {fate}")
        )
    if unnamed:
        message = f"What {listed(unnamed)} gave without naming a mode is not in the roll-up."
        notices.append(Notice("rows_without_mode", message))
    if (rule := shown.value.rule) and len(case.converted.field):
        rolled_up, ignoring = rule.decide(both["rolled_up"]), rule.decide(both["ignoring_modes"])
        if rolled_up != ignoring and (rolled_up if leads else ignoring) != "continue":
            message = f"Rolled up over modes the verdict is {rolled_up}; ignoring modes it is {ignoring}."
            notices.append(Notice("roll_up_disagrees", message))
    if leads:
        findings = [
            f"The answer is the roll-up over {modes}; ignoring modes, the {name} would be {other}.",
            *shown.findings,
        ]
    else:
        findings = [*shown.findings[:2], f"Rolled up over {modes}, the {name} would be {other}.", *shown.findings[2:]]
    return replace(shown, figures=figures, notices=notices, findings=findings)
