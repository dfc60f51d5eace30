import shutil
from pathlib import Path

import pytest
import yaml
from command_line import numbers, write_study

import reliafuse

HOUSE = {
    "method/house.yaml": "defaults:\n  - override /fusion: wary\nlevel: 0.8\n",
    "fusion/wary.yaml": "defaults: [hierarchical]\nweight: 0.1\n",
}


def write_conf(files=HOUSE):
    for name, text in files.items():
        Path("mine", name).parent.mkdir(parents=True, exist_ok=True)
        Path("mine", name).write_text(text)
    return "--config-dir", "mine"


@pytest.mark.parametrize("flag", [["--cfg"], ["--cfg", "job"], ["-c"]])
def test_cfg_prints_the_composed_config_and_runs_nothing(cli, flag):
    tree = yaml.safe_load(cli("assess", *flag, "zhou-2023", "seed=4").out)
    assert (tree["method"], tree["seed"], tree["prior"]["_name_"]) == ("kl_fusion", 4, "boltzmann")
    assert [result["seed"] for result in cli("compare", "demo", "seed=1,2", "--json", *flag).json] == [1, 2]
    assert cli("runs", "--json").json == []


def test_a_house_method_is_used_stored_and_replayed_without_its_folder(cli):
    house = cli("assess", "demo", "method=house", "runner=inline", "--json", *write_conf()).json
    same = reliafuse.assess("demo", level=0.8, settings={"fusion.weight": 0.1}).to_dict()
    assert (house["method"], house["metrics"], house["verdict"]) == ("house", same["metrics"], same["verdict"])
    assert numbers(reliafuse.assess("demo", method="house", config_dir="mine").to_dict()) == numbers(house)
    shutil.rmtree("mine")
    assert cli("audit", house["run_id"]).code == 0
    assert "no method named" in cli("assess", "demo", "method=house").err


def test_an_option_may_be_the_users_own_function(home, monkeypatch):
    monkeypatch.syspath_prepend(".")
    Path("own_stage.py").write_text(
        "from reliafuse.pipeline.case import Outcome\n"
        "def remark(case, *, text: str):\n    return Outcome(None, findings=[text])\n"
    )
    write_conf({"consistency/remark.yaml": "_target_: own_stage.remark\ntext: Seen.\n"})
    result = reliafuse.assess("demo", consistency="remark", plan="none", config_dir="mine")
    assert result.to_dict()["findings"]["consistency"] == ["Seen."]


def test_a_target_that_names_a_module_of_an_earlier_release_still_runs(home):
    write_conf(
        {"fusion/old.yaml": "_target_: reliafuse.stages.robust.likelihood_prior.pooled\n_gives_: [parameter_prior]"}
    )
    old, new = (reliafuse.assess("demo", fusion=name, plan="none", config_dir="mine") for name in ("old", "pooled"))
    assert old.to_dict()["metrics"] == new.to_dict()["metrics"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"method/robust.yaml": "seed: 1"}, "would hide"),
        ({"methods/house.yaml": "seed: 1"}, "GROUP/NAME.yaml"),
        ({"method/house.yaml": "sed: 1"}, "unknown key sed"),
        ({"method/house.yaml": "fusion: {wieght: 0.5}"}, "wieght"),
        ({"method/house.yaml": "fusion: pooled"}, "override /fusion"),
        ({"method/house.yaml": "seed: [1"}, "house.yaml"),
        ({"method/house.yaml": "seed: ${oc.env:HOME}"}, "${oc.env:HOME}"),
        ({"method/house.yaml": "defaults:\n  - override /fusion: absent"}, "absent"),
        ({**HOUSE, "fusion/wary.yaml": "_target_: nowhere.near\n_gives_: [parameter_prior]"}, "cannot be imported"),
        ({**HOUSE, "fusion/wary.yaml": "weight: 1"}, "lacks _target_"),
        ({}, "holds no presets"),
    ],
)
def test_a_faulty_config_folder_is_explained(cli, files, cause):
    done = cli("assess", "demo", "method=house", *write_conf(files))
    assert (done.code, cause in done.err) == (2, True), done.err


@pytest.mark.parametrize("settings", [{"fusion._target_": "os.getcwd"}, {"config_dir": "mine"}, {"seed": "${now:%Y}"}])
def test_a_study_still_cannot_name_code_or_run_a_resolver(cli, settings):
    assert cli("assess", write_study("s", settings=settings), *write_conf()).code == 2


def test_multirun_sweeps(cli):
    swept = cli("assess", "-m", "demo", "seed=1,2", "plan=none", "runner=inline", "--json").json
    assert [result["seed"] for result in swept] == [1, 2]
    assert cli("compare", "demo", "--multirun", "seed=1,2", "--cfg").code == 0
    assert cli("assess", "demo", "-m", "verdict.accept=0.5,0.99999", "plan=none", "runner=inline", "--gate").code == 3
