"""The back of an assessment's report: its terms, the measures of borrowing, and every figure."""

from collections.abc import Iterator

from reliafuse.charts import Listing
from reliafuse.phrasing import number, percent
from reliafuse.report.document import Document, is_system, level_of
from reliafuse.report.figures import listings
from reliafuse.report.parts import Section

# Where result.json holds each other measure, and how it differs from the one account.
_MEASURES = {
    "posterior.borrowing.posterior_weight": "The probability that the related sources apply, once the field data are "
    "seen. It says how far they are trusted, not how much they add.",
    "posterior.borrowing.effective_sample_size": "The prior's worth in field observations before any is seen, with the "
    "chance that the sources do not apply. It does not grow when the field bears them out.",
    "fusion.effective_sample_size_if_borrowed": "The prior's worth in field observations if the sources surely apply.",
    "posterior.prior_effective_sample_size": "The prior's worth in field observations before any is seen, for the "
    "typical time alone and with the spread taken as known.",
    "plan.saved.by_related_data": "How much shorter the planned test is than one with the same kind of risk that "
    "rests on the field data alone. Below zero, it is longer.",
}


def terms(document: Document) -> Section:
    estimate = "The middle value: given the data and the model, the truth is as likely above it as below."
    if document["stages"].get("posterior", {}).get("option") == "envelope":
        estimate = "The value of the distribution that the method fitted to the combined evidence."
    rows = [
        ["Field data", "Observations of the equipment under test itself."],
        ["Related data", "Those of other tests, models or equipment. To use them is to borrow."],
        ["Prior", "What the related data predict for the field, before its own data are counted."],
        ["Estimate", estimate],
        [
            f"{level_of(document)} interval",
            f"Given the same, it holds the truth with probability {level_of(document)}.",
        ],
    ]
    if verdict := document["verdict"]:
        rule = (
            f"A probability of {percent(verdict['accept_at'])} or more that the requirement is met accepts, and one of "
            f"{percent(verdict['reject_at'])} or less rejects. Between these thresholds, testing continues."
        )
        if verdict["risk"]:
            rule += f" They are tightened if a wrong decision would be likelier than {percent(verdict['risk'])}."
        wrong = (
            "The chances of accepting, and of rejecting, equipment just on its limit. For trials and rates they are "
            "exact; otherwise they come from simulated field tests of this size, with these related data. Where any "
            "number of looks is allowed for, they are upper bounds. They are smaller further from the limit."
        )
        rows.append(["Verdict", rule])
        rows.append(["OC curve", "The operating characteristic: the chance of passing a test, at each true value."])
        if not is_system(document):
            rows.append(["Consumer's and producer's risks", wrong])
    return Section("Appendix: terms", [Listing("", [], rows)], small=True)


def measures_of_borrowing(document: Document) -> Section:
    worth = document["borrowing_worth"]
    if not worth:
        return Section("", [])
    method = (
        f"The worth on page one is the number of further field {worth['unit']} that would narrow the answer as much "
        "as the related data did. It comes from the widths of the answer with and without them, and is rough. It "
        "never exceeds what the related data hold. A "
        "method that discounts the field data, in case its model is wrong, does so on both sides of that comparison; "
        "its interval can therefore be wider than that of the field data alone, and the related data still count. "
        "The worth measures precision only: related data that mislead can narrow an answer too."
    )
    rows = [["borrowing_worth › count", worth["count"] and number(worth["count"], 2), "The worth on page one."]]
    for key, meaning in _MEASURES.items():
        value = document["stages"]
        for part in key.split("."):
            value = (value or {}).get(part)
        if value is not None:
            rows.append([f"stages.{key}".replace(".", " › "), number(value, 2), meaning])
    table = Listing("", ["In result.json", "Value", "What it measures"], rows)
    return Section("Appendix: measures of borrowing", [method, table], small=True)


def full_figures(document: Document, addenda: list[str]) -> Iterator[Section]:
    yield Section("Appendix: every figure", ["For checking by hand, under the keys of result.json."], small=True)
    for position, (stage, figures) in enumerate(document["stages"].items(), 1):
        values = {key: value for key, value in figures.items() if key != "option"}
        yield Section(f"Step {position}, {stage}={figures['option']}", [*listings(values)], small=True, folded=True)
    yield from (Section(key, [*listings(document[key])], small=True, folded=True) for key in addenda)
