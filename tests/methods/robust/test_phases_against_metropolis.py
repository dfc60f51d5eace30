"""Repairs with two phases, against the joint model of location and spread under a plain Metropolis sampler."""

import numpy as np
import pandas as pd
import pytest

import reliafuse
from reliafuse.methods.robust.phases.maths.carry_over import COMMON_LEVEL_SCALE, SLOPES

SOURCES, CHAINS = 9, 100


def log_student(values, scale):
    return -2.5 * np.log1p((values / scale) ** 2 / 4) - np.log(scale)


def sampled_log_means(logs, fit, rng, sweeps=1000):
    """`values` is (parameter, chain, phase, source), in the grids' units. Source 0 is the field."""
    size, mean, variance = (each.to_numpy().reshape(-1, 2).T for each in (logs.size(), logs.mean(), logs.var(ddof=0)))
    axes, prior = (fit.record.position, fit.record.log_spread), fit.question.settings.carry_over
    starts = [(start - axis.centre) / axis.unit for start, axis in zip((mean, np.log(variance) / 2), axes, strict=True)]
    values = np.array(starts)[:, None].repeat(CHAINS, axis=1)
    hypers = np.tile(np.array([0.0, -1, 0, -1, 1])[:, None, None], (2, 1, CHAINS, 1))  # μ, log ω, δ, log τ, ρ

    def natural(values):
        return axes[0].centre + axes[0].unit * values[0], np.exp(axes[1].centre + axes[1].unit * values[1])

    def log_likelihood(values):
        location, spread = natural(values)
        return (-size * (np.log(spread) + (variance + (mean - location) ** 2) / 2 / spread**2)).sum(axis=1)

    def log_scatter(index, values, hyper):
        (earlier, later), centre = values[index].transpose(1, 0, 2), fit.learned[index].centre
        stray = later - centre - hyper[2] - hyper[4] * (earlier - centre)
        return log_student(earlier - hyper[0], np.exp(hyper[1])) + log_student(stray, np.exp(hyper[3]))

    def log_hyper(index, hyper):
        """ρ is proposed from its prior, which so drops out."""
        centres = log_student(hyper[0], COMMON_LEVEL_SCALE) + log_student(hyper[2], prior.shift)
        widths = log_student(np.exp(hyper[1]), prior.level) + log_student(np.exp(hyper[3]), prior.stray)
        return log_scatter(index, values, hyper).sum(axis=1, keepdims=True) + centres + widths + hyper[1] + hyper[3]

    def accepted(new, old):
        return np.log(rng.random(new.shape)) < new - old

    draws = []
    for _ in range(sweeps):
        for index, hyper in enumerate(hypers):
            for phases in ([0], [1], [0, 1]):
                moved = values.copy()
                moved[index][:, phases] += rng.normal(0, rng.choice([0.1, 0.3, 1]), (CHAINS, 1, SOURCES))
                new, old = (log_likelihood(each) + log_scatter(index, each, hyper) for each in (moved, values))
                values = np.where(accepted(new, old)[:, None], moved, values)
            for place in range(5):
                moved = hyper.copy()
                moved[place] += rng.normal(0, 0.4, (CHAINS, 1))
                moved[4] = rng.choice(SLOPES, (CHAINS, 1), p=prior.slope_weights) if place == 4 else hyper[4]
                hyper[:] = np.where(accepted(log_hyper(index, moved), log_hyper(index, hyper)), moved, hyper)
        location, spread = natural(values)
        draws.append((location + spread**2 / 2)[:, 1, 0])
    return np.array(draws[sweeps // 4 :])


@pytest.mark.slow
def test_the_mttr_is_that_of_the_joint_model():
    rng = np.random.default_rng(3)
    levels, spreads = rng.normal(3, 0.4, SOURCES), 0.5 * rng.lognormal(0, 0.3, SOURCES)
    rows = pd.DataFrame(
        (source, phase, time)
        for source in range(SOURCES)
        for phase, location in ((1, levels[source]), (2, rng.normal(levels[source] - 0.2, 0.18)))
        for time in rng.lognormal(location, spreads[source], 4 if (source, phase) == (0, 2) else 40)
    ).set_axis(["source", "phase", "time"], axis=1)
    case = reliafuse.assess(rows, "repair", field="0", phase=2, family="lognormal", fusion={"record_weight": 1}).case
    logs = np.log(rows["time"]).groupby([rows["source"], rows["phase"]])
    sampled = np.exp(np.quantile(sampled_log_means(logs, case.fusion.value.phases, rng), [0.5, 0.05, 0.95]))
    assert case.answer.estimate_metric(None, 0.9) == pytest.approx(sampled, rel=0.015)
