"""Sorts a study's rows into maintenance operations and the system level, and picks each operation's family."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from reliafuse.analyses.mode_weights import ModeWeights, mix_conflict, mode_weights
from reliafuse.methods.melding.maths.conjugate import Statistic
from reliafuse.methods.melding.maths.conjugate_priors import ENOUGH_FOR_A_SPREAD
from reliafuse.phrasing import counted, listed
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.dataset import Dataset
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import floats
from reliafuse.stats.families import EXPONENTIAL, FAMILIES, LOGNORMAL, NORMAL
from reliafuse.stats.family import Family
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.observations import Observations

SourceNames = list[str | int] | str | int | None
WHOLE = "all repairs"
_MOST_OPERATIONS = 100
_CLEARLY_BETTER = 2.0  # in BIC


@dataclass(frozen=True, eq=False)
class Operation:
    name: str
    family: Family
    family_from: Literal["stated", "data", "default"]
    history: Observations
    field: Observations

    @property
    def field_statistic(self) -> Statistic | None:
        return Statistic.of(self.family, self.field) if len(self.field) else None


@dataclass(frozen=True, eq=False)
class Levels:
    """The operations, and the times that describe the system as a whole, by source."""

    operations: list[Operation]
    weights: ModeWeights
    system: dict[str, Observations]
    notices: list[Notice]


def titled(name: str) -> str:
    """An operation's name for a sentence, in which a bare number would not read as one."""
    return f"operation {name}" if name[0].isdigit() else name


def levels_of(case: Case, data: Dataset, system_sources: SourceNames) -> Levels:
    """The system level is every row of `system_sources`, or else the prior rows that name no mode."""
    data.require_exact_times(case.config.method)
    system = {name: data.others[name] for name in _known_sources(data, system_sources)}
    unnamed = data.without_mode
    if data.field_name in unnamed or not data.modes:
        return _as_one_operation(case, data, system)
    if len(data.modes) > _MOST_OPERATIONS:
        raise InputError(
            f"The data name {len(data.modes):,} modes, and {case.config.method} takes at most {_MOST_OPERATIONS}. "
            "Group like operations under one mode."
        )
    weights = mode_weights(case, data)
    notices = list(mix_conflict(case, data, weights))
    if system and (idle := [name for name in unnamed if name not in system]):
        message = f"Rows of {listed(idle)} that name no mode were not used, since prior.system names other sources."
        notices.append(Notice("rows_without_mode", message))
    if not system and (mixed := [name for name, rows in unnamed.items() if rows.size < data.sources[name].size]):
        message = (
            f"Some rows of {listed(mixed)} name a mode, and only the others were taken as the system level. "
            "If a source is one whole log, name it in prior.system so that all its rows count."
        )
        notices.append(Notice("system_is_part_of_source", message))
    operations = [_operation(case, data, mode, sources) for mode, sources in data.modes.items()]
    return Levels(operations, weights, {**(system or unnamed), **data.stated}, notices)


def _known_sources(data: Dataset, setting: SourceNames) -> list[str]:
    names = [] if setting is None else [str(name) for name in (setting if isinstance(setting, list) else [setting])]
    known = {name_key(name): name for name in data.others}
    for name in names:
        if name_key(name) not in known:
            cure = suggest(name, data.others) if known else "There are none: remove the setting."
            raise InputError(f'prior.system: "{name}" is not a prior source with rows. {cure}')
    return sorted({known[name_key(name)] for name in names})


def _as_one_operation(case: Case, data: Dataset, system: dict[str, Observations]) -> Levels:
    if any(data.field_name in sources for sources in data.modes.values()):
        rows = data.rows_of(data.field_name)
        rows = rows[rows["mode"] == ""]
        raise InputError(
            f'Source "{data.field_name}", row {listed(sorted(rows["row"]))}: no mode is named, though other field '
            f"rows name one. Fill in the operation of {counted(len(rows), 'such row')}, or use method=robust."
        )
    sources = {name: times for name, times in data.sources.items() if name not in system}
    if not sources:
        raise InputError(
            f"{case.config.method} needs field times or an operation's history, and there is only system-level "
            "information. Add such rows, or use method=robust."
        )
    notices = []
    if data.modes:
        message = "No field row names a mode, so all modes were set aside and the equipment is taken as one operation."
        notices.append(Notice("modes_not_used", message))
    weights = ModeWeights([WHOLE], floats([1.0]), stated=True)
    return Levels([_operation(case, data, WHOLE, sources)], weights, {**system, **data.stated}, notices)


def _operation(case: Case, data: Dataset, name: str, sources: dict[str, Observations]) -> Operation:
    history = Observations.joined(times for source, times in sources.items() if source != data.field_name).tallied()
    field = sources.get(data.field_name) or Observations.empty()
    stated = case.study.mode(name).family or case.config.family
    if stated == "weibull":
        raise InputError(
            f"{case.config.method} has no prior for family=weibull. Choose exponential, normal or lognormal, "
            "or leave the family out, so that the data choose."
        )
    if stated:
        return Operation(name, FAMILIES[stated], "stated", history, field)
    chosen = _best_family([history, field])
    return Operation(name, chosen or LOGNORMAL, "data" if chosen else "default", history, field)


def _best_family(samples: Iterable[Observations]) -> Family | None:
    """By BIC, with each sample fitted apart so that a shift between them does not pass for a shape."""
    telling = [sample for sample in samples if sample.size >= ENOUGH_FOR_A_SPREAD and sample.shows_spread]
    if not telling:
        return None
    handicaps = {LOGNORMAL: 0.0, NORMAL: _CLEARLY_BETTER, EXPONENTIAL: _CLEARLY_BETTER}
    return min(handicaps, key=lambda family: handicaps[family] + sum(fit(family, sample).bic for sample in telling))
