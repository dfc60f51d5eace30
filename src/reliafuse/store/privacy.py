"""Keeps the dependencies from calling home. They read these settings when they are imported."""

import os
import re
import urllib.request
from urllib.parse import urlsplit

_LOOPBACK = "127.0.0.1"
_SERVERS = ("PREFECT_API_URL", "MLFLOW_TRACKING_URI", "MLFLOW_S3_ENDPOINT_URL", "AWS_ENDPOINT_URL")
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
    _keep_loopback_from_the_proxy()


def _keep_loopback_from_the_proxy() -> None:
    """A company proxy must not carry what we send to our own servers.

    On Windows and macOS, `no_proxy` alone would hide the system's proxy from Python. So that is first copied to the
    environment, with its exceptions for the servers that the user has named.
    """
    proxies = urllib.request.getproxies()
    bypassed = [host for host in proxies.get("no", "").split(",") if host]
    if not proxies or bypassed == ["*"] or _LOOPBACK in bypassed:
        return
    if not urllib.request.getproxies_environment():
        hosts = (urlsplit(os.environ.get(name, "")).hostname for name in _SERVERS)
        bypassed += [host for host in hosts if host and urllib.request.proxy_bypass(host)]
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
    os.environ.update(dict.fromkeys(("no_proxy", "NO_PROXY"), ",".join([*bypassed, _LOOPBACK])))


def without_passwords(text: str) -> str:
    return re.sub(r"(?i)(://[^/:\s]*:)[^\s]*(?=@)|(password=)[^&\s]*", r"\1\2***", text)
