"""The result as a user holds it."""

from reliafuse.pipeline.result import Record
from reliafuse.report.sentences import headline


class Result(Record):
    """Estimates, verdict and plan. `to_dict`, `to_json`, `to_html` and `draws` are its public face."""

    def __repr__(self) -> str:
        return f"<Result: {headline(self._document)}>"

    def to_html(self) -> str:
        """The self-contained report."""
        from reliafuse.report.assessment import assessment_page

        return assessment_page(self)
