"""Each block's part in the answer, and the warnings that it brings."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from reliafuse.analyses.system.assessed import Assessed
from reliafuse.analyses.system.joint import Joint
from reliafuse.analyses.system.verdict import variance_shares
from reliafuse.phrasing import duration, listed, nines, rough_percent
from reliafuse.pipeline.case import Outcome
from reliafuse.reading.study.system_files import users_of
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.system import places
from reliafuse.stats.posterior import Estimate

_DATA = {"life": "life data", "rate": "service records", "demand": "trials", "repair": "timed repairs"}
_FARTHEST_MISSION = 2  # times the longest life that a block's data hold


def importance(joint: Joint, assessed: Mapping[str, Assessed]) -> tuple[Outcome[None], dict[str, Any]]:
    """Each block's figures; and which limits the system, and which to test next."""
    case, question, weights = joint.case, joint.question(), joint.weights()
    drawn, copies, shares = joint.blocks(question), Counter(places(case.system.structure)), variance_shares(joint)
    failing = weights @ (1 - joint.whole(drawn))
    figures: dict[str, dict[str, Any]] = {}
    for name, files in joint.files.items():
        left = weights @ (1 - joint.whole({**drawn, name: np.ones(len(weights))}))
        figures[name] = {
            "copies": copies[name],
            **{metric: _estimate(joint, name, metric)._asdict() for metric in case.system.all_metrics},
            "mean": None if name in joint.unbounded(question) else weights @ drawn[name],
            "failure_share": max(0.0, 1 - left / failing) if failing else 0.0,
            "studies": {kind: {"file": file, "variance_share": shares.get(file)} for kind, file in files.items()},
        }
    limiting, file = max(figures, key=lambda name: figures[name]["failure_share"]), max(shares, key=shares.__getitem__)
    block, kind = users_of(case.system)[file][0], case.parts[file].study.kind
    lost = "downtime" if question.metric == "availability" else "failures"
    gain = f": were it perfect, {rough_percent(figures[limiting]['failure_share'])} of the system's {lost} would go"
    if limiting in joint.unbounded(question, "loose"):
        gain = ", but perhaps only for want of testing, since its data give no more than a lower bound"
    findings = [
        f"The block that most limits the system is “{limiting}”{gain}.",
        f"More {_DATA[kind]} of “{block}” would narrow the answer most: they account for "
        f"{rough_percent(shares[file])} of its variance.",
    ]
    leaders = {"limiting_block": limiting, "test_next": {"block": block, "kind": kind, "file": file}}
    return Outcome(None, figures, [*_own_notices(joint), *_passed_on(joint, assessed)], findings), leaders


def _estimate(joint: Joint, name: str, metric: str) -> Estimate:
    question = joint.question(metric)
    lower, bound, middle, upper = joint.quantiles(joint.block(name, question))
    if not joint.is_unbounded(name, question, "hopeful"):
        return Estimate(middle, lower, upper)
    return Estimate(None if joint.is_unbounded(name, question, "loose") else middle, bound, None)


def _own_notices(joint: Joint) -> Iterator[Notice]:
    case, system, question = joint.case, joint.case.system, joint.question()
    if unbounded := joint.unbounded(question):
        yield Notice(
            "block_bound_only",
            f"{listed(unbounded, 4)}: the data give no upper end, so the system's upper end, and any reject, take "
            f"{'these blocks' if len(unbounded) > 1 else 'this block'} as perfect.",
        )
    if (typical := joint.piled_up(question)) is not None:
        yield Notice(
            "thin_blocks_add_up",
            f"Each block's uncertainty lowers the {question.metric} a little, and over so many it adds up: blocks at "
            f"their typical values would give {nines(typical)}. The estimate may be too low. The upper end, and any "
            "reject, allow for that.",
        )
    if system.unrepaired and any(block.repair for block in system.blocks.values()):
        message = f"There is no availability, for want of a `repair` study of {listed(system.unrepaired, 4)}."
        yield Notice("availability_not_given", message)
    for file, part in case.parts.items():
        if part.config.method == "robust" and part.observed.stated and not len(part.observed.table):
            yield Notice(
                "stated_block_widened",
                f"{listed(users_of(system)[file], 4)}: with no rows to bear it out, the stated figure is mostly "
                "doubted, so the block is far less sure than stated. To take it at its word, give its study "
                "`settings: {method: pooled}`.",
            )
    for file, part in case.parts.items() if question.time else ():
        longest = case.factors[file] * part.observed.table["time"].max()
        if part.study.kind == "life" and not part.study.stress and (question.time or 0) > _FARTHEST_MISSION * longest:
            yield Notice(
                "beyond_block_data",
                f"{listed(users_of(system)[file], 4)}: no unit has run past {duration(longest, case.unit)}, so its "
                "reliability over the mission rests on the tail of its model.",
            )


def _passed_on(joint: Joint, assessed: Mapping[str, Assessed]) -> Iterator[Notice]:
    """Under their own codes. One that several blocks share is given once."""
    users: dict[tuple[str, str], list[str]] = {}
    for file, names in users_of(joint.case.system).items():
        document = assessed[file].document
        warnings = [(own["code"], own["message"]) for own in document["warnings"]]
        if (verdict := document["verdict"]) and verdict["decision"] == "reject":
            warnings.append(("block_rejected", f"It fails its own requirement ({verdict['requirement']})."))
        if verdict and verdict["interim"]:
            warnings.append(
                ("block_interim", "Its test is short of a planned look, which the system does not wait for.")
            )
        for warning in warnings:
            users.setdefault(warning, []).extend(name + " (repair)" * (document["kind"] == "repair") for name in names)
    yield from (Notice(code, f"{listed(names, 6)}: {message}") for (code, message), names in users.items())
