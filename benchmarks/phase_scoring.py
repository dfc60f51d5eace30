"""Scores studies with phases whose truth is known, by the stages of `reliafuse.assess` up to the verdict."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliafuse.pipeline.case import AfterIngest, AfterPosterior, Case
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.schemas.config import Config
from reliafuse.verdict.rule import Rule

BETTER = 1.5


class Score(NamedTuple):
    covered: float
    accepted_on_limit: float
    rejected_on_limit: float
    accepted_if_better: float
    log_error: float

    def cells(self) -> str:
        return " | ".join([*(f"{share:.1%}" for share in self[:4]), f"{self.log_error:.2f}"])


def read(rows: pd.DataFrame, kind: str) -> AfterIngest:
    """The last phase is judged. The limit is set later."""
    study: dict[str, Any] = {"kind": kind, "data": "rows", "requirement": {"limit": 0.5}}
    if "phase" in rows:
        study["columns"] = {"phase": "phase"}
    return advance(Case(StudyInputs(parse_study(study, ""), {"rows": rows}, ""), _config(kind)), AfterIngest)


@cache
def _config(kind: str, *settings: str) -> Config:
    overrides = dict(setting.split("=") for setting in settings)
    return open_case(StudyInputs(parse_study({"kind": kind}, ""), {}, ""), overrides).config.for_simulation()


def rule_after(case: AfterIngest, field_rows: int, *settings: str) -> Rule:
    """With only the first rows of the field's judged phase. Reading once is several times as fast."""
    data = case.observed
    unseen = np.unique(data.rows_of(data.field_name)["row"])[field_rows:]
    ingest = case.ingest.giving(data.with_table(data.table[~data.table["row"].isin(unseen)]))
    rule = advance(AfterIngest(case.inputs, _config(case.study.kind, *settings), ingest), AfterPosterior).rule
    assert rule is not None
    return rule


def decision(rule: Rule, limit: float) -> str:
    """`limit` is a mean, or the odds of success."""
    return replace(rule, target=replace(rule.target, limit=limit)).decide()


def easier_limit(rule: Rule, truth: float) -> float:
    return truth * BETTER if rule.target.at_most else truth / BETTER


def score(rule: Rule, truth: float) -> Score:
    """The error is of the posterior median, which exists even where the result gives only a bound."""
    draws, percentile = rule.posterior, rule.target.percentile
    _, lower, upper = draws.estimate_metric(percentile, 0.9)
    middle = replace(draws, few_events=None, bound_only=False).estimate_metric(percentile, 0.9).estimate
    on_limit = decision(rule, truth)
    return Score(
        (lower or 0) <= truth <= (upper or np.inf),
        on_limit == "accept",
        on_limit == "reject",
        decision(rule, easier_limit(rule, truth)) == "accept",
        abs(np.log((middle or np.nan) / truth)),
    )


def averaged(scores: Iterable[Score]) -> Score:
    return Score(*np.mean(np.array([*scores], dtype=float), axis=0).tolist())


def first_decisions(rules: Iterable[Rule], truth: float) -> tuple[bool, bool, bool]:
    """The first decision over a test's looks: accepted on the limit, rejected there, and accepted if better."""
    on_limit = if_better = "continue"
    for rule in rules:
        on_limit = decision(rule, truth) if on_limit == "continue" else on_limit
        if_better = decision(rule, easier_limit(rule, truth)) if if_better == "continue" else if_better
    return on_limit == "accept", on_limit == "reject", if_better == "accept"
