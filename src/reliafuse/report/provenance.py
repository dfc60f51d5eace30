"""What ties a page to its run: the stamp on its first sheet, and the section on provenance."""

from datetime import UTC, datetime

from reliafuse.charts import Listing
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.provenance import input_hashes, made_from, short_digest, versions
from reliafuse.report.document import Document
from reliafuse.report.parts import Section


def stamp(case: Case, document: Document) -> dict[str, str]:
    """What ties a signed sheet to its run. `document` is the job's JSON."""
    digest = short_digest(made_from(case), document)
    return {"Run": document["run_id"] or "not recorded", "Digest": digest, "Date": now()}


def now() -> str:
    return f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"


def provenance(case: Case, run_id: str | None, *, settings: bool = True) -> Section:
    made = [
        ["Run", run_id or "not recorded"],
        ["Seed", str(case.config.seed)],
        ["Versions", ", ".join(f"{name} {version}" for name, version in versions().items())],
    ]
    if settings:
        made.append(["Settings", "  ".join(f"{key}={value}" for key, value in case.config.deciding_settings().items())])
    hashes = Listing("", ["Input", "SHA-256"], list(input_hashes(case.inputs).items()))
    check = run_id and f"“reliafuse audit {run_id[:8]}” replays the run, and must print the digest on page one."
    return Section("Provenance", [check, Listing("", [], made), hashes if hashes.rows else None], small=True)
