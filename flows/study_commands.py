"""assess, compare and calibrate. Each checks its input before any server starts."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

from reliafuse.flows import overrides
from reliafuse.flows.console import print_json, working
from reliafuse.flows.runner import run_job
from reliafuse.reading.study_file import StudyInputs, load_study
from reliafuse.report import terminal
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.store.home import write_whole

if TYPE_CHECKING:
    from reliafuse.store.recorder import Product, Recorder

NOT_ACCEPTED = 3


def assess(asked: Namespace) -> int:
    with working():
        inputs, settings = _inputs(asked), overrides.settings(asked.settings)
        from reliafuse.pipeline import open_case, run_stage

        case = run_stage("ingest", open_case(inputs, settings))
        if asked.gate and not case.study.requirement:
            raise InputError("--gate needs a verdict, and the study states no requirement. Add one.")
        _check_writable(asked.out)
        from reliafuse.jobs import assessment

        product, recorder = run_job("assess", case.study.name, case.config, partial(assessment.assess, case))
    _deliver(asked, product, recorder, "result.json", product.document, terminal.summary)
    return NOT_ACCEPTED if asked.gate and product.document["verdict"]["decision"] != "accept" else 0


def compare(asked: Namespace) -> int:
    with working():
        inputs, choices = _inputs(asked), overrides.sweeps(asked.settings)
        from reliafuse.jobs.variants import variants

        chosen = variants(inputs, choices)
        _check_writable(asked.out)
        from reliafuse.jobs import comparison
        from reliafuse.report.comparison import comparison_table, left_out, verdict_sentence

        product, recorder = run_job(
            "compare", inputs.study.name, chosen[0].case.config, partial(comparison.compare, chosen)
        )

    def show(results: Any) -> None:
        terminal.show(comparison_table(results))
        terminal.say(f"\n{verdict_sentence(results)}", "bold")

    for note in left_out(product.document):
        terminal.say(note, "yellow", aside=True)
    _deliver(asked, product, recorder, "comparison.json", product.document["results"], show)
    return 0


def calibrate(asked: Namespace) -> int:
    with working("Simulating") as advance:
        inputs, choices = _inputs(asked), overrides.sweeps(asked.settings)
        from reliafuse.jobs import calibration
        from reliafuse.jobs.simulated_studies import Design
        from reliafuse.jobs.variants import variants
        from reliafuse.pipeline import run_stage
        from reliafuse.report.calibration import calibration_table, unanswered

        for key in (key for key, values in choices.items() if len(values) > 1):
            if key.startswith(("calibrate.", "verdict.")) or key == "level":
                raise InputError(
                    f"{key} is the yardstick of a calibration, and cannot be swept. Write a list as [a,b]."
                )
        chosen = variants(inputs, choices)
        job = partial(calibration.calibrate, chosen, Design.of(run_stage("ingest", chosen[0].case)), advance)
        _check_writable(asked.out)
        product, recorder = run_job("calibrate", inputs.study.name, chosen[0].case.config, job)

    def show(document: Any) -> None:
        table = calibration_table(document)
        terminal.show(table)
        terminal.say(f"\n{table.caption}")

    for note in unanswered(product.document):
        terminal.say(note, "yellow", aside=True)
    _deliver(asked, product, recorder, "calibration.json", product.document, show)
    return 0


def _inputs(asked: Namespace) -> StudyInputs:
    return load_study(asked.study, kind=asked.kind, unit=asked.unit, field=asked.field)


def _check_writable(out: str | None) -> None:
    try:
        if out is not None:
            Path(out).mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(
            f"--out {out}: cannot write there ({error.strerror}). Name a folder that you can write to."
        ) from None


def _deliver(
    asked: Namespace, product: "Product", recorder: "Recorder", name: str, printed: Any, show: Callable[[Any], None]
) -> None:
    """Whatever could not be saved, the result is still shown."""
    run_id, unsaved = product.document["run_id"], None
    report = recorder.report_of(run_id)
    if asked.out is not None:
        try:
            write_whole(Path(asked.out), {file: product.files[file] for file in ("report.html", name)})
            report = Path(asked.out, "report.html")
        except OSError as error:
            unsaved = f"Cannot write to {asked.out}: {error.strerror}. The result is in run {run_id}."
    (print_json if asked.json else show)(printed)
    where = ([f"Run {run_id[:8]}."] if run_id and not recorder.problem else []) + (
        [f"Report: {report}"] if report else []
    )
    terminal.say(" ".join(where), aside=asked.json, wrap=False)
    recorder.raise_problem()
    if unsaved:
        raise ReliafuseError(unsaved)
