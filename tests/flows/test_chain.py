"""The flow's tasks and the inline runner take the same steps, and rest on no name that a library has dropped."""

import inspect
import re
from importlib import import_module, metadata
from operator import attrgetter
from pathlib import Path

import pytest
from command_line import write_study

from reliafuse.flows import assess, reassess
from reliafuse.jobs.engine import all_stages
from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.stages import open_case
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.schemas.tables import SCHEMAS


@pytest.mark.parametrize(
    ("example", "settings"),
    [("demo", {}), ("zhou-2023", {}), ("yang-2025", {}), ("hao-2025", {"fusion": "inheritance"})],
)
def test_each_task_names_every_schema_that_the_inline_runner_applies(monkeypatch, example, settings):
    validated, named = [], []
    schema_type = type(SCHEMAS["draws"])
    validate = schema_type.validate
    monkeypatch.setattr(
        schema_type,
        "validate",
        lambda schema, *given, **how: validated.append(schema) or validate(schema, *given, **how),
    )
    case = open_case(Request(example).load(), {**settings, "plan": "none", "diagnostics": False})
    all_stages(case)
    inline = [schema.name for schema in validated if schema.name in SCHEMAS]

    def as_a_plain_call(stage):
        module = import_module(f"reliafuse.tasks.{stage}")
        logged_stage = module.logged_stage

        def watched(case, goal, *, validates):
            validated.clear()
            done = logged_stage(case, goal, validates=validates)
            named.extend(schema.name for schema in validated if any(schema is listed for listed in validates))
            return done

        monkeypatch.setattr(module, "logged_stage", watched)
        return getattr(module, stage).fn

    monkeypatch.setattr("reliafuse.tasks.private.log", lambda line: None)
    for stage in STAGES:
        monkeypatch.setattr(assess, stage, as_a_plain_call(stage))
    assert list(assess.seven_stages(case).outcomes) == list(STAGES)
    assert named == inline != []


def test_a_deployment_fails_if_every_study_did_and_the_log_says_why(home, monkeypatch):
    lines = []
    monkeypatch.setattr("reliafuse.tasks.engine.log", lambda line, level=None: lines.append(line))
    for name in ("emit_event", "create_markdown_artifact", "_wait_for_records"):
        monkeypatch.setattr(f"reliafuse.tasks.engine.{name}", lambda *given, **how: None)
    study = write_study("s", field=[25, -3])
    assert [entry["status"] for entry in reassess.reassess.fn(study)] == ["failed"]
    assert "s failed: times.csv, row 3" in lines[-1]
    monkeypatch.setattr(reassess, "_is_deployed", lambda: True)
    with pytest.raises(ReliafuseError, match="No study could be assessed"):
        reassess.reassess.fn(study)


# What we use of a library that its manual does not promise.
UNPROMISED = {
    "prefect": [
        "prefect.events.worker:EventsWorker.drain_all",
        "prefect.server.api.server:create_app",
        "prefect.server.schemas.schedules:CronSchedule.get_dates",
        "prefect.context:FlowRunContext.get",
    ],
    "mlflow": ["mlflow.store.artifact.artifact_repository_registry:get_artifact_repository"],
    "hydra-core": [
        "hydra.core.override_parser.overrides_parser:OverridesParser.create",
        "hydra.core.override_parser.types:QuotedString.with_quotes",
        "hydra.core.global_hydra:GlobalHydra.instance",
    ],
    "openpyxl": ["openpyxl.worksheet._read_only:ReadOnlyWorksheet._get_source"],
}


@pytest.mark.parametrize("library", UNPROMISED)
def test_each_unpromised_name_exists_and_its_library_has_an_upper_bound(library):
    for module, name in (path.split(":") for path in UNPROMISED[library]):
        assert callable(attrgetter(name)(import_module(module)))
    project = (Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8")
    assert re.search(rf'"{library}>=[\d.]+,<[\d.]+"', project), metadata.version(library)


def test_prefect_still_reads_the_private_settings_that_start_its_server_sooner():
    source = inspect.getsource(import_module("prefect.server.api.server"))
    assert all(name in source for name in ("PREFECT__SERVER_FINAL", "PREFECT__SERVER_EPHEMERAL"))
