"""What the data say of the third parameter: the shape of repair times, or the extension of a Weibull."""

from dataclasses import replace

import numpy as np

from reliafuse.charts import Listing
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.phrasing import axis_label, capitalised, duration, exact_percent, number, percent
from reliafuse.pipeline.case import AfterFusion, Beliefs, Outcome
from reliafuse.stats.arrays import estimate_levels, floats, weighted_quantile
from reliafuse.stats.extended_weibull import Limited, Threshold
from reliafuse.stats.generalised_gamma import GeneralisedGamma
from reliafuse.stats.posterior import Estimate


def with_shapes(case: AfterFusion, outcome: Outcome[Beliefs]) -> Outcome[Beliefs]:
    shapes, posterior = case.fusion.holding(ParameterPrior).model.shapes, outcome.value.posterior
    fitted = posterior.components[0]
    if case.has_populations:
        return _with_populations(case, outcome)
    if isinstance(fitted.family, Limited | Threshold) and len(posterior.components) == 1:
        return _with_parameter(case, outcome, fitted.family)
    if not (shapes and isinstance(fitted.family, GeneralisedGamma)):
        return outcome
    before = shapes.weights / shapes.weights.sum()
    after = (shapes.shapes[:, None] == fitted.family.shape) @ posterior.weights
    names = [GeneralisedGamma(q).words() for q in shapes.shapes]
    rows = list(zip(names, shapes.shapes.tolist(), before.tolist(), after.tolist(), strict=True))
    empirical_share = 1 - float(np.mean(fitted.share))
    figures = {
        "shapes": [dict(zip(("name", "q", "prior_weight", "weight"), row, strict=True)) for row in rows],
        "empirical_share": empirical_share,
    }
    favoured = [f"{names[index]} ({after[index]:.0%})" for index in np.argsort(-after)[:2] if after[index] >= 0.1]
    finding = f"Of the shapes of repair time, the data favour {' and '.join(favoured) or 'none'}."
    if empirical_share >= 0.005:
        finding += f" With so many times, their own distribution makes up {empirical_share:.0%} of the answer."
    table = Listing(
        "The shapes that the data favour",
        ["Shape", "Before the data", "After"],
        [[capitalised(name), f"{old:.0%}", f"{new:.0%}"] for name, _, old, new in rows],
        "The answer averages over these shapes. A long tail means rare repairs that take far longer than the rest.",
    )
    findings, charts = [*outcome.findings, finding], [*outcome.charts, table]
    return replace(outcome, figures={**outcome.figures, **figures}, findings=findings, charts=charts)


def _with_populations(case: AfterFusion, outcome: Outcome[Beliefs]) -> Outcome[Beliefs]:
    posterior, level = outcome.value.posterior, case.config.level
    figures, rows = {}, []
    for part in posterior.components:
        draws = {"share": np.asarray(part.share), "shape": 1 / part.spread, "scale": np.exp(part.location)}
        ends = {key: np.quantile(values, estimate_levels(level)) for key, values in draws.items()}
        figures[part.name] = {key: Estimate(*found)._asdict() for key, found in ends.items()}
        rows.append([part.name, *("{} ({} to {})".format(*map(number, found)) for found in ends.values())])
    columns = ["Population", "Share", "Shape", axis_label("scale", case.unit)]
    table = Listing("The two populations", columns, rows, f"Medians, with {exact_percent(level)} intervals.")
    finding = f"The {rows[0][0]} population has a share of {rows[0][1]}."
    return replace(
        outcome,
        figures={**outcome.figures, "populations": figures},
        findings=[finding, *outcome.findings],
        charts=[*outcome.charts, table],
    )


def _with_parameter(case: AfterFusion, outcome: Outcome[Beliefs], family: Limited | Threshold) -> Outcome[Beliefs]:
    values, place = np.unique(family.shape, return_inverse=True)
    tail = (1 - case.config.level) / 2
    found = weighted_quantile(
        values, floats(np.bincount(place, outcome.value.posterior.weights)), [0.5, tail, 1 - tail]
    )
    middle, lower, upper = (
        percent(value) if isinstance(family, Limited) else duration(value, case.unit) for value in found
    )
    finding = f"No unit fails before {middle} ({lower} to {upper})."
    if isinstance(family, Limited):
        finding = f"Of all units, {middle} ({lower} to {upper}) can fail; the rest never do, so there is no mean life."
    figures = {**outcome.figures, family.parameter: Estimate(*found.tolist())._asdict()}
    return replace(outcome, figures=figures, findings=[finding, *outcome.findings])
