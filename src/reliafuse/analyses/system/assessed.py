"""What a system takes from one block's assessment, in a form that a later run can read back."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from reliafuse.pipeline.result import Record
from reliafuse.schemas.errors import InputError
from reliafuse.stats.count_families import BINOMIAL
from reliafuse.stats.extended_weibull import EXTENDED
from reliafuse.stats.families import EXPONENTIAL, FAMILIES
from reliafuse.stats.posterior import Component, Posterior

_PLAIN = {**FAMILIES, BINOMIAL.name: BINOMIAL}


@dataclass(frozen=True, eq=False)
class Assessed:
    """A block's result, its draws, and those from its field data alone. Times are in the block's unit."""

    document: Mapping[str, Any]
    answer: Posterior
    alone: Posterior | None

    @classmethod
    def unpacked(cls, document: Mapping[str, Any], content: bytes) -> Self:
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            alone = _posterior(arrays, "alone") if "alone.flags" in arrays else None
            return cls(document, _posterior(arrays, "answer"), alone)


def packed_draws(record: Record) -> bytes:
    """Availability needs only the mean of repairs, so an exponential with each draw's mean stands for them."""
    arrays: dict[str, Any] = {}
    for key, draws in (("answer", record.case.answer), ("alone", record.field_alone)):
        if draws is None:
            continue
        if record.case.kind.smaller_is_better:
            draws = replace(draws, components=(Component(EXPONENTIAL, np.log(draws.mean()), np.ones(len(draws))),))
        families = [c.family.name for c in draws.components]
        if unknown := set(families) - {*_PLAIN, *EXTENDED}:
            raise InputError(f"a system cannot take draws of the family {min(unknown)}. Use another method.")
        columns = [(c.location, c.spread, c.share, getattr(c.family, "shape", np.nan)) for c in draws.components]
        few_events = np.nan if draws.few_events is None else draws.few_events
        arrays |= {
            f"{key}.families": families,
            f"{key}.weights": draws.weights,
            f"{key}.parameters": [np.broadcast_arrays(*each) for each in columns],
            f"{key}.flags": [draws.in_series, draws.bound_only, few_events],
        }
    np.savez(content := io.BytesIO(), **arrays)
    return content.getvalue()


def _posterior(arrays: Mapping[str, Any], key: str) -> Posterior:
    each = zip(arrays[f"{key}.families"].tolist(), arrays[f"{key}.parameters"], strict=True)
    components = tuple(
        Component(_PLAIN.get(name) or EXTENDED[name](shape), location, spread, share)
        for name, (location, spread, share, shape) in each
    )
    in_series, bound_only, events = arrays[f"{key}.flags"].tolist()
    few_events = None if np.isnan(events) else events
    return Posterior(components, arrays[f"{key}.weights"], bool(in_series), None, bool(bound_only), few_events)
