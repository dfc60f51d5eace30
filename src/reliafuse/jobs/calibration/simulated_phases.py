"""A study with phases, simulated as one in which each source's phase is a source of its own."""

from dataclasses import replace

import pandas as pd

from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.dataset import Dataset


def _name(source: str, phase: str) -> str:
    return f"{source}\t{phase}"  # a name that was read holds no tab


def as_sources(case: AfterIngest) -> AfterIngest:
    """Each earlier phase has its source's statements, and also the factor that is stated for the step to the judged."""
    data, study = case.observed, case.inputs.study
    step, sources, tables = study.source(data.field_name).middle_factor, dict(study.sources), [data.table]
    for phase, part in data.earlier.items():
        tables.append(part.renamed({source: _name(source, phase) for source in part.sources}).table)
        for source in part.sources:
            factor = step if source == data.field_name else step * study.source(source).middle_factor
            sources[_name(source, phase)] = study.source(source).model_copy(update={"factor": factor})
    rows = pd.concat([table.astype({"source": object, "mode": object}) for table in tables], ignore_index=True)
    inputs = replace(case.inputs, study=study.model_copy(update={"sources": sources}))
    return AfterIngest(inputs, case.config, Outcome(replace(data, earlier={}).with_table(rows)))


def as_phases(drawn: AfterIngest, case: AfterIngest) -> AfterIngest:
    """The reverse, for rows that were `drawn` in the shape of `as_sources(case)`."""

    def of_sources(names: dict[str, str]) -> Dataset:
        return drawn.observed.without(drawn.observed.places.keys() - names).renamed(names)

    earlier = {
        phase: replace(of_sources({_name(source, phase): source for source in part.sources}), stated={})
        for phase, part in case.observed.earlier.items()
    }
    judged = of_sources({source: source for source in [*case.observed.sources, case.observed.field_name]})
    sources = {name: stated for name, stated in drawn.study.sources.items() if "\t" not in name}
    inputs = replace(drawn.inputs, study=drawn.study.model_copy(update={"sources": sources}))
    return AfterIngest(inputs, drawn.config, Outcome(replace(judged, phase=case.observed.phase, earlier=earlier)))
