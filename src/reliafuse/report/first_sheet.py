"""Page one of an assessment, from its result alone."""

from collections.abc import Mapping

from reliafuse.charts import Chart, Tone
from reliafuse.phrasing import capitalised, counted, listed, number, percent
from reliafuse.report import sentences
from reliafuse.report.cautions import gravest_first
from reliafuse.report.document import VERDICTS, Document, borrows, has_field_data, is_system, kind_of, level_of
from reliafuse.report.forest import leading_forest
from reliafuse.report.leading import leading_estimate, leading_name, rounded_span
from reliafuse.report.next_step import next_step
from reliafuse.report.parts import Opening, Tile
from reliafuse.report.read_account import amount
from reliafuse.stats.extended_weibull import EXTENDED
from reliafuse.stats.families import FAMILIES
from reliafuse.stats.family import Family

METHODS = {
    "robust": "Borrows from the related sources as far as the field data bear them out.",
    "field_only": "Borrows nothing.",
    "pooled": "Treats every source as field data.",
    "kl_fusion": "Scales the sources to the field, and trusts most those that lie closest to it.",
    "mixture_plan": "Blends the sources into one prediction, which the field data then update.",
    "melding": "Builds the repair time from its operations, and reconciles that with whole repairs.",
    "evidence": "Combines the sources' life distributions by the theory of evidence.",
    "similarity": "Extends the trend of life with similarity of design to the equipment under test.",
}
_MEANINGS = {
    "accept": "On these data and this model, the equipment meets its requirement.",
    "reject": "On these data and this model, the equipment does not meet its requirement.",
    "continue": "The data do not yet settle whether the equipment meets its requirement.",
}


def first_sheet(document: Document, stamp: Mapping[str, str], sensitivity: Document | None = None) -> Opening:
    verdict, worth = document["verdict"], document.get("borrowing_worth")
    facts = {
        "What was read": document.get("read", ""),
        "The data": data_sentence(document),
        "Risks": f"{verdict['risk_note']} {model_sentence(document)}".strip() if _has_risks(verdict) else "",
        "The model": "" if _has_risks(verdict) else model_sentence(document),
        "Field data alone": sentences.field_alone_sentence(document),
        "Earlier phases": document["stages"].get("fusion", {}).get("phases", {}).get("sentence", ""),
        "Related data": worth["sentence"] if worth else "",
        "Forecast": " ".join(document["findings"].get("forecast", [])[:2]),
        "Drift": " ".join(document["findings"].get("drift", [])),
        "Sensitivity": sensitivity["sentence"] if sensitivity else "",
    }
    if is_system(document):
        findings, subject = document["findings"], "a system"
        of_system = {"The system": _system_sentence(document), "Weakest block": findings["blocks"][0]}
        facts = of_system | {"Assumed": " ".join(findings["assumptions"][:4])} | facts
    else:
        subject = f"{kind_of(document).words.subject} (method: {document['method']})"
    return Opening(
        f"Assessment of {subject}",
        capitalised(VERDICTS[verdict["decision"]]) if verdict else "No verdict",
        _meaning(document),
        verdict["decision"] if verdict else None,
        gravest_first(document["warnings"]),
        _tiles(document),
        _chart(document),
        {"What to do next": next_step(document, sensitivity)} | facts,
        stamp,
    )


def data_sentence(document: Document) -> str:
    ingest = document["stages"].get("ingest")
    if not ingest:
        return ""

    others = {name: source for name, source in ingest["sources"].items() if name != ingest["field"]}
    field = ingest["sources"].get(ingest["field"])
    phases = ingest.get("phases", {})
    judged = f", in {phases['judged']}" if phases else ""
    told = [f"Field{judged}: {amount(document, field) if field else 'none yet'}."]
    if before := [part[ingest["field"]] for part in phases.get("earlier", {}).values() if ingest["field"] in part]:
        told.append(f"Before that: {amount(document, *before)}.")
    if others:
        names = listed(others, 4)
        names = names if len(names) < 120 else "several sources"
        told.append(f"Related{judged}: {amount(document, *others.values())}, from {names}.")
    if stated := ingest["stated_sources"]:
        told.append(f"Also {counted(len(stated), 'stated figure')}.")
    return " ".join(told)


def _system_sentence(document: Document) -> str:
    named = listed((sentences.with_copies(name, block) for name, block in document["blocks"].items()), 5)
    blocks = counted(len(document["blocks"]), "block") + (f": {named}" if len(named) < 160 else "")
    return " ".join([f"{blocks}, joined as the diagram overleaf shows.", *document["findings"].get("trials", [])])


def model_sentence(document: Document) -> str:
    stages = document["stages"]
    if shapes := stages.get("posterior", {}).get("shapes"):
        ranked = sorted(shapes, key=lambda shape: -shape["weight"])[:2]
        favoured = " and ".join(
            f"{shape['name']} ({shape['weight']:.0%})" for shape in ranked if shape["weight"] >= 0.1
        )
        return f"The model averages over shapes of repair time, of which the data favour {favoured or 'none'}."
    if any(family.parameter in stages.get("posterior", {}) for family in EXTENDED.values()):
        return f"The model is a Weibull with a third parameter. {' '.join(document['findings']['posterior'][:1])}"
    if shape := stages.get("prior", {}).get("known_shape"):
        return f"The model assumes Weibull times with a shape of {shape:g}."
    if name := stages.get("prior", {}).get("family"):
        kind = kind_of(document)
        family = {**FAMILIES, **kind.families, kind.family.name: kind.family}.get(name)
        return f"The model assumes {family.assumption if isinstance(family, Family) else f'{name} times'}."
    summary = METHODS.get(document["method"])
    return f"The method {summary[0].lower()}{summary[1:]}" if summary else ""


def _has_risks(verdict: Document | None) -> bool:
    return bool(verdict and verdict.get("risk_note"))


def _meaning(document: Document) -> str:
    verdict = document["verdict"]
    if not verdict:
        return "The study states no requirement, so this report gives estimates only."
    if not has_field_data(document):
        return "There are no field data yet. Related data alone never pass or fail the equipment: this is a prediction."
    meaning = f"{_MEANINGS[verdict['decision']]} {verdict.get('reason') or ''}".strip()
    if other := next((reading for reading in document.get("other_readings", []) if reading["changes_verdict"]), None):
        meaning += f" But if the column “{other['column']}” is read another way, the verdict is {other['decision']}."
    return meaning


def _tiles(document: Document) -> list[Tile]:
    verdict, name = document["verdict"], capitalised(leading_name(document))
    value, _, interval = rounded_span(document).removesuffix(")").partition(" (")
    estimate, level = leading_estimate(document), level_of(document)
    if None not in (estimate["estimate"], estimate["lower"], estimate["upper"]):
        interval = f"{level} interval {interval or value}"
    elif (estimate["lower"], estimate["upper"]) != (None, None):
        interval = f"{interval} with {level} confidence".strip()
    if not verdict:
        return [Tile(name, value, interval)]
    needs = [verdict.get(f"{act}_needs", verdict[f"{act}_at"]) for act in ("accept", "reject")]
    accepts = f"accept at {percent(needs[0])}" if needs[0] is not None else "these data cannot accept"
    rejects = f"reject at {percent(needs[1])}" if needs[1] is not None else "these data cannot reject"
    if evidence := verdict.get("evidence"):
        act = "accept" if verdict["probability"] >= 0.5 else "reject"
        found, needed = (number(evidence[key], 2) for key in (act, "needed"))
        accepts = f"evidence to {act}: {found if evidence[act] < 1000 else 'over 1,000'}"
        rejects = f"of {needed} needed"
    met = sentences.chance(verdict["probability"], verdict)
    least, most = verdict.get("probability_range", (0, 0))
    if verdict["decision"] == "continue" and most > least + 0.01:  # some of a system's blocks have no upper end
        met = f"{percent(least)} to {percent(most)}"
    return [
        Tile("Requirement", capitalised(verdict["requirement"])),
        Tile(name, value, interval),
        Tile("Probability that it is met", met, f"{accepts}, {rejects}"),
    ]


def _chart(document: Document) -> Chart | None:
    rows: list[tuple[str, Document, Tone]] = [("this assessment", leading_estimate(document), "answer")]
    if (alone := document.get("field_alone")) and borrows(document):
        rows.append(("field data alone", leading_estimate(document, alone), "field"))
    is_reached = any(estimate[end] is not None for _, estimate, _ in rows for end in ("lower", "upper"))
    return leading_forest(document, rows) if is_reached else None
