"""What 0.3.0 corrected in systems."""

from reliafuse.store.corrections import Correction
from reliafuse.store.moved import Document


def _is_capped(stored: Document, replayed: Document | None) -> bool:
    return bool(replayed and stored["verdict"])


def _follows_its_block(stored: Document, replayed: Document | None) -> bool:
    return bool(replayed and stored["verdict"] and replayed["verdict"]["equivalent_test"] is None)


def _in_both(*keys: str) -> tuple[str, ...]:
    return tuple(f"{part}verdict.{key}" for part in ("", "field_alone.") for key in keys)


CORRECTIONS = [
    Correction(
        "0.3.0",
        "A block that is only a stated figure is now taken as stated, so nothing warns that it is widened.",
        lambda stored, replayed: any(warning["code"] == "stated_block_widened" for warning in stored["warnings"]),
        ("warnings.stated_block_widened",),
        of=("system",),
    ),
    Correction(
        "0.3.0",
        "A system's chances of a wrong decision were neither computed nor capped.",
        _is_capped,
        _in_both("risk", "wrong_", "decision", "reason"),
        of=("system",),
    ),
    Correction(
        "0.3.0",
        "A system of one study could get another verdict than that study.",
        _follows_its_block,
        _in_both("probability"),
        of=("system",),
    ),
]
