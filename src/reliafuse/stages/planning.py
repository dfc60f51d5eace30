"""Stage 7: the test that would settle the verdict."""

from reliafuse.case import Case, Outcome


def none(case: Case) -> Outcome:
    return Outcome()
