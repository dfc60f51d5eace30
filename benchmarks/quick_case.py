"""The stages of `reliafuse.assess` up to the posterior, for simulations that need no result document."""

from dataclasses import replace
from typing import Any

import pandas as pd

from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs, parse_study


def quick_case(frame: pd.DataFrame, kind: str, limit: float, settings: dict[str, Any]) -> AfterPosterior:
    study = parse_study({"kind": kind, "data": "rows", "requirement": {"limit": limit}}, "")
    case = open_case(StudyInputs(study, {"rows": frame}, ""), settings)
    return advance(replace(case, config=case.config.for_simulation()), AfterPosterior)
