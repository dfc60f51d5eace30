"""Whether the verdict stands if a column that the reader doubted is read the other way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterPosterior, Case, Outcome
from reliafuse.pipeline.stages import advance
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.tables.trial_answers import answered_keys
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.schemas.files import ReadOptions, TableFile
from reliafuse.schemas.notice import Notice

_MOST_READINGS = 12  # each costs an assessment

Verdict = tuple[str, float]  # the decision, and the probability that the requirement is met
Accounts = Sequence[Mapping[str, Any]]


def other_readings(case: AfterPosterior) -> Outcome[None]:
    if case.decision is None:
        return as_outcome([])

    def verdict_under(inputs: StudyInputs) -> Verdict | None:
        other = advance(Case(inputs, case.config), AfterPosterior)
        if other.decision is None or other.target is None or not len(other.observed.field):
            return None
        return other.decision, other.target.probability(other.answer)

    return as_outcome(list(tried(case.inputs, case.ingest.figures.get("files", []), case.decision, verdict_under)))


def tried(
    inputs: StudyInputs, accounts: Accounts, decision: str, verdict_under: Callable[[StudyInputs], Verdict | None]
) -> Iterator[dict[str, Any]]:
    """Each other reading in the files' `accounts`, with its verdict. One that gives no answer is no rival."""
    readings = [(account, reading) for account in accounts for reading in account.get("other_readings", [])]
    for account, reading in islice(sorted(readings, key=lambda pair: pair[1]["is_subset"]), _MOST_READINGS):
        try:
            verdict = verdict_under(_read_with(inputs, account["source"], answered_keys(reading["lines"])))
        except (ReliafuseError, ValueError):
            verdict = None
        other, probability = verdict or (None, None)
        changes = verdict is not None and _differs(decision, verdict, is_subset=reading["is_subset"])
        yield {
            "file": account["name"],
            "column": reading["column"],
            "lines": reading["lines"],
            "decision": other,
            "probability": probability,
            "changes_verdict": changes,
        }


def as_outcome(readings: list[dict[str, Any]]) -> Outcome[None]:
    changing = [reading for reading in readings if reading["changes_verdict"]]
    if not changing:
        return Outcome(None, {"readings": readings})
    first = changing[0]
    lines = " and ".join(f"`{line}`" for line in first["lines"])
    columns = listed(dict.fromkeys(quoted(reading["column"]) for reading in changing), 4)
    message = (
        f"The verdict turns on how {first['file']} is read: with {lines}, it would be {first['decision']}. "
        f"Say in the study what to make of {columns}. Until then --gate fails."
    )
    return Outcome(None, {"readings": readings}, [Notice("reading_changes_verdict", message)])


def _differs(decision: str, other: Verdict, *, is_subset: bool) -> bool:
    """Some of the rows settle less than all do, so a subset counts only where it leans the other way."""
    other_decision, probability = other
    if not is_subset:
        return other_decision != decision
    return (decision == "accept" and probability < 0.5) or (decision == "reject" and other_decision == "accept")


def _read_with(inputs: StudyInputs, source: str | None, keys: Mapping[str, Any]) -> StudyInputs:
    """With these options for one file: that of `source`, or else the study's only one."""
    study, options = inputs.study, ReadOptions.model_validate(keys)
    changed = {key: getattr(options, key) for key in keys}
    if isinstance(study.data, dict) and source is not None:
        entry = study.data[source]
        file = TableFile(file=entry) if isinstance(entry, str) else entry
        changed = {"data": study.data | {source: file.model_copy(update=changed)}}
    return replace(inputs, study=study.model_copy(update=changed))
