"""Stage 4 of `kl_fusion` and `mixture_plan`: a normal prior on each source's log mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterConversion, Outcome
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.single_source import classical_log_intervals

_MOST_TIMES = 20_000_000


@dataclass(frozen=True)
class NormalPriors:
    """`field` is the same kind of normal for the field data. It serves only to weigh the sources."""

    sources: Mapping[str, Normal]
    field: Normal | None
    log_times: Mapping[str, Floats]


def normal_priors(case: AfterConversion, prior: Callable[[str, Floats], Normal]) -> Outcome[NormalPriors]:
    """Apply `prior` to the name and log times of each source that shows a spread. A stated `log_mean` replaces it."""
    data, option = case.converted, f"prior={case.config.stages['prior'].name}"
    data.require_exact_times(option)
    if case.family is not LOGNORMAL:
        raise InputError(f"{option} takes repair times as lognormal. Remove family={case.family.name}.")
    if data.numbers("count").sum() > _MOST_TIMES:
        raise InputError(f"{option} takes at most {_MOST_TIMES:,} times. Use method=robust.")
    logs = {name: np.log(source.each_time()) for name, source in data.sources.items()}
    priors = {name: prior(name, log_times) for name, log_times in logs.items() if data.sources[name].shows_spread}
    figures: dict[str, dict[str, Any]] = {
        name: {**found._asdict(), "classical": classical_log_intervals(logs[name], case.config.level)}
        for name, found in priors.items()
    }
    field = priors.pop(data.field_name, None)
    spelt = {name_key(name): name for name in case.observed.sources}
    for name, source in sorted(case.study.sources.items()):
        name = spelt.get(name_key(name), name)
        if source.log_mean and (name in data.sources or name not in case.observed.sources):
            priors[name] = Normal(source.log_mean.mean, source.log_mean.variance**0.5)
            figures[name] = {**priors[name]._asdict(), "stated": True, "from_rows": figures.get(name)}
    notices = []
    if flat := [name for name in data.others if name not in priors]:
        notices.append(Notice("source_excluded", f"{listed(flat)} gave no prior: that takes two times that differ."))
    found = NormalPriors(priors, field, logs)
    if case.config.simulating:  # the table would cost more than the priors
        return Outcome(found, notices=notices)
    table = pd.DataFrame([(name, *normal) for name, normal in priors.items()], columns=["source", "mean", "sd"])
    return Outcome(found, {"sources": figures}, notices, tables={"normal_priors": table})
