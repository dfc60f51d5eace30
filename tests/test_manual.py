"""The commands, code and links that the docs show."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

import reliafuse
from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.catalogue import OURS
from reliafuse.pipeline.configuration import configure
from reliafuse.reading.study.study_file import example_names, parse_study
from reliafuse.schemas.study import Study

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted(str(path.relative_to(ROOT)) for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def commands(page):
    found = (re.search(r"(?:^|/)reliafuse (.*)", line) for block in blocks(page, "sh") for line in block.splitlines())
    return [shlex.split(match[1], comments=True) for match in found if match]


@pytest.mark.parametrize(
    "page", [pytest.param(page, marks=[pytest.mark.slow] * ("methods" in page)) for page in PAGES if commands(page)]
)
def test_the_commands_run(cli, page):
    """Inline, since other tests hold the runners to the same numbers."""
    for name, content in re.findall(r"is `([\w.]+)`:\n\n```\w+\n(.*?)```", text(page), re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")
    for words in commands(page):
        done = cli(*words, *["runner=inline"] * (words[0] in ("assess", "compare", "calibrate", "reassess")))
        assert done.code == 0, (words, done.err)
        assert done.out


def test_the_python_example_runs(capsys):
    exec(blocks("docs/commands.md", "python")[0], {})
    assert capsys.readouterr().out == "accept\n"


def test_the_example_study_is_valid():
    assert parse_study(yaml.safe_load(blocks("docs/study.md", "yaml")[0]), "study.md").source("expert").is_stated


def test_the_option_in_the_architecture_page_works():
    written = {}
    exec(blocks("docs/architecture.md", "python")[0], written)
    case = reliafuse.assess("zhang-2010-fitted", plan="none").case
    assert written["equal"](case, widen=1).value.location_prior().weights.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("page", PAGES)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_option_setting_and_example_is_in_the_manual():
    manual = "\n".join(map(text, PAGES))
    names = {*example_names(), *configure(Study(kind="repair"), {}).as_settings(), *Study.model_fields}
    for stage in STAGES:
        for option in OURS.names(stage):
            assert f"`{option}`" in text("docs/config.md")
            own = yaml.safe_load((ROOT / "conf" / stage / f"{option}.yaml").read_bytes())
            names |= {f"{stage}.{key}" for key in own if not key.startswith("_")}
    assert not sorted(name for name in names if name not in manual)
