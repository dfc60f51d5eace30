"""Stage 2 of melding: whether each operation's history resembles its field times."""

import numpy as np

from reliafuse.methods.melding.maths.conflict import ConflictCheck, Tilted
from reliafuse.methods.melding.maths.conjugate_priors import discounted_prior, vague_prior
from reliafuse.methods.melding.operations import levels_of, titled
from reliafuse.phrasing import counted, listed, percent
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.schemas.base import Probability
from reliafuse.schemas.notice import Notice

_DRAWS = 10_000


def conflict(case: AfterIngest, *, significance: Probability) -> Outcome[None]:
    """Reports only: the conflict of each operation's field times with its history at full worth."""
    case.observed.require_exact_times(case.config.method)
    if not case.config.diagnostics:
        return Outcome(None)
    measures = {}
    levels = levels_of(case, case.observed, case.config.stages["prior"].settings.get("system"))
    for operation in levels.operations:
        if len(operation.history) and (field := operation.field_statistic):
            rng = case.rng(f"history of {operation.name}")
            prior = Tilted.sampled(discounted_prior(operation.family, operation.history, np.inf), None, _DRAWS, rng)
            measures[operation.name] = ConflictCheck(prior, vague_prior(operation.family, field), field, rng).measure()
    notices = []
    if differing := [f"{titled(name)} ({percent(p)})" for name, p in measures.items() if p < significance]:
        message = f"The history makes field times like those of {listed(differing)} unlikely: conditions may differ."
        notices.append(Notice("history_differs", message))
    found = {0: "none disagrees", 1: "one disagrees"}.get(len(differing), f"{len(differing)} of them disagree")
    finding = f"The field times of {counted(len(measures), 'operation')} were set against their history, and {found}."
    return Outcome(None, {"significance": significance, "conflict": measures}, notices, [finding] if measures else [])
