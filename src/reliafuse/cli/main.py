"""The command line. It imports nothing heavy, so that help and mistakes are answered at once."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from typing import Any, NoReturn, cast

from reliafuse.runners.start_up import tune_process
from reliafuse.schemas.errors import InputError, as_message, shortened
from reliafuse.schemas.kinds import KIND_NAMES

_STUDY = "a study file, an example's name (such as demo), or a bare table with --kind"
_SETTINGS = "config keys, such as method=pooled, seed=1, level=0.95 or runner=inline"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(shortened(message, longest_line=600))


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="reliafuse",
        description="Judge repair time, life and reliability from few field observations and related data.",
        epilog="Start with: reliafuse assess demo",
    )
    top.add_argument("--version", action="store_true", help="show the version")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, module: str, text: str, *, json: bool = True) -> argparse.ArgumentParser:
        subparser = commands.add_parser(
            name, help=text, description=f"{text[0].upper()}{text[1:]}.", allow_abbrev=False
        )
        subparser.set_defaults(module=module)
        if json:
            subparser.add_argument("--json", action="store_true", help="print only JSON on standard output")
        return subparser

    def on_studies(subparser: argparse.ArgumentParser) -> argparse.ArgumentParser:
        subparser.add_argument("--kind", type=str.lower, choices=KIND_NAMES, help="what a bare table holds")
        subparser.add_argument("--unit", help="the unit of a bare table's results, such as min or h")
        subparser.add_argument("--field", metavar="SOURCE", help="the source under test (default: field)")
        subparser.add_argument("--config-dir", "-cd", metavar="DIR", help="a folder of your own presets and options")
        subparser.add_argument("--cfg", "-c", action="store_true", help="print the composed config, and run nothing")
        return subparser

    for name, text, sweep in (
        ("assess", "estimate, give a verdict and plan the remaining test", ""),
        ("compare", "set methods side by side", "; a,b sweeps a key"),
        ("calibrate", "simulate how often each method would be right on such a study", "; a,b sweeps a key"),
    ):
        subparser = on_studies(command(name, "study_commands", text))
        subparser.add_argument("study", metavar="STUDY", help=_STUDY)
        subparser.add_argument("settings", nargs="*", default=[], metavar="key=value", help=_SETTINGS + sweep)
        subparser.add_argument(
            "-m", "--multirun", action="store_true", help="run a sweep, such as seed=1,2, as a comparison"
        )
        subparser.add_argument("--out", metavar="DIR", help="a folder for the JSON result and report.html")
        if name == "calibrate":
            backtest: dict[str, Any] = {"action": "append_const", "const": "calibrate.backtest=true", "dest": "flagged"}
            subparser.add_argument(
                "--backtest", help="measure on the study's own sources, not by simulation", **backtest
            )
        if name == "assess":
            subparser.add_argument(
                "-v", "--verbose", action="store_true", help="also print the plan's risks and what each stage found"
            )
            subparser.add_argument(
                "--gate", action="store_true", help="exit 3 unless the verdict is accept, and not in doubt"
            )

    subparser = on_studies(
        command("reassess", "reassess_command", "assess the studies that have changed, once or on a schedule")
    )
    subparser.add_argument("settings", nargs="+", metavar="STUDY", help=f"{_STUDY}; then any key=value")
    subparser.add_argument("--cron", metavar="EXPR", help='keep running on this schedule, such as "0 6 * * 1"')
    subparser.add_argument("--timezone", default="UTC", help="of the schedule, such as Europe/Paris (default: UTC)")
    subparser.add_argument(
        "--gate", action="store_true", help="exit 3 unless every verdict is accept, and none in doubt"
    )
    subparser.add_argument("--out", metavar="DIR", help="a folder for overview.html (default: one in the home)")

    subparser = command(
        "init", "init_command", "write a commented study: for your own table, or with one to fill in", json=False
    )
    subparser.add_argument(
        "place", nargs="?", default=".", metavar="FILE|DIR", help="a table, or a folder (default: here)"
    )
    subparser.add_argument(
        "--kind", type=str.lower, choices=[*KIND_NAMES, "system"], help="default: repair, or as a table suggests"
    )

    subparser = command("runs", "run_commands", "list the recorded runs, newest first")
    subparser.add_argument("--study", metavar="NAME", help="only this study's")
    subparser.add_argument("--limit", type=int, metavar="N", help="the most to list (default: 20, or all with --json)")
    subparser = command("audit", "audit_commands", "check a run's hashes, replay it and compare")
    subparser.add_argument("run", nargs="?", metavar="RUN", help="a run's id, the start of it, or an exported archive")
    subparser.add_argument("--all", action="store_true", help="audit every run in the store")
    subparser.add_argument("--digest", help="the digest that the run must have, as written on its report")
    subparser.add_argument(
        "--trust-code",
        action="store_true",
        help="let the presets of an archive, or of another user's run, import the code that they name",
    )
    subparser = command(
        "export", "audit_commands", "write a run as one archive, which others can audit without the store"
    )
    subparser.add_argument("run", metavar="RUN", help="a run's id, or the start of it")
    subparser.add_argument("-o", "--out", default="", metavar="FILE|DIR", help="default: reliafuse-RUN.zip, here")
    subparser = command("diff", "run_commands", "say what changed between two runs, and what moved")
    subparser.add_argument("runs", nargs=2, metavar="RUN", help="the earlier run, then the later")

    subparser = command("ui", "ui_command", "open a local page that takes a spreadsheet to a verdict", json=False)
    subparser.add_argument(
        "folder", nargs="?", default=".", metavar="FOLDER", help="of the data and studies (default: here)"
    )
    subparser.add_argument("--port", type=_port, default=0, metavar="PORT", help="default: a free one")
    subparser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    subparser.add_argument(
        "--runner", choices=["prefect", "inline", "dask"], help="for recorded work (default: the study's)"
    )

    subparser = command("serve", "serve_command", "start the Prefect and MLflow pages on loopback", json=False)
    subparser.add_argument(
        "--prefect-port", type=_port, default=4200, metavar="PORT", help="default: 4200, or a free one"
    )
    subparser.add_argument(
        "--mlflow-port", type=_port, default=5000, metavar="PORT", help="default: 5000, or a free one"
    )
    return top


def _port(text: str) -> int:
    if not (text.isdigit() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text} is not a port number")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours. Pandera would load this test library wherever it is installed
        sys.modules.setdefault("hypothesis", cast("Any", None))
    top = parser()
    # Hydra's users write `--cfg job`, and argparse alone would refuse settings that follow a flag.
    pairs = pairwise(["", *(sys.argv[1:] if arguments is None else arguments)])
    words = [word for before, word in pairs if not (before in ("--cfg", "-c") and word in ("job", "all"))]
    asked, rest = top.parse_known_args(words)
    if rest and (not hasattr(asked, "settings") or any(word.startswith("-") for word in rest)):
        top.error(f"unrecognized arguments: {' '.join(rest)}")
    if asked.version or asked.command is None:
        print(f"reliafuse {import_module('reliafuse').__version__}" if asked.version else top.format_help())
        return 0
    asked.settings = [*getattr(asked, "settings", []), *rest, *(getattr(asked, "flagged", None) or [])]
    return _run(asked)


def _run(asked: argparse.Namespace) -> int:
    tune_process()
    os.environ.setdefault("PYTHONSAFEPATH", "1")  # no child process imports from the working folder
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from reliafuse.cli.console import debugging, quieten
    from reliafuse.report.terminal import say

    quieten()
    try:
        return int(getattr(import_module(f"reliafuse.cli.{asked.module}"), asked.command)(asked))
    except KeyboardInterrupt:
        say("Stopped.", aside=True)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if debugging():
            raise
        say(f"Error: {(message := as_message(error))}", "red", aside=True)
        return 2 if isinstance(message, InputError) else 1
