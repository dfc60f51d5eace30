"""assess, compare and calibrate. Each checks its input before any server starts."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reliafuse.cli.console import print_json, show_doubts, working
from reliafuse.cli.launch import NOT_ACCEPTED, check_writable, launch, request_of, show_configs
from reliafuse.report import terminal
from reliafuse.schemas.doubt import passes_gate
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.store.home import cause_of, write_whole

if TYPE_CHECKING:
    from reliafuse.jobs.engine import Job
    from reliafuse.store.recorder import Product

_DELIVERED = ("report.html", "result.json", "sensitivity.json", "comparison.json", "calibration.json")


def assess(asked: Namespace) -> int:
    request = request_of(asked)
    with working():
        inputs = request.load()
        if asked.gate and not inputs.study.requirement:
            raise InputError("--gate needs a verdict, and the study states no requirement. Add one.")
    if asked.multirun and any(len(values) > 1 for values in request.sweeps().values()):
        return compare(asked)

    from reliafuse.jobs.assessment import compute, ingested, job_of, open_study

    with working():
        case = open_study(inputs, request.settings())
        case = case if asked.cfg else ingested(case)
        # Opening the store takes longer than most assessments. JSON must wait for it, since it holds the run's id.
        shows_early = case.config.runner == "inline" and not (asked.cfg or asked.json or case.study.is_system)
        if shows_early:
            check_writable(asked.out)
        computed = compute(case) if shows_early else None
    if early := None if isinstance(computed, Exception) else computed:
        sensitivity = early.sensitivity() if case.config.diagnostics else None
        # A reader that stops early, such as `head`, must not cost the run its record. Rich exits on a closed pipe.
        with suppress(BrokenPipeError, SystemExit):
            terminal.summary(early.to_dict(), sensitivity, verbose=asked.verbose)
            sys.stdout.flush()

    def show(product: "Product") -> None:
        if not early:
            terminal.summary(product.document, _stored(product, "sensitivity.json"), verbose=asked.verbose)

    return _run("assess", asked, lambda: job_of(case, request, computed), show)


def compare(asked: Namespace) -> int:
    from reliafuse.jobs.comparison import prepare
    from reliafuse.report.comparison import comparison_table, left_out, verdict_sentence

    def show(product: "Product") -> None:
        results = product.printed
        if results and results[0]["read"]:
            terminal.say(f"Read: {results[0]['read']}")
        terminal.show(comparison_table(results))
        terminal.say(f"\n{verdict_sentence(results)}", "bold")

    return _run("compare", asked, lambda: prepare(request_of(asked)), show, left_out)


def calibrate(asked: Namespace) -> int:
    from reliafuse.jobs.calibration.job import prepare
    from reliafuse.report.calibration import calibration_table, unanswered

    def show(product: "Product") -> None:
        table = calibration_table(product.document)
        terminal.show(table)
        terminal.say(f"\n{table.caption}")

    return _run("calibrate", asked, lambda: prepare(request_of(asked)), show, unanswered)


def _stored(product: "Product", name: str) -> Any:
    return json.loads(product.files.get(name, "null"))


def _delivered(product: "Product", digest: str | None) -> dict[str, bytes]:
    """The workbook is made only here, since it holds nothing that the stored files lack."""
    from reliafuse.report.workbook import assessment_workbook, job_workbook

    if "result.json" in product.files:
        curve, sensitivity = _stored(product, "curves.json"), _stored(product, "sensitivity.json")
        tables = assessment_workbook(product.document, digest, curve, sensitivity)
    else:
        tables = job_workbook(product.document)
    return {**{name: product.files[name] for name in _DELIVERED if name in product.files}, "tables.xlsx": tables}


def _deliver(folder: Path, files: Mapping[str, bytes]) -> Path:
    """Gives the report's path."""
    paths = write_whole(folder, files, beside_if_held=True)
    for name, path in paths.items():
        if path.name != name:
            held = f"{folder / name} is open in another program, or read-only, and still holds an earlier result."
            terminal.say(f"{held} This one is in {path}.", "yellow", aside=True)
    return paths["report.html"]


def _run(
    name: str,
    asked: Namespace,
    prepare: Callable[[], "Job"],
    show: Callable[["Product"], None],
    asides: Callable[[Mapping[str, Any]], Iterable[str]] = lambda document: (),
) -> int:
    """Whatever could not be saved, the result is still shown."""
    with working("Simulating" if name == "calibrate" else ""):
        job = prepare()
        if not asked.cfg:
            check_writable(asked.out)
            product, recorder = launch(name, request_of(asked), job)
    if asked.cfg:
        return show_configs(job.configs, asked.json)
    for note in asides(product.document):
        terminal.say(note, "yellow", aside=True)
    run_id, unsaved = product.document["run_id"], None
    report = recorder.report_of(run_id)
    if asked.out is not None:
        try:
            report = _deliver(Path(asked.out), _delivered(product, recorder.digests.get(run_id)))
        except OSError as error:
            unsaved = f"Cannot write to {asked.out}: {cause_of(error)}. The result is in run {run_id}."
    if asked.json:
        print_json(product.printed)
    else:
        show(product)
    results = product.document.get("results", [product.document])
    show_doubts(results)
    where = [f"Run {run_id[:8]}. Digest {recorder.digests[run_id]}."] if run_id in recorder.digests else []
    terminal.say(" ".join([*where, f"Report: {report}"] if report else where), aside=asked.json, wrap=False)
    recorder.raise_problem()
    if unsaved:
        raise ReliafuseError(unsaved)
    if getattr(asked, "gate", False) and (product.document.get("failed") or not all(map(passes_gate, results))):
        return NOT_ACCEPTED
    return 0
