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
from reliafuse.report.terminal import say
from reliafuse.schemas.errors import InputError
from reliafuse.store.archive import Archive
from reliafuse.store.home import write_whole
from reliafuse.store.runs import RunStore

_LISTED = 20
_CORRECTED = 4


def audit(asked: Namespace) -> int:
    if asked.all == (asked.run is not None) or (asked.all and asked.digest is not None):
        raise InputError("Name one run or archive to audit, with any --digest, or else pass --all alone.")
    digest = None if asked.digest is None else _as_digest(asked.digest)
    with working("Auditing" if asked.all else ""), reading_once():
        if asked.all:
            found = auditing.audit_all(RunStore())
        elif not (re.search(r"[./\\]", asked.run) or is_zipfile(asked.run)):
            store = RunStore()
            found = auditing.audit(store, store.find(asked.run), digest).to_dict()
        else:
            found = auditing.audit_archive(Archive(Path(asked.run)), digest, trusted=asked.trust_code).to_dict()
    audits = found.get("runs", [found])
    if asked.json:
        print_json(found)
    elif asked.all:
        for own in (own for own in audits if not own["verified"]):
            _show(own)
        verified = f"{sum(own['verified'] for own in audits):,} of {counted(len(audits), 'run')} verified."
        unfinished = f" {counted(found['unfinished'], 'run')} never finished." * bool(found["unfinished"])
        say(verified + unfinished, "green" if found["verified"] else "bold")
    else:
        _show(found, digest)
    if any(own["problems"] for own in audits):
        return 1
    return _CORRECTED if any(own["corrections"] for own in audits) else 0


def _as_digest(text: str) -> str:
    """As it was copied by hand: in any case, with any marks between its groups."""
    if not re.fullmatch("[0-9a-f]{20}", digits := re.sub(r"[\W_]", "", text.lower())):
        raise InputError(f'--digest "{text}" is not a digest. One has 20 digits and letters from a to f.')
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
        for reason in dict.fromkeys(own["reason"] for own in found["corrections"]):
            say(reason)
            moved = (own for own in found["corrections"] if own["reason"] == reason)
            _list([f"{own['key']} was {own['before']}, and is now {own['after']}" for own in moved])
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
        content, digest = auditing.export(store, run)
    path = Path(asked.out or "")
    try:
        path = path / f"reliafuse-{run.id[:8]}.zip" if path.is_dir() or asked.out.endswith(("/", "\\")) else path
        if path.exists():
            Archive(path)  # only an earlier export is replaced
        write_whole(path.parent, {path.name: content})
    except InputError:
        raise InputError(f"{path} exists, and is no export of ours. Name another file with --out.") from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Name another file with --out.") from None
    if asked.json:
        print_json({"run_id": run.id, "digest": digest, "archive": str(path)})
    else:
        say(f"Run {run.id[:8]} is in {path}, with the whole of every file that its study names. Digest {digest}.")
    return 0
