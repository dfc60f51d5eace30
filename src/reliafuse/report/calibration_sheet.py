"""Page one of a calibration or a backtest: which methods kept their promises."""

from collections.abc import Mapping, Sequence

from reliafuse.charts import Chart, Mark
from reliafuse.phrasing import counted, listed, number, percent
from reliafuse.report.backtest import field_test, true_figure
from reliafuse.report.backtest_in_time import in_time_sentence
from reliafuse.report.document import Document, level_of, what_varies
from reliafuse.report.parts import Opening

# A miss counts beyond this many standard errors. The worst of many rows would often miss by two, by chance.
_STANDARD_ERRORS = 2.5


def calibration_sheet(document: Document, warnings: Sequence[str], stamp: Mapping[str, str]) -> Opening:
    methods, is_backtest = document["methods"], document["backtest"]
    faults = {method["label"]: _faults(document, method) for method in methods}
    kept = [label for label, found in faults.items() if not found]
    cap = percent(promised_risk(document))
    facts = {
        "What was asked": f"Does the {level_of(document)} interval for the {document['metric']} hold the truth that "
        f"often, and is equipment just on its limit accepted no more than {cap} of the time?",
        "How": _how(document),
        "Past forecasts": in_time_sentence(document) if "in_time" in document else "",
        "No fault found": listed(kept),
        "Fell short": " ".join(f"{label}: {' and '.join(found)}." for label, found in [*faults.items()][:8] if found),
        "What to do next": (
            f"For studies like this one, {'prefer a method with no fault' if kept else 'allow for the rates shown'}. "
            "One that fell short may still serve if you can rule out the conditions in which it did."
            if len(kept) < len(methods)
            else f"Nothing here speaks against these {what_varies(methods)}s for studies like this one."
        ),
        "Limits": _limits(document),
    }
    tried = counted(len(methods), what_varies(methods))
    return Opening(
        "Backtest on the study's own history" if is_backtest else "Calibration by simulation",
        f"{len(methods) - len(kept)} of {tried} fell short" if len(kept) < len(methods) else "No fault was found",
        f"A method falls short if it misses by more than chance explains ({_STANDARD_ERRORS} standard errors).",
        None,
        warnings,
        chart=_chart(document),
        facts=facts,
        stamp=stamp,
    )


def promised_risk(document: Document) -> float:
    """The consumer's risk that the verdict allows."""
    return document["risk"] or 1 - document["accept_at"]


def _rows(method: Document) -> list[Document]:
    return [row for row in method.get("shifts") or [method["overall"]] if row["answered"]]


def _faults(document: Document, method: Document) -> list[str]:
    def told(row: Document, key: str) -> str:
        return f"{row[key]:.0%} of the time" + (f" at shift {row['shift']:g}" if "shift" in row else "")

    rows, cap, faults = _rows(method), promised_risk(document), []
    if short := [row for row in rows if row["coverage"] + _STANDARD_ERRORS * row["coverage_se"] < document["level"]]:
        faults.append(f"its interval held the truth {told(min(short, key=lambda row: row['coverage']), 'coverage')}")
    if rash := [row for row in rows if row["wrong_acceptance"] - _STANDARD_ERRORS * row["wrong_acceptance_se"] > cap]:
        faults.append(f"it accepted {told(max(rash, key=lambda row: row['wrong_acceptance']), 'wrong_acceptance')}")
    return faults


def _how(document: Document) -> str:
    if document["backtest"]:
        return (
            f"Each of {counted(len(document['true_values']), 'large source')} played the field in turn. Again and "
            f"again, {field_test(document)} were drawn, assessed with the other sources, and checked against that "
            "source's own figure."
        )
    shifts = [row["shift"] for row in document["methods"][0]["shifts"]]
    low, high = (number(document["factor_per_spread"] ** shift, 2) for shift in (min(shifts), max(shifts)))
    return (
        f"Studies of this one's size were simulated, with a true {document['metric']} of "
        f"{true_figure(document, document['true_value'])}. The related sources were put off by a factor of "
        f"{low if low == high else f'{low} to {high}'} (shifts of {min(shifts):g} to {max(shifts):g})."
    )


def _limits(document: Document) -> str:
    error = max(row["coverage_se"] for method in document["methods"] for row in _rows(method))
    beyond = (
        "The real field may be less like these sources than they are like each other."
        if document["backtest"]
        else "The simulated data follow the model exactly; calibrate --backtest tries real ones."
    )
    return f"{beyond} With so many runs, a miss of under {100 * _STANDARD_ERRORS * error:.0f} points could go unseen."


def _chart(document: Document) -> Chart:
    marks, labels = [Mark("vertical", "promised", x=100 * document["level"], tone="limit")], {}
    for place, method in enumerate(document["methods"]):
        row = min(_rows(method), key=lambda shift: shift["coverage"])
        share, error = 100 * row["coverage"], 100 * _STANDARD_ERRORS * row["coverage_se"]
        marks.append(Mark("interval", "", share, -place, max(share - error, 0), min(share + error, 100)))
        labels[float(-place)] = method["label"]
    where = "" if document["backtest"] else ", at the worst shift"
    return Chart("", f"How often the interval held the truth{where} (%)", "", marks, y_ticks=labels, x_range=(0, 100))
