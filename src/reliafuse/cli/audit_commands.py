"""audit and export."""

import re
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from reliafuse.cli.console import print_json, working
from reliafuse.jobs import audit as auditing
from reliafuse.phrasing import counted
from reliafuse.reading.once import reading_once
from reliafuse.reading.wording import quoted
from reliafuse.report.terminal import say
from reliafuse.schemas.errors import InputError
from reliafuse.store.archive import Archive
from reliafuse.store.home import cause_of, write_whole
from reliafuse.store.runs import RunStore

_LISTED = 20
_CORRECTED = 4


def audit(asked: Namespace) -> int:
    if asked.all == (asked.run is not None) or (asked.all and asked.digest is not None):
        raise InputError("Name one run or archive to audit, with any --digest, or else pass --all alone.")
    digest = None if asked.digest is None else _as_digest(asked.digest)
    with working("Auditing" if asked.all else ""), reading_once():
        if asked.all:
            found = auditing.audit_all(RunStore(), trust_code=asked.trust_code)
        elif not (re.search(r"[./\\]", asked.run) or is_zipfile(asked.run)):
            store = RunStore()
            found = auditing.audit(store, store.find(asked.run), digest, trust_code=asked.trust_code).to_dict()
        else:
            found = auditing.audit_archive(Archive(Path(asked.run)), digest, trust_code=asked.trust_code).to_dict()
    audits = found.get("runs", [found])
    if asked.json:
        print_json(found)
    elif asked.all:
        _show_all(found)
    else:
        _show(found, digest)
    if any(checked["problems"] for checked in audits):
        return 1
    return _CORRECTED if any(checked["corrections"] for checked in audits) else 0


def _show_all(found: Mapping[str, Any]) -> None:
    audits = found["runs"]
    for checked in audits:
        if not checked["verified"]:
            _show(checked)
    line = f"{sum(checked['verified'] for checked in audits):,} of {counted(len(audits), 'run')} verified."
    if found["unfinished"]:
        line += f" {counted(found['unfinished'], 'run')} never finished."
    say(line, "green" if found["verified"] else "bold")
    if found["deleted"]:
        say(f"Deleted in MLflow, and so not audited: {counted(len(found['deleted']), 'run')}.", "yellow")
        _list([_deletion(run) for run in found["deleted"]])


def _deletion(run: Mapping[str, Any]) -> str:
    verdict = f" ({run['verdict']})" if run["verdict"] else ""
    fate = "MLflow's page can restore it." if run["restorable"] else "A later run links to it, but it has been purged."
    return f"Run {run['run_id'][:8]}, of {run['study']}{verdict}. {fate}"


def _as_digest(text: str) -> str:
    """As it was copied by hand: in any case, with any marks between its groups."""
    if not re.fullmatch("[0-9a-f]{20}", digits := re.sub(r"[\W_]", "", text.lower())):
        raise InputError(f"--digest {quoted(text)} is not a digest. One has 20 digits and letters from a to f.")
    return "-".join(re.findall("....", digits))


def _show(found: Mapping[str, Any], asked_digest: str | None = None) -> None:
    run = f"Run {found['run_id'][:8]}"
    if found["verified"]:
        replay = "the replay gives the same result" if found["replayed"] else "it was not replayed"
        if simulated := found["within_error"]:
            replay += f", with {counted(len(simulated), 'simulated figure')} within the Monte Carlo error"
        say(f"{run} is verified: its {found['files_checked']} files match their hashes, and {replay}.", "green")
    elif found["problems"]:
        say(f"{run} does not verify.", "bold red")
        _list(found["problems"])
    else:
        say(f"{run} is as it was stored, but its result has since been corrected.", "bold yellow")
        for reason in dict.fromkeys(entry["reason"] for entry in found["corrections"]):
            say(reason)
            moved = (entry for entry in found["corrections"] if entry["reason"] == reason)
            _list([f"{entry['key']} was {entry['before']}, and is now {entry['after']}" for entry in moved])
    if not found["problems"]:
        maker = f" Made by {found['user']} on {found['host']}." if found["user"] else ""
        say(f"Digest {found['digest']}{', as given' if asked_digest else ''}.{maker}")
    if found["changed_versions"]:
        changed = (f"{name} {then} to {now}" for name, (then, now) in found["changed_versions"].items())
        say(f"Versions have changed since the run: {', '.join(changed)}.")


def _list(lines: list[str]) -> None:
    for line in lines[:_LISTED]:
        say(f"  {line}")
    if len(lines) > _LISTED:
        say(f"  There are {len(lines) - _LISTED:,} more; --json lists all.")


def export(asked: Namespace) -> int:
    with working(), reading_once():
        store = RunStore()
        run = store.find(asked.run)
        content, digest, inputs = auditing.export(store, run)
    path = Path(asked.out or "")
    try:
        path = path / f"reliafuse-{run.id[:8]}.zip" if path.is_dir() or asked.out.endswith(("/", "\\")) else path
        if path.exists():
            Archive(path)  # only an earlier export is replaced
        write_whole(path.parent, {path.name: content})
    except InputError:
        raise InputError(f"{path} exists, and is no export of ours. Name another file with --out.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {cause_of(error)}. Name another file with --out.") from None
    if asked.json:
        print_json({"run_id": run.id, "digest": digest, "archive": str(path), "inputs": inputs})
    else:
        say(f"Run {run.id[:8]} is in {path}. Digest {digest}.")
        say("Beside the result, it holds the study with its path, your user and host names, and the whole of:")
        for file in inputs:
            outside = ", from outside the study's folder" if file["outside"] else ""
            say(f"  {file['name']} ({counted(file['bytes'], 'byte')}{outside})", "yellow" if outside else "")
    return 0
