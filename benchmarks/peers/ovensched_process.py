"""Runs in the Python that has discrete-optimization, without our packages: a request in, a line for each schedule out.

The solvers and their settings are those of its examples. They let a setup run during a stop, which the problem's
authors and our checker don't, so each is given that rule: the searches in their evaluation, CP-SAT as a constraint.
"""

# mypy: ignore-errors
import json
import os
import random
import sys
import time
from dataclasses import replace

import numpy as np
from discrete_optimization.generic_tools.callbacks.callback import Callback
from discrete_optimization.generic_tools.cp_tools import ParametersCp
from discrete_optimization.generic_tools.ls.local_search import ModeMutation, RestartHandlerLimit
from discrete_optimization.generic_tools.ls.simulated_annealing import SimulatedAnnealing, TemperatureSchedulingFactor
from discrete_optimization.generic_tools.mutations.mutation_portfolio import PortfolioMutation
from discrete_optimization.ovensched.problem import MachineData, OvenSchedulingProblem, OvenSchedulingSolution, TaskData
from discrete_optimization.ovensched.solvers.cpsat import OvenSchedulingCpSatSolver
from discrete_optimization.ovensched.solvers.heuristic import HeuristicOvenSchedulingSolver
from discrete_optimization.ovensched.solvers.mutations import OvenPermutationMixedMutation, ScheduleAwareMixedMutation

_SPARE_BATCHES = 1.2
_LEAST_JOBS_TO_SHUFFLE = 8
_NO_END = 10**9


class Ovens(OvenSchedulingProblem):
    def __init__(self, instance):
        jobs = [TaskData(**job | {"eligible_machines": set(job["eligible_machines"])}) for job in instance["jobs"]]
        machines = [MachineData(**machine) for machine in instance["machines"]]
        self.stretches = [list(machine.availability) for machine in machines]  # their own list joins those that touch
        super().__init__(len(jobs), len(machines), jobs, machines, instance["setup_costs"], instance["setup_times"])
        self.additional_data = instance["weights"]

    def evaluate(self, variable):
        """A job without a place is worse than all being late."""
        timed = self.earliest(variable)
        terms = super().evaluate(timed)
        terms["nb_late_jobs"] += (self.n_jobs - len(timed.schedule_per_task)) * (self.n_jobs + 1)
        return terms

    def earliest(self, solution):
        """Its sequences, with each setup and its batch in one open stretch. A batch that finds none is left out."""
        timed = {}
        for machine, batches in solution.schedule_per_machine.items():
            timed[machine], free, last = [], 0, self.machines_data[machine].initial_attribute
            for batch in batches:
                jobs = [self.tasks_data[job] for job in batch.tasks]
                setup, duration = self.setup_times[last][batch.task_attribute], max(job.min_duration for job in jobs)
                ready = max(free + setup, *(job.earliest_start for job in jobs))
                for opens, closes in self.stretches[machine]:
                    if (start := max(ready, opens + setup)) + duration <= closes:
                        timed[machine].append(replace(batch, start_time=start, end_time=start + duration))
                        free, last = start + duration, batch.task_attribute
                        break
        return OvenSchedulingSolution(self, timed)


class Follower(Callback):
    """Sends each better schedule that is whole, and ends a search at `until`."""

    def __init__(self, problem, channel):
        self.problem, self.channel = problem, channel
        self.until = self.best = self.cost = self._latest = None

    def on_step_end(self, step, res, solver):
        if len(res) and res[-1][0] is not self._latest:
            self._latest = res[-1][0]
            timed, cost = self.problem.earliest(self._latest), solver.aggreg_from_sol(self._latest)
            if len(timed.schedule_per_task) == self.problem.n_jobs and (self.best is None or cost < self.cost):
                self.best, self.cost = timed, cost
                sequences = timed.schedule_per_machine.items()
                batches = [(m, b.start_time, list(map(int, b.tasks))) for m, own in sequences for b in own]
                print(json.dumps(batches), file=self.channel, flush=True)
        return time.monotonic() > self.until


def anneal(problem, follower, _):
    moves = [ScheduleAwareMixedMutation(problem), OvenPermutationMixedMutation(problem)]
    weights = [0.81, 0.19] if problem.n_jobs >= _LEAST_JOBS_TO_SHUFFLE else [1, 0]
    restarts = RestartHandlerLimit(nb_iteration_no_improvement=485)
    solver = SimulatedAnnealing(
        problem=problem,
        mutator=PortfolioMutation(problem=problem, list_mutations=moves, weight_mutations=weights),
        restart_handler=restarts,
        temperature_handler=TemperatureSchedulingFactor(0.157, restarts, 0.9999999997),
        mode_mutation=ModeMutation.MUTATE,
    )
    solver.solve(_NO_END, problem.get_dummy_solution(), [follower])


def ruin_and_recreate(problem, follower, _):
    HeuristicOvenSchedulingSolver(problem).solve([follower], num_local_search_iterations=_NO_END)


def improve_with_cpsat(problem, follower, request):
    solver, start = OvenSchedulingCpSatSolver(problem), follower.best
    solver.init_model(start and int(start.get_max_nb_batch_per_machine() * _SPARE_BATCHES))
    if start:
        solver.set_warm_start(start)
    _keep_setups_out_of_stops(problem, solver, start)
    parameters = ParametersCp.default_cpsat()
    parameters.nb_process = request["workers"]
    if (seconds := follower.until - time.monotonic()) > 0:
        solver.solve([follower], parameters, seconds, {"random_seed": request["seed"]})


def _keep_setups_out_of_stops(problem, solver, hint):
    """No setup begins before the stretch in which its batch starts, and no batch ends after it."""
    model, variables = solver.cp_model, solver.variables
    for machine, stretches in enumerate(problem.stretches):
        hinted = hint.schedule_per_machine[machine] if hint else []
        for slot, present in enumerate(variables["batch_present"][machine]):
            start, end, setup = (variables[name][machine][slot] for name in ("batch_start", "batch_end", "setup_time"))
            chosen = [model.new_bool_var("") for _ in stretches]
            model.add(sum(chosen) == present)
            for is_chosen, (opens, closes) in zip(chosen, stretches, strict=True):
                model.add(start - setup >= opens).only_enforce_if(is_chosen)
                model.add(end <= closes).only_enforce_if(is_chosen)
                if hint:
                    model.add_hint(is_chosen, slot < len(hinted) and opens <= hinted[slot].start_time < closes)


_STAGES = {
    "sa": [(anneal, 1)],
    "lns": [(ruin_and_recreate, 1)],
    "cpsat": [(ruin_and_recreate, 0.15), (anneal, 0.3), (improve_with_cpsat, 1)],
}
"""Each with the share of the time at which it ends. CP-SAT starts from the better search's schedule."""


def main():
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # the library prints
    print("loaded", file=channel, flush=True)
    request = json.loads(sys.stdin.readline())
    began, seconds, seed = time.monotonic(), request["seconds"], request["seed"]
    random.seed(seed)
    np.random.seed(seed)
    problem = Ovens(request["instance"])
    follower = Follower(problem, channel)
    for stage, share in _STAGES[request["method"]]:
        follower.until = began + seconds * share
        stage(problem, follower, request)


if __name__ == "__main__":
    main()
