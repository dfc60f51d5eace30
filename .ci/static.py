"""Checks the types (mypy) and the direction of imports (import-linter) in a checkout.

Neither tool follows an editable install of the mapped folders, so both read a copy laid out as the wheel is.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SETTINGS = ROOT / "pyproject.toml"
COPY = ROOT / "build" / "static"
FOLDERS = tomllib.loads(SETTINGS.read_text(encoding="utf-8"))["tool"]["setuptools"]["package-dir"]
LINT_IMPORTS = "from importlinter.cli import lint_imports_command; lint_imports_command()"


def passes(*arguments: str | Path) -> bool:
    """Runs a tool on the copy, and prints its findings with the checkout's own paths."""
    settings = {**os.environ, "PYTHONPATH": "", "PYTHONSAFEPATH": "", "PYTHONUTF8": "1"}
    done = subprocess.run([sys.executable, *arguments], cwd=COPY, env=settings, capture_output=True, encoding="utf-8")
    for line in (done.stdout + done.stderr).splitlines():
        for package, folder in sorted(FOLDERS.items(), reverse=True):
            if line.startswith(copied := package.replace(".", os.sep) + os.sep):
                line = f"{folder}/{line.removeprefix(copied)}"
        print(line)
    return done.returncode == 0


if __name__ == "__main__":
    shutil.rmtree(COPY / "reliafuse", ignore_errors=True)
    for package, folder in sorted(FOLDERS.items()):
        shutil.copytree(ROOT / folder, COPY.joinpath(*package.split(".")), ignore=shutil.ignore_patterns("__pycache__"))
    typed = passes("-m", "mypy", "--config-file", SETTINGS, "reliafuse")
    layered = passes("-c", LINT_IMPORTS, SETTINGS, "--no-cache", "--no-logo")
    sys.exit(not (typed and layered))
