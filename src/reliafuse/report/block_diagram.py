"""A system's reliability block diagram, with each block's estimate."""

from collections.abc import Iterator
from itertools import groupby

from reliafuse.analyses.system.case import SystemCase
from reliafuse.phrasing import duration
from reliafuse.report.document import Document
from reliafuse.report.leading import leading_metric, leading_name, leading_value
from reliafuse.report.parts import Box, Diagram
from reliafuse.schemas.system import Group, Structure, Subsystem

_MOST_COPIES = 4


def block_diagram(case: SystemCase, document: Document) -> Diagram:
    metric = leading_metric(document)

    def note(figures: Document, *, is_shared: bool) -> str:
        estimate, lower = figures[metric]["estimate"], figures[metric]["lower"]
        value = leading_value(document, lower if estimate is None else estimate)
        value = f"at least {value}" if estimate is None else value
        if metric == "availability" and (delay := figures.get("logistics_delay")):
            value += f", delay {duration(delay, document['unit'])}"
        return f"{value}, shared" if is_shared else value

    def box(structure: Structure) -> Box:
        if isinstance(structure, str):
            words = note(document["blocks"][structure], is_shared=structure in case.shared)
            return Box(structure, words, structure == document["limiting_block"])
        members: list[Box] = []
        for member, run in groupby(structure.members):
            one, count = box(member), len(list(run))
            members += [one] * count if count <= _MOST_COPIES else [one._replace(copies=count)]
        if isinstance(structure, Subsystem):
            words = note(document["subsystems"][structure.name], is_shared=structure.shared)
            return Box(f"{structure.name}: {words}", members=members, framed=True)
        return Box(_label(structure), ", ".join(_dependences(structure)), members=members)

    caption = (
        "Boxes along one line must all work; of those side by side, the number stated. Each gives its block's "
        f"{leading_name(document)}, and a heavy one marks the block that most limits the system."
    )
    return Diagram("", Box("", members=[box(case.system.structure)]), caption)


def _label(group: Group) -> str:
    """Empty for a series."""
    if group.standby:
        return "cold standby"
    return f"{group.needed} of {len(group.members)} needed" if group.is_redundant else ""


def _dependences(group: Group) -> Iterator[str]:
    if isinstance(group.switch, str):
        yield f"switched by {group.switch}"
    elif group.switch:
        yield f"switch {_share_words(group.switch)}"
    if group.common_cause:
        yield f"common cause {_share_words(group.common_cause)}"


def _share_words(share: float | tuple[float, float]) -> str:
    return " to ".join(f"{100 * end:g}%" for end in (share if isinstance(share, tuple) else [share]))
