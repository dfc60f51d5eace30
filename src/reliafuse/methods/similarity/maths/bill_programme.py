"""The node mapping as a mixed-integer programme in PuLP (Hao and Pei 2025, eq. 4)."""

import warnings

import numpy as np
from scipy import sparse

from reliafuse.schemas.errors import FitError
from reliafuse.stats.bills import Indices, TooLargeError

MOST_ASSEMBLY_PAIRS = 90_000


def programmed_rows(first: sparse.csr_array, second: sparse.csr_array) -> Indices:
    """One direction of eq. 4, with the positive parts that it omits. No constraint joins the two directions."""
    import pulp

    rows, targets = first.shape[0], second.shape[0]
    if rows * targets > MOST_ASSEMBLY_PAIRS:
        raise TooLargeError(
            f"conversion.solver=mip takes at most {MOST_ASSEMBLY_PAIRS:,} pairs of assemblies, and they have "
            f"{rows * targets:,}; conversion.solver=nearest gives the same distance"
        )
    problem = pulp.LpProblem("mapping", pulp.LpMinimize)
    chosen, distances = [], []
    for row in range(rows):
        assembly = first[[row]]
        # In units of the row's sum, so that the solver's tolerances mean the same for screws and for engines.
        costs = np.maximum(assembly.data - second[:, assembly.indices].toarray(), 0).sum(axis=1) / assembly.data.sum()
        mapped = [problem.add_variable(f"z_{row}_{target}", cat=pulp.LpBinary) for target in range(targets)]
        for target, cost in enumerate(costs.tolist()):
            distance = problem.add_variable(f"x_{row}_{target}", lowBound=0)
            # The paper's large constant C need be no larger than the cost itself.
            problem += distance + cost * (1 - mapped[target]) >= cost
            distances.append(distance)
        problem += pulp.lpSum(mapped) == 1
        chosen.append(mapped)
    problem += pulp.lpSum(distances)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # PuLP 3 warns of its own calls
        problem.solve(pulp.HiGHS(msg=False, gapRel=0, gapAbs=0))
    values = np.array([[variable.value() or 0.0 for variable in mapped] for mapped in chosen])
    if not np.allclose(values.max(axis=1), 1):
        raise FitError("The mixed-integer programme found no mapping. Use conversion.solver=nearest.")
    return values.argmax(axis=1)
