from fractions import Fraction

from cpsat_batch import check
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.search.whole_search import WholeSearch
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent


def proven(instance, anchoring="free"):
    """From no schedule at all; None if there is none."""
    ticks = Ticks(instance, anchoring)
    incumbent = Incumbent(ticks.problem, None if ticks.problem.demand else ())
    WholeSearch(incumbent, CpSettings()).run(Budget(30, counts_work=True))
    if incumbent.infeasible:
        return None
    verdict = check(instance, ticks.schedule(incumbent.plan), anchoring=anchoring)
    assert (verdict.valid, verdict.objective) == (True, ticks.cost(incumbent.bound))
    return Fraction(verdict.objective)
