"""Compiling PyMC models and sampling them by nutpie: quietly, reproducibly, and only with checks passed."""

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliafuse.schemas.errors import FitError

# The bars of Vehtari et al. (2021), "Rank-normalization, folding, and localization".
LARGEST_R_HAT = 1.01
LEAST_EFFECTIVE_DRAWS = 400

_TARGET_ACCEPT = 0.99
_LIBRARIES = ("pymc", "pytensor", "arviz", "nutpie", "numba")


class Sampling(NamedTuple):
    draws: int  # for each chain
    chains: int
    seed: int


class Diagnostics(NamedTuple):
    """The worst value of each check over all parameters."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int

    def faults(self) -> list[str]:
        """The checks that failed, in words. A check that could not be computed has failed."""
        faults = []
        if self.divergences:
            faults.append(f"{self.divergences} of its steps diverged")
        if not self.r_hat <= LARGEST_R_HAT:
            faults.append(f"its chains disagree (R-hat is {self.r_hat:.3f}, above {LARGEST_R_HAT})")
        effective = np.minimum(self.ess_bulk, self.ess_tail)
        if not effective >= LEAST_EFFECTIVE_DRAWS:
            faults.append(f"it has {effective:.0f} effective draws, fewer than {LEAST_EFFECTIVE_DRAWS}")
        return faults


@contextmanager
def quiet() -> Iterator[None]:
    """Silence the sampling libraries. They warn of their own futures and compilers; `Diagnostics` judges the fit."""
    loggers = [logging.getLogger(name) for name in _LIBRARIES]
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        import pymc  # noqa: F401  (it sets its log level on import, so it must come before ours)

        levels = [logger.level for logger in loggers]
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def compile_model(build: Callable[[], Any]) -> Any:
    """Compile the PyMC model that `build` returns. This takes seconds: cache it, and pass data through `pm.Data`."""
    with quiet():
        import nutpie

        return nutpie.compile_pymc_model(build())


def sample(
    compiled: Any,
    sampling: Sampling,
    *,
    data: Mapping[str, ArrayLike] | None = None,
    tune: int = 500,
) -> tuple[dict[str, NDArray[np.float64]], Diagnostics]:
    """Each variable's draws, chain after chain along the first axis, and the checks that they passed.

    `data` replaces the model's `pm.Data` values for this call only. Every variable is checked but those that never
    vary, such as a fixed `pm.Deterministic`.
    """
    with quiet():
        import nutpie

        model = compiled.with_data(**data) if data else compiled
        # A blocking call would swallow Ctrl-C and return the draws so far as if they were all.
        start = partial(nutpie.sample, model, save_warmup=False, progress_bar=False, blocking=False)
        try:
            # When one chain of several cannot start, the rest run on unseen and crash Python at exit. So try one.
            start(draws=1, tune=10, chains=1, seed=sampling.seed, return_raw_trace=True).wait()
            trace = start(**sampling._asdict(), tune=tune, target_accept=_TARGET_ACCEPT).wait()
        except RuntimeError as error:
            cause = str(error).strip().partition("\n")[0]
            raise FitError(f"The sampler could not explore the posterior ({cause}). Try another method.") from error
        chains = {str(name): np.asarray(values, dtype=float) for name, values in trace.posterior.data_vars.items()}
        diagnostics = diagnose(chains, int(trace.sample_stats["diverging"].sum()))
    if faults := diagnostics.faults():
        cure = "Add data" if diagnostics.divergences else "Raise posterior.draws"
        raise FitError(
            f"The sampler's fit cannot be trusted, so there is no estimate or verdict: {'; '.join(faults)}. "
            f"{cure}, or try another method."
        )
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in chains.items()}, diagnostics


def diagnose(chains: Mapping[str, NDArray[np.float64]], divergences: int) -> Diagnostics:
    """Check arrays whose first two axes are chain and draw."""
    with quiet():
        import arviz

        scalars = np.concatenate([values.reshape(*values.shape[:2], -1) for values in chains.values()], axis=2)
        varying = [scalar for scalar in np.moveaxis(scalars, 2, 0) if np.ptp(scalar) != 0]
        if not varying or not np.isfinite(scalars).all():
            return Diagnostics(np.inf, 0.0, 0.0, divergences)
        return Diagnostics(
            float(np.max([arviz.rhat(scalar) for scalar in varying])),
            float(np.min([arviz.ess(scalar, method="bulk") for scalar in varying])),
            float(np.min([arviz.ess(scalar, method="tail", prob=(0.05, 0.95)) for scalar in varying])),
            divergences,
        )
