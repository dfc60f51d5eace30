"""The regression on similarity in PyMC, sampled by NUTS in whitened, centred coordinates."""

from functools import cache
from typing import Any

import numpy as np

from reliafuse.methods.similarity.maths.regression import Centring, Peak, Regression
from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.nuts import Diagnostics, Sampling, compile_model, sample
from reliafuse.stats.observations import Observations

_MOST_ROWS = 400  # of each kind in each source: every step of the sampler passes over them all
_TELLING_SHARE = 0.01
_DRAWS_TO_CROSS = 20_000  # a chain passes between two peaks only now and then


def sample_coefficients(regression: Regression, sampling: Sampling) -> tuple[Floats, Diagnostics]:
    """Draws of α1, β1, α2 and β2 in four rows. Raises FitError unless the sampler passes its checks."""
    peaks = regression.peaks
    origin = sum(peak.share * peak.centre for peak in peaks)
    covariance = sum(p.share * (p.covariance + np.outer(p.centre - origin, p.centre - origin)) for p in peaks)
    root = np.linalg.cholesky(covariance)
    has_rival = any(peak.share > _TELLING_SHARE for peak in peaks[1:])
    stride = max(1, _DRAWS_TO_CROSS // sampling.draws) if has_rival else 1
    sampling = sampling._replace(draws=stride * sampling.draws)
    rows = _rows(regression)
    data = {**rows, **regression.centring._asdict(), **regression.prior._asdict(), "origin": origin, "root": root}
    draws, diagnostics = sample(_compiled("interval_count" in rows), sampling, data=data)
    centred = (origin + draws["whitened"] @ root.T).T
    _check_peaks_visited(peaks, centred)
    return floats(regression.centring.coefficients(centred[:, ::stride])), diagnostics


def _check_peaks_visited(peaks: list[Peak], centred: Floats) -> None:
    """Chains that all stay on one of two peaks agree with each other, so R-hat cannot see it."""
    for peak in peaks[1:]:
        if peak.share > _TELLING_SHARE and not centred[1].min() < peak.centre[1] < centred[1].max():
            raise FitError(
                "The regression on similarity fits these data in two separate ways, and the sampler found only one, "
                "so there is no estimate or verdict. Use fusion=inheritance or method=robust."
            )


def _rows(regression: Regression) -> dict[str, Floats]:
    """An interval counts as a survival to its start, and then a failure before its end."""
    parts = [source.data.merged(censored_rows=_MOST_ROWS, exact_rows=_MOST_ROWS) for source in regression.sources]
    data = Observations.joined(parts)
    similarity = np.repeat([source.similarity for source in regression.sources], [len(part) for part in parts])
    seen, between = data.lower > 0, data.is_interval
    rows = {
        "similarity": similarity[seen],
        "log_time": np.log(data.lower[seen]),
        "count": data.count[seen],
        "failures": (data.count * data.is_exact)[seen],
    }
    if between.any():
        ratio = np.maximum(data.lower[between] / data.upper[between], 1e-300)
        rows |= {
            "interval_similarity": similarity[between],
            "interval_log_end": np.log(data.upper[between]),
            "interval_log_ratio": np.log(ratio),
            "interval_count": data.count[between],
        }
    return rows


@cache
def _compiled(with_intervals: bool) -> Any:
    return compile_model(lambda: _model(with_intervals))


def _model(with_intervals: bool) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    def given(name: str, dimensions: int = 1) -> Any:
        return pm.Data(name, np.ones((4,) * dimensions))

    with pm.Model() as model:
        whitened = pm.Flat("whitened", shape=4)
        centred = given("origin") + (given("root", 2) * whitened).sum(axis=1)
        centring = Centring(given("centre", 0), given("width", 0), given("position"), given("leverage"))
        alpha1, beta1, alpha2, beta2 = coefficients = centring.coefficients(centred, pt.exp)
        pm.Potential("prior", -0.5 * pt.sum(((pt.stack(coefficients) - given("mean")) / given("sd")) ** 2))

        def log_shape_and_hazard(similarity: Any, log_time: Any) -> tuple[Any, Any]:
            log_shape = alpha1 + beta1 * similarity
            return log_shape, alpha2 + beta2 * similarity + pt.exp(log_shape) * log_time

        log_shape, log_hazard = log_shape_and_hazard(given("similarity"), given("log_time"))
        pm.Potential("log_failure_rate", pt.sum(given("failures") * (log_shape + log_hazard)))
        pm.Potential("log_survival", -pt.sum(given("count") * pt.exp(log_hazard)))
        if with_intervals:
            log_shape, log_hazard = log_shape_and_hazard(given("interval_similarity"), given("interval_log_end"))
            within = pt.exp(log_hazard) * -pt.expm1(pt.exp(log_shape) * given("interval_log_ratio"))
            pm.Potential("log_failure_within", pt.sum(given("interval_count") * pt.log(-pt.expm1(-within))))
    return model
