from heuristics.bounds.fluid import fluid_bound
from tests.heuristics.bounds.solved import solved


def test_the_fluid_bound_is_never_above_the_optimum():
    useful = 0
    for problem, plan in solved(range(60)):
        if problem.full_loads_suffice and plan:
            assert fluid_bound(problem) <= problem.cost(plan), problem
            useful += fluid_bound(problem) > problem.processing_bound
    assert useful > 2
