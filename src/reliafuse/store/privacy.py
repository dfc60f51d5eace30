"""Keeps the dependencies from calling home. They read these settings when they are imported."""

import os
import re

_SILENCED = {
    "DO_NOT_TRACK": "true",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
}


def stay_on_this_machine() -> None:
    os.environ.update(_SILENCED)
    # Prefect gives its temporary server 20 s, which a first start can pass.
    os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "240")
    # A company proxy must not carry what we send to our own servers.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if bypassed != "*" and "127.0.0.1" not in bypassed:
        os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), f"{bypassed},127.0.0.1".lstrip(",")))


def without_passwords(text: str) -> str:
    return re.sub(r"(?i)(://[^/:\s]*:)[^\s]*(?=@)|(password=)[^&\s]*", r"\1\2***", text)
