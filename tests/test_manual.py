"""The commands, figures, code and links that the docs show."""

import re
import shlex
from pathlib import Path

import pytest
import yaml
from command_line import write_settled

import reliafuse
from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.catalogue import OURS
from reliafuse.pipeline.configuration import configure
from reliafuse.reading.study.inputs import parse_study
from reliafuse.reading.study.study_file import example_names
from reliafuse.schemas.study import Study

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted(str(path.relative_to(ROOT)) for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def steps(page):
    """In order: each file to write ("is `NAME`:") or extend ("Add to `NAME`:"), and each command with its output."""
    pattern = r"(?:(is|Add to) `([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```"
    for verb, name, language, block in re.findall(pattern, text(page), re.DOTALL | re.MULTILINE):
        if name:
            yield verb, name, block
        elif language in ("sh", "console"):
            printed = block.partition("\n")[2] if language == "console" else ""
            for command in re.findall(r"(?:^|/|^\$ )reliafuse (.*)", block, re.MULTILINE):
                yield "run", shlex.split(command, comments=True), printed


def played(cli, page):
    """Each command's output, beside what the page shows. Inline, since other tests hold the runners to it."""
    for verb, subject, content in steps(page):
        if verb == "run":
            inline = ["runner=inline"] if subject[0] in ("assess", "compare", "calibrate", "reassess") else []
            done = cli(*subject, *inline)
            assert done.code == 0 and done.out, (subject, done.err)
            yield done.out, content
        else:
            path = Path(subject)
            write_settled(path, (path.read_text(encoding="utf-8") if verb == "Add to" else "") + content)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] if "methods" in page else [])
        for page in PAGES
        if any(verb == "run" for verb, _, _ in steps(page))
    ],
)
def test_the_commands_print_what_the_manual_shows(cli, page):
    """Three dots stand for any text."""
    for out, shown in played(cli, page):
        rest = " ".join(out.split())
        for passage in filter(None, (" ".join(part.split()) for part in shown.split("..."))):
            assert passage in rest
            rest = rest.partition(passage)[2]


def test_the_first_table_of_the_readme_has_the_figures_of_its_study():
    def assessed(**options):
        result = reliafuse.assess("demo-phases", diagnostics=False, **options).to_dict()
        return result["verdict"], result["stages"]["plan"], result["stages"]["ingest"]["sources"]["scout"]["exposure"]

    once, fixed, so_far = assessed(plan="classical")
    _, wald, _ = assessed(plan="sequential")
    always, stopping, _ = assessed(settings={"verdict.looks": "any", "verdict.risk": 0.1})
    assert once["decision"] == "accept"
    risks = [plan["risks"]["conditional"]["consumer"] for plan in (fixed, wald)]
    assert [*risks, always["wrong_accept"], once["wrong_accept"]] == pytest.approx([0.1] * 4, abs=0.005)
    miles = [fixed["total_time"], so_far + wald["expected_further"], so_far + stopping["expected_further"], so_far]
    worst = [*risks, always["worst_wrong_accept"], once["worst_wrong_accept"]]
    shown = re.findall(r"\| ([\d,]+) mi[^|]*\| (\d+%) \|", text("README.md"))
    assert shown == [(f"{round(length, -3):,.0f}", f"{risk:.0%}") for length, risk in zip(miles, worst, strict=True)]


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
