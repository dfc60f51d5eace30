"""What 0.3.0 put right in the verdict's risks and in the plans."""

from reliafuse.kinds import kind_named
from reliafuse.store.corrections import Correction
from reliafuse.store.moved import Document

_OF_THE_VERDICT = (
    *(f"*verdict.{key}" for key in ("decision", "reason", "*_needs", "wrong_", "risk_se")),
    "stages.posterior.*tipping_point",
    "stages.posterior.*.verdict",
    "stages.plan",
)
_PLAN_WARNINGS = ("warnings.plan_", "warnings.accepted_on_prior")


def _was_simulated_for_counts(stored: Document, replayed: Document | None) -> bool:
    return bool(replayed and stored["verdict"]) and kind_named(stored["kind"]).counts_failures


def _was_too_large_to_rank(stored: Document, replayed: Document | None) -> bool:
    verdict = stored["verdict"] or {}
    is_certain = not 1e-6 < verdict.get("probability", 0.5) < 1 - 1e-6
    return bool(replayed) and is_certain and None in (verdict.get("accept_needs", 0), verdict.get("reject_needs", 0))


def _planned_to_a_look(stored: Document, replayed: Document | None) -> bool:
    return bool(replayed and (stored["verdict"] or {}).get("interim"))


CORRECTIONS = [
    Correction(
        "0.3.0",
        "The risks and the plan of trials or a rate were simulated, and are now summed exactly.",
        _was_simulated_for_counts,
        (*_OF_THE_VERDICT, *_PLAN_WARNINGS),
    ),
    Correction(
        "0.3.0",
        "A saving was claimed against a test of another family, or with another kind of risk.",
        lambda stored, replayed: bool(replayed),
        ("stages.plan.*_saved",),
    ),
    Correction("0.3.0", "A very large test was called too short.", _was_too_large_to_rank, _OF_THE_VERDICT),
    Correction(
        "0.3.0", "The plan ran to a look that could not accept.", _planned_to_a_look, ("stages.plan", *_PLAN_WARNINGS)
    ),
]
