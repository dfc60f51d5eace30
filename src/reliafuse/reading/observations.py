"""Read a study's files into the one table of observations."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.reading.study_file import StudyInputs
from reliafuse.schemas.notice import Notice


@dataclass(frozen=True)
class ObservationTable:
    """The observations in the study's unit, and how each file was read."""

    frame: pd.DataFrame
    unit: str
    files: list[dict[str, Any]]
    notices: list[Notice]


def read_observations(inputs: StudyInputs) -> ObservationTable:
    study = inputs.study
    entries = study.data if isinstance(study.data, dict) else {study.field: study.data} if study.data else {}
    parts, files = [pd.DataFrame(columns=["source", "mode", "time", "time_upper", "count", "row"])], []
    for source, entry in entries.items():
        name = entry if isinstance(entry, str) else entry.file
        content = inputs.files[name]
        raw = (
            pd.read_csv(io.BytesIO(content)) if isinstance(content, bytes) else content.reset_index(drop=True)
        )
        upper = raw["time_upper"].fillna(np.inf) if "time_upper" in raw else raw["time"].astype(float)
        if "status" in raw:
            upper = upper.where(raw["status"].str.lower().str.startswith("f"), np.inf)
        columns = {
            "source": raw.get("source", source),
            "mode": raw["mode"].fillna("") if "mode" in raw else "",
            "time": raw["time"],
            "time_upper": upper,
            "count": raw.get("count", 1),
            "row": raw.index + 2,
        }
        parts.append(pd.DataFrame(columns))
        files.append({"file": name, "rows_read": len(raw)})
    types = {"source": "category", "mode": "category", "time": float, "time_upper": float, "count": float, "row": int}
    return ObservationTable(pd.concat(parts, ignore_index=True).astype(types), study.unit or "", files, [])
