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


def fails(*arguments: str, **settings: str) -> int:
    return subprocess.run([PYTHON, "-m", *arguments], cwd=ROOT, env=os.environ | settings).returncode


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
    # Python compiles each module when it is first used, unless it is told not to. Then all must be compiled now.
    compiling = ["--compile-bytecode"] * sys.dont_write_bytecode
    by_uv = ["uv", "pip", "install", "-q", "--python", str(PYTHON), *compiling, *wanted]
    print("Installing in .venv", flush=True)
    if fails("pip", "install", "-q", "uv") or fails(*by_uv, UV_SYSTEM_CERTS="1", **mirror()):
        print("uv could not install it, so pip will. That takes a few minutes.", flush=True)
        if failure := fails("pip", "install", *wanted):
            return failure
    return fails("compileall", "-q", "src", "schemas", "flows", "tasks")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
