"""Installs reliafuse in .venv, with the versions that it was tested with. `--dev` adds the tools of the tests.

uv does in seconds what takes pip minutes. Where uv cannot, pip takes over.
"""

import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# uv compiles every module or none. A run needs about a quarter of them, which these imports compile side by side.
FIRST_IMPORTS = (
    "prefect.server.api.server, uvicorn, reliafuse.flows.assess, reliafuse.cli.study_commands",
    "mlflow.store.tracking.sqlalchemy_store, hydra, scipy.stats, reliafuse.api",
)


def python(*arguments: str, **settings: str) -> "subprocess.Popen[bytes]":
    return subprocess.Popen([PYTHON, *arguments], cwd=ROOT, env=os.environ | settings)


def mirror() -> dict[str, str]:
    """uv does not read pip's settings, and must not go past a mirror that they name."""
    listed = subprocess.run([PYTHON, "-m", "pip", "config", "list"], capture_output=True, text=True).stdout
    found = sorted(re.findall(r"^(\S+)\.index-url='(.+)'$", listed, re.MULTILINE))  # the environment's sorts first
    return {"UV_DEFAULT_INDEX": found[0][1]} if found else {}


def main(flags: list[str]) -> int:
    if sys.version_info < (3, 11) or flags not in ([], ["--dev"]):
        sys.exit("Run this with Python 3.11 or later, and with no argument but --dev.")
    if not PYTHON.exists():
        venv.create(ROOT / ".venv", with_pip=True, symlinks=os.name != "nt")
    wanted = ["-c", "constraints.txt", "-e", ".[dev]" if flags else "."]
    by_uv = ["-m", "uv", "pip", "install", "-q", "--python", str(PYTHON), *["--compile-bytecode"] * len(flags), *wanted]
    print("Installing in .venv", flush=True)
    if python("-m", "pip", "install", "-q", "uv").wait() or python(*by_uv, UV_SYSTEM_CERTS="1", **mirror()).wait():
        print("uv could not install it, so pip will. That takes a few minutes.", flush=True)
        return python("-m", "pip", "install", *wanted).wait()
    silence = "from reliafuse.store.privacy import stay_on_this_machine; stay_on_this_machine()"
    importing = [python("-c", f"{silence}; import {names}", PYTHONDONTWRITEBYTECODE="") for names in FIRST_IMPORTS]
    return max(process.wait() for process in importing)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
