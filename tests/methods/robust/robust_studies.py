"""Small seeded studies, and the one call that assesses them."""

import numpy as np
import pandas as pd

import reliafuse


def repairs(seed=0, shift=0.0, sizes=(10, 20, 20)):
    """Lognormal times of spread 0.5, with the prior sources moved by `shift` spreads."""
    source = np.repeat(["field", "first", "second", "third"][: len(sizes)], sizes)
    scores = np.random.default_rng(seed).standard_normal(len(source))
    return pd.DataFrame({"source": source, "time": 30 * np.exp(0.5 * (scores + shift * (source != "field")))})


def lives(seed=0, sizes=(10, 20, 20)):
    """Weibull lives of shape 2, censored near their 75th percentile."""
    source = np.repeat(["field", "first", "second", "third"][: len(sizes)], sizes)
    times = 1000 * np.random.default_rng(seed).weibull(2, len(source))
    status = np.where(times < 1180, "failed", "suspended")
    return pd.DataFrame({"source": source, "time": np.minimum(times, 1180), "status": status})


STUDIES = {"repair": repairs, "life": lives}


def assess(data, kind="repair", **options):
    return reliafuse.assess(data, kind=kind, plan="none", **options).to_dict()


def textbook(data, kind="repair", **options):
    """Under the usual family, stated, so that no shapes are averaged and the field counts in full."""
    return assess(data, kind, **{"family": "lognormal" if kind == "repair" else "weibull", **options})


def interval(result, metric="mean"):
    return np.array([result["metrics"][metric][key] for key in ("lower", "estimate", "upper")])


def width(result, metric="mean"):
    lower, _, upper = interval(result, metric)
    return np.inf if upper is None else np.log(upper / lower)


def warned(result):
    return {warning["code"]: warning["message"] for warning in result["warnings"]}
