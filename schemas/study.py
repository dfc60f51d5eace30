"""The study file."""

from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from reliafuse.schemas.base import (
    Finite,
    InAnyCase,
    KindName,
    Name,
)
from reliafuse.schemas.bills import BillFiles, OneFile, entries_of
from reliafuse.schemas.doubt import Acknowledged
from reliafuse.schemas.files import ReadOptions, TableFile, file_name
from reliafuse.schemas.forecast import Forecast
from reliafuse.schemas.kinds import KIND_NAMES, kinds_taking, terms_of
from reliafuse.schemas.mission import MissionProfile, Subsystem
from reliafuse.schemas.mode import Mode
from reliafuse.schemas.names import name_key
from reliafuse.schemas.requirement import Metric, Requirement, check_metric
from reliafuse.schemas.source import Source
from reliafuse.schemas.stress import Stress, Stresses


def _as_text(name: object) -> object:
    return str(name) if isinstance(name, date) else name


PhaseName = Annotated[str, BeforeValidator(_as_text), Field(min_length=1, max_length=200)]


class Study(ReadOptions):
    """A question about one piece of equipment, and the data that bear on it."""

    is_system: ClassVar[bool] = False

    format: Literal[1] = 1
    name: Name = "study"
    description: str = ""
    kind: Annotated[KindName, InAnyCase]
    unit: str | None = Field(default=None, max_length=40)
    data: str | dict[str, str | TableFile] | None = None
    each: str | None = Field(default=None, min_length=1)  # a column: one study for each of its values
    field: str = "field"
    phase: PhaseName | None = None  # the one to judge
    phases: list[PhaseName] = Field(default=[], max_length=1000)  # their order, oldest first
    requirement: Requirement | None = None
    metrics: list[Metric] = Field(default=[], max_length=20)
    at: list[Annotated[Finite, Field(ge=0)]] = Field(default=[], max_length=200)
    sources: dict[str, Source] = {}
    modes: dict[str, Mode] = {}
    stress: Stress | Stresses | None = None
    forecast: Forecast | None = None
    bom: BillFiles | None = None
    environment: OneFile | None = None
    mission: MissionProfile | None = None
    subsystems: dict[str, Subsystem] = {}
    acknowledged: Acknowledged = []
    settings: dict[str, Any] = {}

    @property
    def all_metrics(self) -> list[str]:
        """The usual ones, those that the study adds, and the requirement's."""
        required = [self.requirement.metric] if self.requirement and not self.requirement.at else []
        return list(dict.fromkeys([*terms_of(self.kind).usual_metrics, *self.metrics, *required]))

    @property
    def data_files(self) -> list[tuple[str | None, str | TableFile]]:
        """Each file of `data`, after the source that the study gives it to, if any."""
        if isinstance(self.data, dict):
            return list(self.data.items())
        return [(None, self.data)] if self.data else []

    @property
    def read_options(self) -> list[ReadOptions]:
        """The study's own, and those of each data file that has some."""
        return [self, *(entry for _, entry in self.data_files if isinstance(entry, TableFile))]

    @property
    def has_phases(self) -> bool:
        """Whether the study speaks of phases at all. If not, a column headed so is like any other."""
        return bool(self.phase or self.phases or any(options.columns.get("phase") for options in self.read_options))

    @property
    def stresses(self) -> list[Stress]:
        return [self.stress] if isinstance(self.stress, Stress) else self.stress or []

    def source(self, name: str) -> Source:
        """What is stated about a source, or the defaults."""
        key = name_key(name)
        return next((spec for stated, spec in self.sources.items() if name_key(stated) == key), Source())

    @property
    def needs_unit(self) -> bool:
        """Whether it states a time, such as a limit, and leaves the unit to the data."""
        return not self.unit and self.has_times and bool(self.requirement or self.at or self.forecast)

    @property
    def has_times(self) -> bool:
        return terms_of(self.kind).has_times

    def without_discredited(self) -> Self:
        """The study less the sources of credibility 0, which no method may use."""
        credited = {name: spec for name, spec in self.sources.items() if spec.credibility}
        return self if len(credited) == len(self.sources) else self.model_copy(update={"sources": credited})

    def mode(self, name: str) -> Mode:
        """What is stated about a mode, or the defaults."""
        key = name_key(name)
        return next((spec for stated, spec in self.modes.items() if name_key(stated) == key), Mode())

    def file_names(self) -> list[str]:
        """Every file that the study names, as written."""
        keys = [self.data, self.bom, self.environment, self.mission]
        keys += [key for subsystem in self.subsystems.values() for key in (subsystem.bom, subsystem.environment)]
        names = (file_name(entry) for key in keys for entry in entries_of(key))
        return list(dict.fromkeys(name for name in names if name))

    @field_validator("requirement", mode="before")
    @classmethod
    def _on_the_only_metric(cls, requirement: object, known: ValidationInfo) -> object:
        if known.data.get("kind") not in KIND_NAMES or not isinstance(requirement, dict):
            return requirement
        first, *others = terms_of(known.data["kind"]).usual_metrics
        return requirement if others else {"metric": first} | requirement

    @model_validator(mode="after")
    def _requirement_suits_the_kind(self) -> Self:
        if self.requirement:
            self.requirement.check(self.kind)
        for metric in self.metrics:
            check_metric(self.kind, metric, or_curve=False)
        if self.at and not self.has_times:
            raise ValueError(f"a {self.kind} study has no times, so it takes no `at`")
        for name, source in self.sources.items():
            source.check(self.kind, name)
        return self

    @model_validator(mode="after")
    def _stress_and_forecast_suit_the_kind(self) -> Self:
        for key in ("stress", "forecast"):
            if getattr(self, key) and self.kind not in (kinds := kinds_taking(key)):
                raise ValueError(f"`{key}` has no meaning for `kind: {self.kind}`, only for {' and '.join(kinds)}")
            if getattr(self, key) and self.mission:
                raise ValueError(f"`{key}` is for one kind of unit, and a mission has several. Give each its own study")
        asks_of_ages = self.forecast and (self.forecast.costs or self.forecast.new_units)
        if asks_of_ages and self.kind not in kinds_taking("forecast by age"):
            raise ValueError(
                f"a {self.kind} knows no ages, so its `forecast` takes no `costs` or `new_units`. Use `kind: life`"
            )
        return self

    @model_validator(mode="after")
    def _degradation_suits_the_study(self) -> Self:
        if any(options.degradation for options in self.read_options):
            if self.kind not in (kinds := kinds_taking("degradation")):
                raise ValueError(
                    f"`degradation` has no meaning for `kind: {self.kind}`, only for {' and '.join(kinds)}"
                )
            if self.mission or self.has_phases:
                raise ValueError("`degradation` cannot be combined with a mission or with phases. Remove one")
        return self

    @model_validator(mode="after")
    def _phases_fit_together(self) -> Self:
        if len(set(map(name_key, self.phases))) < len(self.phases):
            raise ValueError("`phases` lists a phase twice")
        if self.phase and self.phases and self.phase not in self.phases:
            raise ValueError(f'`phases` does not list "{self.phase}", which is the phase to judge')
        if self.has_phases and (self.stress or self.mission):
            key = "stress" if self.stress else "mission"
            raise ValueError(f"`{key}` cannot be combined with phases. Remove one, and choose rows with `where`")
        return self

    @model_validator(mode="after")
    def _mission_stands_alone(self) -> Self:
        if self.mission is None:
            if self.subsystems:
                raise ValueError(
                    "`subsystems` goes with a `mission`; without one, state bom or sources.NAME.similarity"
                )
        elif self.kind not in kinds_taking("mission"):
            raise ValueError("a mission is assessed from lifetimes, so it needs `kind: life`")
        elif self.bom or self.environment or any(source.similarity for source in self.sources.values()):
            raise ValueError("in a mission, state bom, environment and similarity for each of `subsystems`")
        return self
