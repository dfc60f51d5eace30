from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from command_line import EARLIER, FIELD, write_study

from reliafuse.store.connection import connect

NAMES = [
    "<script>alert(1)</script>",
    "$\\frac{$",
    "${oc.env:HOME}",
    'o\'Neil "x"',
    "=1+1",
    "[bold]a[/b]",
    "_齿轮箱 {{ 7*7 }}",
]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts, self.plotted = [], [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        (self.plotted if self.tags and self.tags[-1] == "text" else self.texts).append(data)


@pytest.fixture
def study(home):
    path = write_study(
        "s", name=" ".join(NAMES), description=NAMES[0], sources={name: {"factor": 1.1} for name in NAMES}
    )
    rows = [("field", time) for time in FIELD] + [(name, time) for name in NAMES for time in EARLIER]
    pd.DataFrame(rows, columns=["source", "time"]).to_csv("s/times.csv", index=False)
    return path


def test_in_the_terminal_the_report_its_plots_and_mlflow(cli, study):
    done = cli("assess", study, "runner=inline", "--out", "out")
    page = Page(Path("out/report.html").read_text(encoding="utf-8"))
    (run,) = cli("runs", "--json").json
    assert "script" not in page.tags
    assert all(link.startswith("#") for link in page.links)
    for name in NAMES:
        assert name in " ".join(done.out.split())
        assert name in page.texts
        assert f"{name}, converted" in page.plotted
    assert connect().client.get_run(run["run_id"]).info.run_name.startswith(" ".join(NAMES))
    assert " ".join(NAMES) == run["study"]
    assert cli("audit", run["run_id"]).code == 0


def test_in_a_comparison(cli, study):
    assert cli("compare", study, "method=kl_fusion,mixture_plan", "runner=inline", "--out", "out").code == 0
    assert "script" not in Page(Path("out/report.html").read_text(encoding="utf-8")).tags


def test_a_name_cannot_steer_the_terminal(cli):
    done = cli("assess", write_study("s", name="a\x1b[2Jb"), "runner=inline")
    assert "a\\x1b[2Jb" in done.out
    assert "\x1b" not in done.out + cli("runs").out


@pytest.mark.parametrize(
    "settings",
    [
        {"fusion": {"_target_": "os.getcwd"}},
        {"fusion._target_": "os.getcwd"},
        {"defaults": ["../x"]},
        {"hydra": {"searchpath": ["file://."]}},
        {"method": "../config"},
        {"method": "${oc.env:HOME}"},
        {"seed": "${oc.decode:'1'}"},
        {"runner": "dask", "dask": {"address": "tcp://127.0.0.1:1"}},
    ],
)
def test_a_study_file_cannot_import_resolve_or_send(cli, settings):
    done = cli("compare", write_study("s", settings=settings), "runner=inline")
    assert (done.code, done.out) == (2, "")
