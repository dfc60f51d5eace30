"""Checks a stored run: its hashes first, then a replay from its own inputs, config and seed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, NamedTuple

from reliafuse.jobs.integrity import Opened, open_intact, open_run, well_formed
from reliafuse.jobs.replay import Findings, replay
from reliafuse.pipeline.result import Record
from reliafuse.progress import count_done
from reliafuse.schemas.errors import InputError, as_message
from reliafuse.store.archive import Archive, packed
from reliafuse.store.home import StoreError
from reliafuse.store.outside import lay_outside
from reliafuse.store.run import DamageError, Run, Runs, read_intact
from reliafuse.store.runs import RunStore
from reliafuse.store.snapshot import stored_inputs

_ALWAYS_STORED = {"run.json", "config.yaml", "report.html"}


@dataclass(kw_only=True)
class Audit(Findings):
    run_id: str
    files_checked: int
    digest: str | None = None
    user: str | None = None
    host: str | None = None
    children: list[str] = field(default_factory=list)

    def take_in(self, child: "Audit") -> None:
        self.children.append(child.run_id)
        self.files_checked += child.files_checked
        self.changed_versions |= child.changed_versions
        self.problems += [f"Run {child.run_id[:8]}: {problem}" for problem in child.problems]
        self.corrections += child.corrections
        self.within_error += [f"{child.run_id[:8]}: {key}" for key in child.within_error]

    def to_dict(self) -> dict[str, Any]:
        return {"verified": not (self.problems or self.corrections), **asdict(self)}


def audit(runs: Runs, run: Run, digest: str | None = None, *, trust_code: bool = False) -> Audit:
    """A comparison or a system is replayed through its children. See `replay` for `trust_code`."""
    return _audit(runs, run, digest, trust_code)[0]


def _audit(runs: Runs, run: Run, digest: str | None, trust_code: bool) -> tuple[Audit, Record | None]:
    found, record = _files_checked(runs, run), None
    if run.status != "finished":
        cause = f"The run is {run.status}, so it has no result to verify. {run.tags.get('error', '')}"
        found.problems.insert(0, cause.strip())
    if found.problems:
        return found, None
    try:
        opened = open_run(runs, run)
        found.digest, found.problems = opened.digest, opened.faults
        if digest not in (None, opened.digest):
            found.problems.insert(0, f"Its digest is {opened.digest}, not {digest}.")
        with well_formed():
            if opened.file == "comparison.json":
                _audit_children(runs, opened, found, trust_code)
            elif (blocks := _audit_blocks(runs, opened, found, trust_code)) is not None:
                record = replay(runs, opened, found, trust_code, blocks)
    except StoreError:
        raise
    except Exception as error:
        found.problems.append(
            str(error) if isinstance(error, DamageError) else f"The replay failed: {as_message(error)}"
        )
    return found, record


def audit_archive(archive: Archive, digest: str | None, *, trust_code: bool) -> Audit:
    found = audit(archive, archive.run, digest, trust_code=trust_code)
    found.problems += [f"The archive holds a {name} that is no part of the run." for name in archive.unlisted()]
    return found


def audit_all(store: RunStore, *, trust_code: bool = False) -> dict[str, Any]:
    """A run that never finished has no result. It is listed only if its files have changed, or it claims one."""
    runs, audits, unfinished = sorted(store.search(), key=lambda run: bool(run.parent)), [], 0
    covered: set[str] = set()
    for done, run in enumerate(runs):
        count_done(done, len(runs))
        if run.status != "finished":
            unfinished += 1
            checked = _files_checked(store, run)
            if run.status != "running" and {"verdict", "answer"} & set(run.tags):
                checked.problems.append(f"The run is listed as {run.status}, yet it has an answer.")
            audits += [checked] if checked.problems else []
        elif run.id not in covered:
            audits.append(audit(store, run, trust_code=trust_code))
            covered.update(audits[-1].children)
    found = [checked.to_dict() for checked in audits]
    verified = all(checked["verified"] for checked in found)
    return {"verified": verified, "unfinished": unfinished, "deleted": _deleted(store, runs), "runs": found}


def _deleted(store: RunStore, present: list[Run]) -> list[dict[str, Any]]:
    """The runs with an answer that MLflow hides, and those that it has purged but a later run links to."""
    hidden = {run.id: run for run in store.deleted()}
    found = [
        {"run_id": run.id, "study": run.tags.get("study"), "verdict": run.tags.get("verdict"), "restorable": True}
        for run in hidden.values()
        if "answer" in run.tags
    ]
    known = {None, *hidden, *(run.id for run in present)}
    purged = {link: run for run in present if (link := run.tags.get("previous_run_id")) not in known}
    return found + [
        {"run_id": link, "study": later.tags.get("study"), "verdict": None, "restorable": False}
        for link, later in purged.items()
    ]


class Export(NamedTuple):
    content: bytes
    digest: str
    inputs: list[dict[str, Any]]  # each file that the study names: its name, its bytes, and whether it lay outside


def export(store: RunStore, run: Run) -> Export:
    if run.status != "finished":
        raise InputError(f"Run {run.id[:8]} is {run.status}, so it has no result to export.")
    opened = open_intact(store, run)
    children = [_child(store, run, result) for result in opened.document.get("results", [])]
    children += [_block(store, file, named) for file, named in opened.document.get("block_runs", {}).items()]
    files = stored_inputs(partial(read_intact, store, run), f"Run {run.id[:8]}")[0].files
    inputs = [{"name": name, "bytes": len(file), "outside": lay_outside(run, name)} for name, file in files.items()]
    return Export(packed(store, [run, *children]), opened.digest, inputs)


def _files_checked(runs: Runs, run: Run) -> Audit:
    found = Audit(run_id=run.id, files_checked=len(run.hashes), user=run.tags.get("user"), host=run.host)
    for name in sorted({*run.hashes, *(_ALWAYS_STORED if run.status == "finished" else [])}):
        try:
            read_intact(runs, run, name)
        except DamageError as error:
            found.problems.append(str(error))
    return found


def _child(runs: Runs, parent: Run, result: Mapping[str, Any]) -> Run:
    child = runs.get(result["run_id"])
    if child is None or child.status != "finished" or child.parent != parent.id:
        state = "missing" if child is None else child.status if child.status != "finished" else "under another run"
        raise DamageError(f"Run {result['run_id'][:8]}, which gave the result of {result['label']}, is {state}.")
    return child


def _block(runs: Runs, file: str, named: Mapping[str, Any]) -> Run:
    """One that was reused lies under an earlier run of the system."""
    child = runs.get(named["run_id"])
    if child is None or child.status != "finished" or child.tags.get("command") != "block":
        state = "missing" if child is None else child.status if child.status != "finished" else "no block's run"
        raise DamageError(f"Run {named['run_id'][:8]}, which gave the result of {file}, is {state}.")
    return child


def _audit_blocks(runs: Runs, opened: Opened, found: Audit, trust_code: bool) -> dict[str, Record] | None:
    """The replay of each block of a system, or None if one has none. The system's result holds their digests."""
    records: dict[str, Record] = {}
    named = opened.document.get("block_runs", {})
    for file, block in named.items() if opened.run.tags.get("command") != "block" else ():
        block_audit, record = _audit(runs, _block(runs, file, block), block["digest"], trust_code)
        found.take_in(block_audit)
        records |= {file: record} if record else {}
    if len(records) < len(named) and not (found.problems or found.corrections):
        found.problems.append("One of its blocks no longer gives a result.")
    return records if len(records) == len(named) else None


def _audit_children(runs: Runs, opened: Opened, found: Audit, trust_code: bool) -> None:
    """The comparison's own file names them, so that none can be dropped from the store unseen."""
    for result in opened.document["results"]:
        try:
            child = _child(runs, opened.run, result)
            if "result.json" not in child.hashes:
                raise DamageError(f"Run {child.id[:8]} has no result.")
        except DamageError as error:
            found.problems.append(str(error))
            continue
        checked = audit(runs, child, trust_code=trust_code)
        if checked.digest and open_run(runs, child).document | {"label": result["label"]} != result:
            checked.problems.append("The comparison shows another result than this run's.")
        found.take_in(checked)
        found.replayed |= checked.replayed
    found.problems += [] if opened.document["results"] else ["The comparison holds no result."]
