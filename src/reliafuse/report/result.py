"""The result as a user holds it."""

from copy import copy, deepcopy
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from reliafuse.analyses.assessment import Assessment
from reliafuse.pipeline.provenance import digest_of
from reliafuse.report.estimate_table import estimates
from reliafuse.report.sensitivity import sensitivity
from reliafuse.report.sentences import headline
from reliafuse.schemas.errors import InputError

if TYPE_CHECKING:
    from reliafuse.report.parts import Part

_MOST_DRAWS = 1_000_000


class Result(Assessment):
    """Estimates, verdict and plan. `to_dict`, `to_json`, `to_html`, `to_excel`, `draws` and `sensitivity` give them."""

    def __repr__(self) -> str:
        return f"<Result: {headline(self._document)}>"

    def _repr_html_(self) -> str:
        """For a notebook: page one, without the reruns of the sensitivity table."""
        from reliafuse.report.first_sheet import first_sheet
        from reliafuse.report.page import rendered

        document = self._document
        opening = first_sheet(document, {})
        return rendered("notebook.html", name=document["study"], opening=opening, estimates=estimates(document))

    def sensitivity(self) -> dict[str, Any]:
        """The answer with one thing changed at a time, as in sensitivity.json. The first call reruns the analysis."""
        return deepcopy(self._sensitivity)

    def to_html(self) -> str:
        """The self-contained report."""
        from reliafuse.report.assessment import assessment_page

        return assessment_page(self, self._shown_sensitivity)

    def to_excel(self, path: str | PathLike[str]) -> None:
        """Save the tables as an .xlsx workbook."""
        from reliafuse.report.workbook import assessment_workbook

        Path(path).write_bytes(
            assessment_workbook(self._document, digest_of(self), self.curve, self._shown_sensitivity)
        )

    def recorded_as(self, run_id: str | None) -> Self:
        """The same result under a run's id, with nothing computed again."""
        recorded = copy(self)
        vars(recorded).update(run_id=run_id, _document=self._document | {"run_id": run_id})
        return recorded

    def to_arviz(self, draws: int = 4000) -> Any:
        """One chain of equally weighted draws of each metric, resampled from the posterior. It needs ArviZ."""
        try:
            import arviz
        except ImportError as error:
            raise InputError("to_arviz needs ArviZ. Install it with `pip install arviz`, or use draws().") from error
        if not (isinstance(draws, int) and 1 <= draws <= _MOST_DRAWS):
            raise InputError(f"to_arviz takes a whole number of draws, from 1 to {_MOST_DRAWS:,}.")
        return arviz.convert_to_inference_data({name: values[None] for name, values in self.resampled(draws).items()})

    def plots(self) -> list["Part"]:
        """The plots of the answer, as plain data for a page to draw."""
        from reliafuse.report.assessment import answer_charts

        return answer_charts(self)[::-1]

    @cached_property
    def _sensitivity(self) -> dict[str, Any]:
        return sensitivity(self)

    @property
    def _shown_sensitivity(self) -> dict[str, Any] | None:
        return self._sensitivity if self.case.config.diagnostics else None
