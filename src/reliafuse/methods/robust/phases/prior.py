"""Stage 5 of `robust` for a study with earlier phases: which rows make the record, and how far it is trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from reliafuse.methods.robust.maths.hierarchy import Borrowing, RobustPrior, can_lend
from reliafuse.methods.robust.phases.maths.carry_over import CarryOverPrior, chance_of_break
from reliafuse.methods.robust.phases.maths.record import Cell, Record
from reliafuse.methods.robust.phases.maths.record_prior import Layout, Learned, learned_from, record_prior
from reliafuse.pipeline.case import AfterConversion
from reliafuse.stats.observations import Observations
from reliafuse.stats.time_model import TimeModel


class PhaseSettings(NamedTuple):
    """Trust rises from the usual weight, with no sibling to learn from, to `record_weight` with `least_siblings`."""

    carry_over: CarryOverPrior
    log_spread_unit: float
    least_siblings: int
    record_weight: float
    record_break: float


@dataclass(frozen=True)
class _Question:
    """All that the fit depends on. A backtest asks the same question at every replicate."""

    model: TimeModel
    layout: Layout
    settings: PhaseSettings
    stated_factor: tuple[float, float] | None
    digest: tuple[tuple[Cell, bytes], ...]
    rows: Mapping[Cell, Observations] = field(compare=False)


@dataclass(frozen=True, eq=False)
class PhaseFit:
    """`record_name` stands for the field's own earlier phases, where sources are left out in turn.

    `unshared` are the field's phases that too few siblings have, and that may be later than the base.
    """

    question: _Question
    record: Record
    learned: Learned
    borrowing: Borrowing
    record_name: str
    unshared: tuple[str, ...]

    @classmethod
    def of(
        cls,
        case: AfterConversion,
        model: TimeModel,
        judged: Mapping[str, Observations],
        borrowing: Borrowing,
        settings: PhaseSettings,
    ) -> "PhaseFit | None":
        """`judged` has the related sources in the judged phase. None if all the rows together can lend nothing."""
        data = case.converted
        rows = {Cell(source, data.phase): cell for source, cell in judged.items()}
        for phase, earlier in data.earlier.items():
            for source, cell in earlier.sources.items():
                credibility = 1.0 if source == data.field_name else case.study.source(source).credibility
                rows[Cell(source, phase)] = cell.discounted(credibility)
        if not can_lend(model, rows.values()):
            return None
        layout = _layout(rows, data.field_name, data.phase, [*data.earlier], settings.least_siblings)
        digest = tuple((cell, _bytes(observed)) for cell, observed in rows.items())
        question = _Question(model, layout, settings, case.study.source(data.field_name).factor_range, digest, rows)
        order, base = [*data.earlier], layout.earlier[0]
        unshared = tuple(
            phase
            for phase in (order[order.index(base) :] if data.has_phase_order else order)
            if phase != base
            and Cell(data.field_name, phase) in rows
            and len(_paired_siblings(rows, phase, data.phase)) < settings.least_siblings
        )
        return cls(question, *_fitted(question), borrowing, data.record_name, unshared)

    @property
    def layout(self) -> Layout:
        return self.question.layout

    @property
    def base(self) -> str:
        return self.layout.earlier[0]

    @property
    def has_field_record(self) -> bool:
        return Cell(self.layout.field, self.base) in self.question.rows

    @property
    def paired_siblings(self) -> list[str]:
        """The siblings that show the step from the base phase to the judged one."""
        return _paired_siblings(self.question.rows, self.base, self.layout.judged)

    @cached_property
    def breaks(self) -> list[str]:
        """The unshared phases in which the field has plainly changed since the base.

        The model puts such a change down to the phase, as no sibling says otherwise. It may as well be the field's.
        """
        settings, base = self.question.settings, Cell(self.layout.field, self.base)
        parameters = zip((self.record.position, self.record.log_spread), self.learned, strict=True)
        fitted = [(each.grid, each.likelihoods, learned) for each, learned in parameters if each and learned]
        return [
            phase
            for phase in self.unshared
            if any(
                chance_of_break(grid, cells[base], cells[base._replace(phase=phase)], learned, settings.carry_over)
                > settings.record_break
                for grid, cells, learned in fitted
            )
        ]

    @property
    def is_earned(self) -> bool:
        """Whether the record is long enough, and unbroken, for the risk to be held on average over it."""
        return self._vouching(self.question.rows) >= self.question.settings.least_siblings

    @property
    def events(self) -> dict[str, float]:
        """Of each source, over its phases."""
        totals: dict[str, float] = {}
        for (source, _), data in self.question.rows.items():
            name = self.record_name if source == self.layout.field else source
            totals[name] = totals.get(name, 0.0) + data.events
        return totals

    def prior(self) -> RobustPrior:
        return self._prior(self.learned, self._vouching(self.question.rows))

    def prior_without(self, name: str) -> RobustPrior | None:
        """None where the other sources have no earlier phase, or can lend nothing."""
        question, source = self.question, self.layout.field if name == self.record_name else name
        rest = {cell: data for cell, data in question.rows.items() if cell.source != source}
        if all(cell.phase == self.layout.judged for cell in rest) or not can_lend(question.model, rest.values()):
            return None
        learned = learned_from(
            question.model,
            self.record,
            self.layout,
            question.settings.carry_over,
            question.stated_factor,
            without=source,
        )
        return self._prior(learned, self._vouching(rest))

    def _vouching(self, rows: Mapping[Cell, Observations]) -> int:
        """How many siblings vouch for the field's record. None can where it is missing or broken."""
        if Cell(self.layout.field, self.base) not in rows or self.breaks:
            return 0
        return len(_paired_siblings(rows, self.base, self.layout.judged))

    def _prior(self, learned: Learned, vouching: int) -> RobustPrior:
        settings, usual = self.question.settings, self.borrowing.weight
        weight = usual + (settings.record_weight - usual) * min(vouching / settings.least_siblings, 1)
        borrowing = replace(self.borrowing, weight=round(weight, 6))
        model = self.question.model
        if vouching >= settings.least_siblings:  # the record bounds the upper end, though few failures cannot
            model = replace(model, open_ends=False)
        return record_prior(model, self.record, learned, borrowing)


@lru_cache(maxsize=32)
def _fitted(question: _Question) -> tuple[Record, Learned]:
    record = Record.of(question.model, question.rows, question.settings.log_spread_unit, question.stated_factor or ())
    return record, learned_from(
        question.model, record, question.layout, question.settings.carry_over, question.stated_factor
    )


def _bytes(data: Observations) -> bytes:
    rows = b"".join(column.tobytes() for column in (data.lower, data.upper, data.count))
    late = b"late" + _bytes(data.late) if data.late else b""
    grouped = b"grouped" + _bytes(data.grouped) if data.grouped else b""
    return rows + late + grouped


def _paired_siblings(rows: Mapping[Cell, Observations], base: str, judged: str) -> list[str]:
    """With no failure in either phase, a sibling shows no ratio between them."""
    return [
        source
        for (source, phase), data in rows.items()
        if phase == judged
        and (earlier := rows.get(Cell(source, base))) is not None
        and earlier.events + data.events >= 1
    ]


def _layout(rows: Mapping[Cell, Observations], field: str, judged: str, earlier: list[str], enough: int) -> Layout:
    """The base is the field's latest phase that enough siblings have too, or else that which most have."""
    latest_first = [phase for phase in earlier[::-1] if any(cell.phase == phase for cell in rows)]
    base = max(
        latest_first,
        key=lambda phase: (Cell(field, phase) in rows, min(len(_paired_siblings(rows, phase, judged)), enough)),
    )
    return Layout(field, judged, (base, *(phase for phase in latest_first if phase != base)))
