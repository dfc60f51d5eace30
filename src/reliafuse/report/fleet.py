"""One page for a reassessment: each study's verdict, what moved, and its estimate over time."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from markupsafe import Markup

from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised, counted, listed, percent
from reliafuse.report.cautions import grave_count
from reliafuse.report.document import VERDICTS, Document
from reliafuse.report.leading import leading_estimate, leading_name, leading_span
from reliafuse.report.parts import Opening, Section
from reliafuse.report.provenance import now
from reliafuse.report.sparkline import VERDICT_COLOURS, sparkline
from reliafuse.schemas.doubt import DOUBTS, how_to_acknowledge

# Warnings about the record, and about which rows and units the studies got. The rest are in each result's own report.
RECORD_WARNINGS = (*DOUBTS, "possible_each", "totals_left_out", "unit_assumed", "record_damaged")
# Each outcome in the order of its urgency, with what follows from it.
_STEPS = {
    "failed": "No verdict stands until the fault below is mended.",
    "gone": "No longer in the data, so the last verdict no longer stands.",
    "in doubt": "The verdict may rest on the wrong rows, or the wrong reading of them.",
    "reject": "The requirement is not met.",
    "continue testing": "Not yet settled: each report has a test plan.",
    "accept": "The requirement is met.",
    "no requirement": "Estimates only.",
}
_LOOKS = {"once": "one look", "planned": "planned looks", "any": "any look"}
_ORDER = list(_STEPS)


def point_of(result: Document, when: datetime) -> dict[str, Any]:
    """A result as one point of its study's history."""
    verdict, name = result["verdict"] or {}, leading_name(result)
    return {
        "run_id": result["run_id"],
        "time": when.isoformat(timespec="seconds"),
        "name": name,
        "unit": result["unit"],
        "span": leading_span(result),
        **{key: leading_estimate(result)[key] for key in ("estimate", "lower", "upper")},
        **{key: verdict.get(key) for key in ("decision", "probability", "limit")},
    }


def fleet_page(entries: Sequence[Document], histories: Sequence[Sequence[Document]]) -> str:
    from reliafuse.report.page import titled_page

    studies = sorted(zip(entries, histories, strict=True), key=lambda study: _ORDER.index(_outcome(study[0])))
    counts = Counter(_outcome(entry) for entry, _ in studies)
    turned = [entry["study"] for entry, history in studies if entry["status"] == "assessed" and _turned(history)]
    warnings = [f"{names} failed. {error}" for error, names in failures(entries).items()]
    facts = {
        capitalised(outcome): f"{listed([e['study'] for e in entries if _outcome(e) == outcome], 5)}. {_STEPS[outcome]}"
        for outcome in counts
    }
    if doubts := [doubt for entry in entries for doubt in entry.get("in_doubt", [])]:
        facts["In doubt"] += f" {how_to_acknowledge(doubts).replace('`', '')}"
    others = (entry for entry in entries if not entry.get("in_doubt"))
    if warned := [entry["study"] for entry in others if grave_count(entry["warnings"])]:
        facts["With warnings"] = f"{listed(warned, 5)}. A warning could change the verdict: read each one's report."
    opening = Opening(
        "Every study's latest verdict",
        f"{len(entries):,} {'study' if len(entries) == 1 else 'studies'}: "
        + ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items())
        + ".",
        f"The verdict changed for {listed(turned)}." if turned else "No verdict changed in this reassessment.",
        "accept" if set(counts) == {"accept"} else "reject" if "reject" in counts else None,
        [*record_warnings(entries), *warnings],
        facts=facts,
        stamp={"Date": now()},
    )
    table = Listing(
        "",
        ["Study", "Verdict", "Estimate", "What moved", "Over time", "Run and digest"],
        [_row(entry, history) for entry, history in studies],
        "Each plot has its own scale and a step for each run. The band is the interval and the dotted line the limit. "
        "A full dot is an accept, a crossed one a reject, and an open one no decision. A study's own report gives its "
        "warnings, and its chances of a wrong decision.",
    )
    return titled_page("Fleet overview", opening, [Section("Study by study", [table], small=True)])


def failures(entries: Sequence[Document]) -> dict[str, str]:
    """Each error, with the studies that it stopped."""
    studies: dict[str, list[str]] = {}
    for entry in (entry for entry in entries if entry["status"] == "failed"):
        studies.setdefault(entry["error"], []).append(entry["study"])
    return {error: listed(names, 5) for error, names in studies.items()}


def record_warnings(entries: Sequence[Document]) -> list[str]:
    """One that several studies share is given once."""
    studies: dict[str, list[str]] = {}
    for entry in entries:
        for warning in entry.get("warnings", []):
            if warning["code"] in RECORD_WARNINGS:
                studies.setdefault(warning["message"], []).append(entry["study"])
    return [f"{names[0]}: {message}" if len(names) == 1 else message for message, names in studies.items()]


def _outcome(entry: Document) -> str:
    if entry["status"] in ("failed", "gone"):
        return str(entry["status"])
    return "in doubt" if entry.get("in_doubt") else _decision(entry)


def _decision(entry: Document) -> str:
    return VERDICTS[entry["verdict"]["decision"]] if entry["verdict"] else "no requirement"


def _turned(history: Sequence[Document]) -> bool:
    return len(history) > 1 and history[-2]["decision"] != history[-1]["decision"]


def _row(entry: Document, history: Sequence[Document]) -> list[str | None]:
    verdict = Markup('<b style="color:{}">{}</b>').format(
        VERDICT_COLOURS.get(_outcome(entry), "inherit"), _outcome(entry)
    )
    if entry["status"] in ("failed", "gone"):  # its last verdict no longer stands
        trend = sparkline(history) if history else None
        return [entry["study"], verdict, None, None, trend, entry["run_id"] and entry["run_id"][:8]]
    latest = history[-1]
    if entry["in_doubt"]:
        verdict += Markup("<br>as the data stand: {}").format(_decision(entry))
    if latest["probability"] is not None:
        verdict += Markup("<br>{} likely met").format(percent(latest["probability"]))
        verdict += Markup("<br>risk held for {}").format(_LOOKS[entry["verdict"].get("looks", "once")])
    if entry["warnings"]:
        verdict += Markup("<br>{}").format(counted(len(entry["warnings"]), "warning"))
    was = VERDICTS.get(history[-2]["decision"], "no verdict") if _turned(history) else ""
    if entry["status"] == "unchanged":
        moved = f"Nothing since {latest['time'][:10]}" + (f", when it turned from {was}" if was else "")
    elif len(history) == 1:
        moved = "Its first run"
    else:
        before = f"{was}, {history[-2]['span']}" if was else history[-2]["span"]
        moved = f"Was {before}. Changed: {', '.join(entry['changed'])}"
    estimate = Markup("{}<br>{}").format(latest["name"], latest["span"])
    run = Markup("{}<br>{}").format((latest["run_id"] or "")[:8], entry.get("digest") or "")
    return [entry["study"], verdict, estimate, moved, sparkline(history), run]
