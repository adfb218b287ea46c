"""A result for a plan that no search has touched, so that any report can show it."""

from cpsat_batch.checking.checker import Verdict
from cpsat_batch.data.clock import counted
from cpsat_batch.data.instance import Anchoring, Instance
from cpsat_batch.data.result import Result, Status, of_instance


def as_it_stands(instance: Instance, verdict: Verdict, anchoring: Anchoring = "free") -> Result:
    """Nothing is proven about it, so its bound is 0."""
    rules = {violation.rule for violation in verdict.violations}
    result = Result(
        status=Status.INVALID if rules - {"due"} else Status.LATE if rules else Status.FEASIBLE,
        objective=verdict.objective,
        bound=0,
        batches=verdict.batches,
        reason=f"the plan breaks the rules in {counted(len(verdict.violations), 'place')}" if rules else "",
        late_orders=verdict.late_orders,
        mode="check",
        anchoring=anchoring,
        notes=(*verdict.warnings, *verdict.notes),
        costs=verdict.costs,
        violations=tuple(violation.message for violation in verdict.violations),
    )
    return of_instance(result, instance)
