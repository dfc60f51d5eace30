"""Each block's part in the answer, and the warnings that it brings."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from reliafuse.analyses.system.assessed import Assessed
from reliafuse.analyses.system.joint import AVAILABILITY, Joint
from reliafuse.analyses.system.maths.structure import variance_share
from reliafuse.phrasing import duration, listed, nines, rough_percent
from reliafuse.pipeline.case import Outcome
from reliafuse.reading.study.system_files import users_of
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.system import Structure, Subsystem, System, groups, places
from reliafuse.stats.posterior import Estimate

_FARTHEST_MISSION = 2  # times the longest life that a block's data hold


def importance(joint: Joint, assessed: Mapping[str, Assessed]) -> tuple[Outcome[None], dict[str, Any]]:
    """Each block's figures; and which limits the system, and which to test next."""
    case, question, weights = joint.case, joint.question(), joint.weights()
    system, shares = case.system, variance_shares(joint)
    chances, counts = joint.blocks(question), _copies(system.structure, case.shared)
    failing = weights @ (1 - joint.whole(chances, question))

    def failure_share(names: Iterable[str]) -> float:
        """Fussell and Vesely's importance: the share of the chance of failing that goes if these are perfect."""
        left = weights @ (1 - joint.whole(chances | dict.fromkeys(names, np.ones(joint.size)), question))
        return max(0.0, float(1 - left / failing)) if failing else 0.0

    figures: dict[str, dict[str, Any]] = {}
    for name, block in system.blocks.items():
        figures[name] = {
            "copies": counts[name],
            **{metric: _estimate(joint, name, metric)._asdict() for metric in system.all_metrics},
            "mean": None if name in joint.unbounded(question) else weights @ chances[name],
            "failure_share": failure_share([name]),
            "studies": {
                kind: {"file": file, "variance_share": shares.get(file)} for kind, file in block.studies.items()
            },
            **({"shared": True} if block.shared else {}),
            **({"logistics_delay": delay} if (delay := case.delays.get(name)) else {}),
        }
    subsystems = {
        name: {
            "file": inner.file,
            "copies": counts[name],
            **{metric: joint.estimate(joint.question(metric), name)._asdict() for metric in system.all_metrics},
            "failure_share": failure_share(inner.system.blocks),
        }
        for name, inner in case.layout.inner.items()
    }
    limiting = max(figures, key=lambda name: figures[name]["failure_share"])
    lost = "downtime" if question == AVAILABILITY else "failures"
    gain = f": were it perfect, {rough_percent(figures[limiting]['failure_share'])} of the system's {lost} would go"
    if limiting in joint.unbounded(question, "unestimated_perfect"):
        gain = ", but perhaps only for want of testing, since its data give no more than a lower bound"
    test_next = None
    advice = "Every block is a plain figure, and only data on them or the system can confirm it."
    if shares:
        file = max(shares, key=shares.__getitem__)
        test_next = {"block": users_of(system)[file][0], "kind": case.parts[file].kind.name, "file": file}
        advice = (
            f"More data on “{test_next['block']}” ({case.parts[file].kind.words.subject}) would narrow the answer "
            f"most: they account for {rough_percent(shares[file])} of its variance."
        )
    findings = [f"The block that most limits the system is “{limiting}”{gain}.", advice]
    leaders = {"subsystems": subsystems, "limiting_block": limiting, "test_next": test_next}
    return Outcome(None, figures, [*_system_notices(joint), *_passed_on(joint, assessed)], findings), leaders


def variance_shares(joint: Joint) -> dict[str, float]:
    """For each study that bears on the leading question, the share of the answer's variance that it accounts for."""
    question = joint.question()
    whole, parts = joint.values(question), {file: joint.parts[file] for file in joint.files_bearing_on(question)}
    drawn = {
        file: part.means if question == AVAILABILITY and part.has_times else part.surviving(question.time)
        for file, part in parts.items()
    }
    return {file: variance_share(whole, values, joint.weights()) for file, values in drawn.items()}


def _copies(structure: Structure, shared: Collection[str]) -> Counter[str]:
    """How many there are of each block and inner system. A shared one counts once in its system."""
    seen: set[str] = set()

    def counts(node: Structure) -> Counter[str]:
        name = node if isinstance(node, str) else node.name if isinstance(node, Subsystem) else ""
        if name in seen:
            return Counter()
        if name in shared or (isinstance(node, Subsystem) and node.shared):
            seen.add(name)
        if isinstance(node, str):
            return Counter([node])
        if isinstance(node, Subsystem):
            return Counter([name]) + _copies(node.members[0], shared)
        return sum(map(counts, node.members), Counter([node.switch] if isinstance(node.switch, str) else []))

    return counts(structure)


def _estimate(joint: Joint, name: str, metric: str) -> Estimate:
    question = joint.question(metric)
    lower, bound, middle, upper = joint.quantiles(joint.block(name, question))
    if not joint.is_unbounded(name, question, "optimistic"):
        return Estimate(middle, lower, upper)
    return Estimate(None if joint.is_unbounded(name, question, "unestimated_perfect") else middle, bound, None)


def _system_notices(joint: Joint) -> Iterator[Notice]:
    case, system, question = joint.case, joint.case.system, joint.question()
    if unbounded := joint.unbounded(question):
        yield Notice(
            "block_bound_only",
            f"{listed(unbounded, 4)}: the data give no upper end, so the system's upper end, and any reject, take "
            f"{'these blocks' if len(unbounded) > 1 else 'this block'} as perfect.",
        )
    if (typical := joint.typical_if_biased(question)) is not None:
        yield Notice(
            "thin_blocks_add_up",
            f"Each block's uncertainty lowers the {question.metric} a little, and over so many it adds up: blocks at "
            f"their typical values would give {nines(typical)}. The estimate may be too low. The upper end, and any "
            "reject, allow for that.",
        )
    if repeated := _maybe_shared(system):
        yield Notice(
            "repeated_block_copied",
            f"{listed(repeated, 5)}: each stands in several different branches, and every place was taken as a further "
            "copy. If it is one part, as in a bridge, the answer is too high: give the block `shared: true`. "
            "`shared: false` confirms the copies.",
        )
    if system.unrepaired and any(block.repair for block in system.blocks.values()):
        message = f"There is no availability, for want of a `repair` study of {listed(system.unrepaired, 4)}."
        yield Notice("availability_not_given", message)
    elif system.has_unlike_standby and case.delays:
        message = "There is no availability: that of a standby group is known only for copies of one block"
        yield Notice("availability_not_given", f"{message}, with no switch.")
    for file, longest in case.longest_lives.items():
        if (question.time or 0) > _FARTHEST_MISSION * longest:
            yield Notice(
                "beyond_block_data",
                f"{listed(users_of(system)[file], 4)}: no unit has run past {duration(longest, case.unit)}, so its "
                "reliability over the mission rests on the tail of its model.",
            )


def _maybe_shared(system: System) -> list[str]:
    """Blocks in unlike branches of a redundant group, as when a network is written as its paths."""
    found: dict[str, None] = {}
    for group in groups(system.structure):
        if group.is_redundant and not group.standby:
            branches = {repr(member): member for member in group.members if not isinstance(member, str | Subsystem)}
            holders = Counter(name for branch in branches.values() for name in dict.fromkeys(places(branch)))
            found |= {name: None for name, count in holders.items() if count > 1}
    return [name for name in found if "shared" not in system.blocks[name].model_fields_set]


def _passed_on(joint: Joint, assessed: Mapping[str, Assessed]) -> Iterator[Notice]:
    """Under their own codes. One that several blocks share is given once."""
    system = joint.case.system
    users: dict[tuple[str, str], list[str]] = {}
    for file, names in users_of(system).items():
        document = assessed[file].document
        warnings = [(warning["code"], warning["message"]) for warning in document["warnings"]]
        if (verdict := document["verdict"]) and verdict["decision"] == "reject":
            warnings.append(("block_rejected", f"It fails its own requirement ({verdict['requirement']})."))
        if verdict and verdict["interim"]:
            warnings.append(
                ("block_interim", "Its test is short of a planned look, which the system does not wait for.")
            )
        labels = [f"{name} (repair)" if system.blocks[name].repair == file else name for name in names]
        for warning in warnings:
            users.setdefault(warning, []).extend(labels)
    yield from (Notice(code, f"{listed(names, 6)}: {message}") for (code, message), names in users.items())
