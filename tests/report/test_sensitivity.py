import pytest

import reliafuse
from reliafuse.schemas.errors import FitError


def rows_of(result):
    return {row["label"]: row for row in result.sensitivity()["rows"]}


@pytest.mark.parametrize(
    ("example", "label", "options"),
    [
        ("demo", "with the field data alone", {"method": "field_only"}),
        ("demo", "with the Weibull family taken as known", {"family": "weibull"}),
        ("demo", "with more borrowing (63% trust)", {"settings": {"fusion.weight": 0.63}}),
        ("demo", "without simulation", {"sources": {"simulation": {"credibility": 0}}}),
        ("demo-life", "with less borrowing (10% trust)", {"settings": {"fusion.weight": 0.1}}),
        ("demo-growth", "at a constant rate", {"settings": {"family": None}}),
        ("demo-stress", "with the lognormal family taken as known", {"family": "lognormal"}),
        ("zhou-2023", "without similar", {"sources": {"similar": {"credibility": 0}}}),
        ("zhou-2023", "by the default method, robust", {"method": "robust"}),
    ],
)
def test_a_row_is_what_that_assessment_gives(example, label, options):
    row = rows_of(reliafuse.assess(example, plan="none"))[label]
    real = reliafuse.assess(example, plan="none", **options).to_dict()
    verdict = real["verdict"]
    assert (row["decision"], row["probability"]) == (verdict["decision"], pytest.approx(verdict["probability"]))
    assert {key: row[key] for key in ("estimate", "lower", "upper")} == pytest.approx(
        real["metrics"][verdict["metric"]]
    )


def test_a_requirement_on_a_probability_has_probabilities_in_every_row():
    result = reliafuse.assess("demo-life", plan="none", requirement={"metric": "reliability", "at": 2000, "limit": 0.9})
    rows = rows_of(result)
    assert "without sister fleet" in rows
    assert all(0.8 < row["estimate"] < 1 for row in rows.values())


def test_more_related_data_narrow_a_method_that_has_no_weight():
    rows = rows_of(reliafuse.assess("demo", method="pooled", family="lognormal", plan="none"))
    labels = ("with half of the related data", "as assessed", "with the related data counted twice")
    half, usual, twice = (rows[label]["upper"] - rows[label]["lower"] for label in labels)
    assert (half / usual, usual / twice) == pytest.approx([(67 / 38.5) ** 0.5, (124 / 67) ** 0.5], rel=0.05)


@pytest.mark.parametrize(("limit", "survives"), [(40, False), (80, True), (15, True)])
def test_the_sentence_says_whether_the_verdict_survives(limit, survives):
    found = reliafuse.assess("demo", plan="none", requirement={"limit": limit}).sensitivity()
    assert found["survives"] is survives is (len({row["decision"] for row in found["rows"]}) == 1)
    assert ("survives" in found["sentence"], "without previous model" in found["sentence"]) == (survives, not survives)


def test_a_change_that_fails_spoils_nothing_and_is_not_counted_as_survived(monkeypatch):
    def fail(*_):
        raise FitError("No fit.")

    result = reliafuse.assess("demo", plan="none", requirement={"limit": 80})
    monkeypatch.setattr("reliafuse.report.sensitivity.advance", fail)
    assert result.sensitivity()["survives"] is False
    assert "No fit." in result.to_html()


def test_nothing_is_rerun_until_it_is_asked_for_and_then_only_once(monkeypatch):
    from reliafuse.report import sensitivity

    reruns, advance = [], sensitivity.advance
    monkeypatch.setattr(sensitivity, "advance", lambda *given: reruns.append(1) or advance(*given))
    result = reliafuse.assess("demo-rate", plan="none")
    result.to_dict(), result._repr_html_(), reliafuse.assess("demo-rate", plan="none", diagnostics=False).to_html()
    assert not reruns
    result.to_html(), result.sensitivity()
    assert len(reruns) == 2
