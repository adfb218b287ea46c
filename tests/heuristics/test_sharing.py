"""Time goes to whoever gains."""

from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.local.search import LocalSearch
from heuristics.sharing import Rival, share_time
from heuristics.start.construction import first_schedule
from tests.heuristics.local.states import ticks_of


def shares(*rises):
    """Of rivals that raise the bound by these shares of the gap in a whole budget; None ends after one turn."""
    problem = ticks_of("works/works-1").problem
    incumbent, budget = Incumbent(problem, first_schedule(problem)), Budget(0.3, counts_work=True)
    gap = incumbent.cost // 2 - incumbent.bound

    def rival(rise):
        def run(turn):
            incumbent.raise_bound(incumbent.bound + int((rise or 0) * gap * turn.left / 0.3))
            turn.after(turn.left)
            return rise is not None

        return Rival(run)

    rivals = list(map(rival, rises))
    share_time(LocalSearch(incumbent, budget, 1, 0), rivals, budget, 1)
    assert not budget.left
    return [rival.seconds / 0.3 for rival in rivals]


def test_a_rival_that_gains_gets_the_time_and_one_that_doesnt_is_only_tried():
    idle, gaining, finished = shares(0, 1, None)
    assert finished < 0.06 < idle < 0.15 < 0.2 < gaining


def test_no_rival_starves_a_cooling_of_its_only_core():
    (gaining,) = shares(1)
    assert 0.3 < gaining < 0.55


def test_the_local_search_keeps_the_time_against_a_slow_rival():
    (slow,) = shares(0.0001)
    assert slow < 0.3
