"""What to do next, the same in the console and on page one."""

from reliafuse.report.cautions import grave_count
from reliafuse.report.document import Document, has_field_data, is_system


def next_step(document: Document, sensitivity: Document | None) -> str:
    verdict, plan = document["verdict"], document["stages"].get("plan", {})
    if not verdict:
        return "To get a verdict and a test plan, state a requirement in the study."
    first = ""
    if grave_count(document["warnings"]) and has_field_data(document):
        first = "First settle the warnings below, which could change the verdict. "
    if verdict["decision"] != "continue" and sensitivity and sensitivity["survives"] is False:
        first += "The verdict depends on a choice of data or model. If you doubt that choice, gather more field data. "
    if verdict["decision"] == "accept":
        is_unfinished = plan.get("judged_by") == "own_rule" and plan.get("decision") == "continue"
        agreed = " The plan's own rule has not decided: if it was agreed on, go on with it." if is_unfinished else ""
        return f"{first}{'Otherwise the' if first else 'The'} verdict needs no further test.{agreed}"
    if verdict["decision"] == "reject":
        return f"{first}Do not accept the equipment as it is. Once it is improved, assess it on new field data."
    if is_system(document):
        return f"{first}{document['findings']['blocks'][1]} Gather them, and assess again."
    steps = document["findings"].get("plan", [])
    if verdict.get("interim") and plan.get("judged_by") != "verdict":
        return f"{first}Go on with the test as far as its next planned look, and assess again."
    if not steps or plan.get("status") == "no_test_needed":
        return f"{first}Gather more field data, and assess again."
    if plan.get("further") == 0:
        return f"{first}The planned test is over. {' '.join(steps[1:2])} To settle the verdict, gather more field data."
    return f"{first}{steps[0]}{_chance_of_passing(plan)} {plan.get('standing', '')}".rstrip()


def _chance_of_passing(plan: Document) -> str:
    if "probability_pass" not in plan:
        return ""
    if "probability_pass_if_sources_apply" not in plan:
        return f" Given the data so far, the chance of passing is about {min(plan['probability_pass'], 0.99):.0%}."
    return (
        f" The chance of passing is about {min(plan['probability_pass_if_sources_apply'], 0.99):.0%} if the related "
        f"sources apply, and {plan['probability_pass']:.0%} allowing that they may not."
    )
