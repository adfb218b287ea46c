"""The models whose numbers are small enough for CP-SAT's proofs to be trusted.

OR-Tools 9.15 accepts sums of up to 63 bits, but one rule of its presolve adds coefficients in 32. False optima of the
slot model were seen from ranges of 2**46 with presolve and, rarely, from 2**35 without it.
"""

from collections.abc import Iterator, Sequence

from ortools.sat.python.cp_model import CpModel

SAFE_RANGE = 2**30
"""The most by which a variable, a sum or the objective may vary."""
_SAFE_VALUE = 2**40

WARNING = (
    f"this model's sums range over more than {SAFE_RANGE:,}, where CP-SAT can report a false OPTIMAL, INFEASIBLE or "
    "bound. Its schedules are valid. For proofs, round the times and costs or use coarser units."
)


def in_safe_range(model: CpModel) -> bool:
    ranges = []
    for variable in model.proto.variables:
        domain = variable.domain
        least, most = domain[0], domain[len(domain) - 1]
        if most - least > SAFE_RANGE or max(-least, most) > _SAFE_VALUE:
            return False
        ranges.append(most - least)
    return all(
        sum(abs(factor) * ranges[max(index, ~index)] for index, factor in zip(*terms, strict=True)) <= SAFE_RANGE
        for terms in _sums(model)
    )


def _sums(model: CpModel) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    """The variables and coefficients of each. Reading a field that isn't there would create it."""
    proto = model.proto
    if proto.has_objective():
        yield proto.objective.vars, proto.objective.coeffs
    for constraint in proto.constraints:
        if constraint.has_linear():
            linear = constraint.linear
            yield linear.vars, linear.coeffs
        elif constraint.has_lin_max():
            yield from ((term.vars, term.coeffs) for term in constraint.lin_max.exprs)
        elif constraint.has_cumulative():
            yield from ((term.vars, term.coeffs) for term in constraint.cumulative.demands)
