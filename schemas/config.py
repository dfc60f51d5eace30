"""The typed form of a composed configuration."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, model_validator

from reliafuse.schemas.base import KindName, Positive, Probability, Strict
from reliafuse.schemas.kinds import KIND_NAMES
from reliafuse.schemas.source import StatedDistribution

Risk = Annotated[float, Field(ge=0.001, lt=0.5)]
Runner = Literal["prefect", "inline", "dask"]


def _every_kind(value: object) -> object:
    return list(KIND_NAMES) if value == "all" else value


class Option(Strict):
    """One way to do a stage, as its file in conf describes it."""

    name: str
    target: str
    kinds: Annotated[list[KindName], BeforeValidator(_every_kind)] = ["repair", "life"]
    needs: list[str] = []  # what earlier stages must give
    gives: list[str] = []
    uses: list[str] = []  # the statements about a source that it acts on
    simulated: dict[str, Any] = {}  # settings that replace the user's inside a simulation, which needs a fast fit
    formerly: dict[str, Any] = {}  # for a setting that came later, the value that gives what was done before it
    settings: dict[str, Any] = {}


_AMOUNTS: TypeAdapter[list[float]] = TypeAdapter(Annotated[list[Positive], Field(max_length=60)])


def _as_looks(value: object) -> object:
    if value in ("any", "once"):
        return value
    try:
        return _AMOUNTS.validate_python([] if value is None else value if isinstance(value, list) else [value])
    except ValidationError:
        raise ValueError("give any, once, or up to 60 amounts of testing above zero, as in [10, 20, 30]") from None


class VerdictTerms(Strict):
    accept: Probability
    reject: Probability
    risk: Annotated[float, Field(ge=0.01, le=0.5)] | None
    looks: Annotated[list[Positive] | Literal["any", "once"], BeforeValidator(_as_looks)]
    hold: Literal["record", "worst_case"]
    clean_pass: float = Field(ge=0.01, le=1)
    evidence_margin: float = Field(ge=0.05, le=5)
    evidence_power: Annotated[float, Field(ge=0.3, le=1)] | None
    simulations: int = Field(ge=300, le=100_000)
    censoring_allowance: float = Field(ge=1, le=3)
    reach: Annotated[float, Field(ge=1, le=1000)] | None
    misfit: Annotated[float, Field(ge=0.01, le=0.5)] | None
    on_one_observation: bool
    threshold_allowance: float = Field(ge=1, le=10)
    reruns: Annotated[int, Field(ge=2, le=40)] | None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.reject > self.accept:
            raise ValueError("verdict.reject must not exceed verdict.accept")
        return self


class PlanTerms(Strict):
    """The settings that every plan shares."""

    good: Positive | None
    bad: Positive | None
    producer_risk: Risk
    consumer_risk: Risk
    discrimination_ratio: Annotated[float, Field(gt=1, le=100)] | None
    budget: int = Field(ge=1, le=2000)
    log_variance: Annotated[float, Field(gt=0, le=25)] | None


class DriftTerms(Strict):
    typical: float = Field(ge=0, le=2)
    steady: float = Field(ge=0, le=0.99)
    between_fleets: float = Field(ge=0.1, le=3)
    between_siblings: float = Field(ge=0.1, le=3)
    bend_odds: Annotated[float, Field(ge=1)] | None


class DaskCluster(Strict):
    address: str | None
    workers: Annotated[int, Field(ge=1, le=256)] | None


class Calibration(Strict):
    replicates: Annotated[int, Field(ge=2, le=100_000)] | None
    shifts: list[Annotated[float, Field(ge=-20, le=20)]] = Field(min_length=1, max_length=41)
    truth: StatedDistribution | None
    backtest: bool
    field_size: Annotated[int, Field(ge=1, le=10_000)] | None
    field_time: Positive | None


class Config(Strict):
    method: str
    seed: int = Field(ge=0, lt=2**63)
    level: float = Field(ge=0.5, le=0.999)
    runner: Runner
    family: str | None  # the kind says which it takes
    diagnostics: bool
    scatter: Annotated[float, Field(gt=0, le=0.5)] | None
    verdict: VerdictTerms
    drift: DriftTerms
    dask: DaskCluster
    calibrate: Calibration
    plan: PlanTerms
    stages: dict[str, Option]
    replicates: int = Field(ge=2, exclude=True)  # of a calibration, unless they are stated
    formerly: dict[str, Any] = Field(exclude=True)
    simulating: bool = Field(default=False, exclude=True)  # the tables are then our own, and need no checks

    @property
    def uses(self) -> set[str]:
        """The statements of a study that some stage acts on."""
        return {key for option in self.stages.values() for key in option.uses}

    @property
    def borrows(self) -> bool:
        """False for a method that answers from the field data alone."""
        return "field_alone" not in self.stages["fusion"].gives

    def with_settings(self, stage: str, **settings: object) -> Self:
        """With those of these settings that the stage's option has."""
        option = self.stages[stage]
        known = {key: value for key, value in settings.items() if key in option.settings}
        changed = option.model_copy(update={"settings": option.settings | known})
        return self.model_copy(update={"stages": self.stages | {stage: changed}})

    def as_settings(self) -> dict[str, Any]:
        """Every key with its value, dotted as on the command line. These settings compose to this config."""
        settings: dict[str, Any] = {}
        for key, value in self.model_dump(exclude={"stages"}).items():
            nested = isinstance(value, dict)
            settings |= {f"{key}.{name}": item for name, item in value.items()} if nested else {key: value}
        for stage, option in self.stages.items():
            settings[stage] = option.name
            settings |= {f"{stage}.{name}": value for name, value in option.settings.items()}
        return settings

    def for_simulation(self) -> Self:
        """Without the checks that move no estimate, and with each option's fast settings."""
        stages = {
            stage: option.model_copy(update={"settings": option.settings | option.simulated})
            for stage, option in self.stages.items()
        }
        return self.model_copy(update={"diagnostics": False, "simulating": True, "stages": stages})

    def as_tree(self) -> dict[str, Any]:
        """Nested, as Hydra prints a config."""
        tree = self.model_dump(exclude={"stages"})
        for stage, option in self.stages.items():
            tree[stage] = {"_name_": option.name, "_target_": option.target, **tree.get(stage, {}), **option.settings}
        return tree

    def deciding_settings(self) -> dict[str, Any]:
        """The settings that can change an assessment's result."""
        idle = ("runner", "dask.", "calibrate.")
        return {key: value for key, value in self.as_settings().items() if not key.startswith(idle)}
