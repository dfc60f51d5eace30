"""A system's assessment. Each study that its blocks name is a child run, and an unchanged one can stand."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from reliafuse.analyses.assessment import Assessment
from reliafuse.analyses.system.assessed import Assessed, packed_draws
from reliafuse.analyses.system.case import SystemCase, system_case, system_config
from reliafuse.analyses.system.result import SystemRecord
from reliafuse.jobs.engine import Engine, Stages
from reliafuse.jobs.integrity import open_intact
from reliafuse.jobs.product import product_of
from reliafuse.pipeline.case import AfterPlan, Case
from reliafuse.pipeline.result import Record
from reliafuse.pipeline.stages import advance
from reliafuse.progress import announce
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.study.system_files import in_block
from reliafuse.report.result import Result
from reliafuse.report.system import SystemResult
from reliafuse.schemas.errors import ReliafuseError, as_message
from reliafuse.store.recorder import Product, Recorder
from reliafuse.store.run import DamageError, read_intact
from reliafuse.store.snapshot import changed_since, fingerprint

DRAWS_FILE = "block.npz"


def produce_system(
    case: SystemCase, run_id: str | None, recorder: Recorder, engine: Engine, last: Mapping[str, Any] | None = None
) -> Product:
    """`last` is the result whose blocks may stand."""
    assessed: dict[str, Assessed] = {}
    runs: dict[str, dict[str, Any]] = {}
    for file, earlier in (last or {}).get("block_runs", {}).items():
        if file in case.parts and (standing := _standing(case.parts[file], earlier, recorder)):
            assessed[file], runs[file] = standing, {**earlier, "reused": True}
    due, errors = [file for file in case.parts if file not in assessed], []

    def pieces() -> Iterator[Callable[[], Product | ReliafuseError]]:
        for file in due:
            announce(f"Block {file}")
            runs[file] = {"run_id": recorder.begin("block", case.parts[file], parent=run_id, label=file)}
            yield partial(_attempt, case.parts[file], runs[file]["run_id"], engine.stages)

    for index, outcome in enumerate(engine.spread(pieces())):
        run = runs[file := due[index]]
        if isinstance(outcome, Product):
            recorder.finish(run["run_id"], outcome)
            run |= {"digest": recorder.digests.get(run["run_id"]), "reused": False}
            assessed[file] = Assessed.unpacked(outcome.document, outcome.files[DRAWS_FILE])
        else:
            recorder.fail(run["run_id"], outcome)
            errors.append((file, outcome))
    for file, error in errors:
        with in_block(case.system, file):
            raise error
    in_order = ({file: assessed[file] for file in case.parts}, {file: runs[file] for file in case.parts})
    return product_of(SystemResult(case, run_id, *in_order))


def untracked(case: SystemCase) -> SystemResult:
    assessed = {}
    for file, part in case.parts.items():
        with in_block(case.system, file):
            assessed[file] = _assessed(Assessment(advance(part, AfterPlan)))
    return SystemResult(case, None, assessed)


def replayed(
    inputs: StudyInputs, settings: Mapping[str, Any], stored: Mapping[str, Any], blocks: Mapping[str, Record]
) -> dict[str, Any]:
    """The system's result again, from its blocks' own replays."""
    case = system_case(inputs, system_config({}, settings), {file: record.case for file, record in blocks.items()})
    assessed = {file: _assessed(record) for file, record in blocks.items()}
    return SystemRecord(case, stored["run_id"], assessed, stored["block_runs"]).to_dict()


def _assessed(record: Record) -> Assessed:
    return Assessed.unpacked(record.to_dict(), packed_draws(record))


def _attempt(case: Case, run_id: str | None, stages: Stages) -> Product | ReliafuseError:
    try:
        product = product_of(result := Result(stages(case), run_id))
        return replace(product, files={**product.files, DRAWS_FILE: packed_draws(result)})
    except Exception as error:
        return as_message(error)


def _standing(case: Case, earlier: Mapping[str, Any], recorder: Recorder) -> Assessed | None:
    """A block's earlier run, if it is intact and was made from the same."""
    store = recorder.store
    with recorder.tolerated(), suppress(DamageError):
        run = store.get(earlier["run_id"]) if store and earlier["run_id"] else None
        if store and run and run.status == "finished" and not changed_since(fingerprint(case), run.tags):
            opened = open_intact(store, run)
            if opened.digest == earlier["digest"]:
                return Assessed.unpacked(opened.document, read_intact(store, run, DRAWS_FILE))
    return None
