"""What a system's answer takes for granted, in sentences."""

from collections.abc import Iterator
from dataclasses import replace

from reliafuse.analyses.system.joint import AVAILABILITY, Joint
from reliafuse.phrasing import duration, listed, nines
from reliafuse.schemas.system import groups


def assumptions(joint: Joint) -> Iterator[str]:
    system = joint.case.system
    has_standby = any(group.standby for group in groups(system.structure))
    if any(group.common_cause for group in groups(system.structure)):
        yield "Beyond the stated common causes, the blocks and their copies fail independently."
    else:
        yield "The blocks, and the copies of a block, fail independently: no one cause takes several at once."
    if shared := [name for name, block in system.blocks.items() if block.shared]:
        yield f"A shared block is one part, wherever it stands ({listed(shared, 5)})."
    if system.is_timed and "reliability" in system.all_metrics:
        if has_standby:
            yield "Every block starts the mission new, and is not repaired during it. A spare does not age until used."
        else:
            yield "Every block starts the mission new, runs throughout, and is not repaired during it."
    if figures := [name for name, block in system.blocks.items() if block.is_figure]:
        yield f"A plain figure is taken as exact, and as the same at any time ({listed(figures, 5)})."
    if "availability" in system.all_metrics:
        yield from _on_availability(joint, has_standby=has_standby)


def _on_availability(joint: Joint, *, has_standby: bool) -> Iterator[str]:
    case = joint.case
    if delays := sorted(set(filter(None, case.delays.values()))):
        span = " to ".join(duration(delay, case.unit) for delay in sorted({delays[0], delays[-1]}))
        prompt = replace(joint, case=replace(case, delays=dict.fromkeys(case.delays, 0.0)))
        _, _, inherent, _ = joint.quantiles(prompt.values(AVAILABILITY))
        yield (
            f"Availability is operational, over the long run: a repair starts after a logistics delay of {span}, and "
            f"leaves its block as good as new. With no delay, the inherent availability is about {nines(inherent)}."
        )
    else:
        yield "Availability is that of the long run: each repair starts at once, and leaves its block as good as new."
    if has_standby:
        yield "That of a standby group is worked out at a constant failure rate, which errs low for parts that wear."
    if any(block.demand for block in case.system.blocks.values()):
        yield "A block of pass or fail trials counts in it by its chance of working when called on."
    if any(block.reliability and not block.availability for block in case.system.blocks.values()):
        yield "A plain figure with no `availability` counts in it by its reliability."
