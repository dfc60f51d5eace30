import inspect
from itertools import product

import pytest

import reliafuse
from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.catalogue import OURS, stage_function
from reliafuse.pipeline.configuration import configure
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.study import Study

KINDS = ("repair", "life")


def _configured(kind, **settings):
    try:
        return configure(Study(kind=kind), settings)
    except InputError:
        return None


@pytest.mark.parametrize(("stage", "name"), [(stage, name) for stage in STAGES for name in OURS.names(stage)])
def test_every_option_fits_some_method_and_matches_its_function(stage, name):
    presets = [(kind, method) for kind in KINDS for method in OURS.methods_for(kind)]
    tried = (_configured(kind, method=method, **{stage: name}) for kind, method in presets)
    option = next(filter(None, tried)).stages[stage]
    assert list(inspect.signature(stage_function(stage, option.target)).parameters) == ["case", *option.settings]


@pytest.mark.parametrize(
    ("kind", "method"), [(k, m) for k, m in product(KINDS, OURS.names("method")) if m in OURS.methods_for(k)]
)
def test_a_config_composes_again_from_its_own_settings(kind, method):
    config = configure(Study(kind=kind), {"method": method, "seed": 3})
    assert configure(Study(kind=kind), config.as_settings()) == config


def test_the_command_line_wins_and_another_method_drops_the_studys_options():
    study = Study(kind="repair", settings={"method": "kl_fusion", "prior": "bootstrap", "seed": 1, "level": 0.8})
    config = configure(study, {"seed": 2})
    assert (config.seed, config.level, config.stages["prior"].name) == (2, 0.8, "bootstrap")
    assert configure(study, {"method": "robust"}).stages["prior"].name == "likelihood"


def test_a_method_for_the_other_kind_is_refused_with_those_that_serve():
    with pytest.raises(InputError, match=r"evidence does not assess repair data. Choose from: robust"):
        configure(Study(kind="repair"), {"method": "evidence"})


def test_a_table_that_cannot_be_right_stops_at_its_boundary(monkeypatch):
    monkeypatch.setattr("reliafuse.stats.normal_weights.closeness_weights", lambda distances: [0.9] * len(distances))
    with pytest.raises(FitError, match="fusion=dispersion gave weights that cannot be right"):
        reliafuse.assess("zhang-2010-fitted")
