"""Improve any schedule by replacing a few of its batches at a time, with noise that fades as the budget ends."""

import random
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from cpsat_batch.cpsat.engine.runner import run
from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.search.replacing.choice_model import ChoiceModel
from cpsat_batch.cpsat.search.replacing.lane import Lane
from cpsat_batch.cpsat.search.replacing.openings import Opening
from cpsat_batch.cpsat.search.replacing.removal import Removal
from cpsat_batch.cpsat.search.replacing.walk import Walk
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan
from heuristics.threads import side_by_side

_TUNING = (
    "cp_model_presolve: false cp_model_probing_level: 0 linearization_level: 2 add_lp_constraints_lazily: false "
    "cut_level: 0 relative_gap_limit: 0.002"
)
_SECONDS_PER_SOLVE = 0.03
_SOLVES_PER_MODEL = 2
_MOST_EMPTIED = 6
_REMOVED = 1, 1, 2, 2, 3, 5
"""Of the emptied batches; the others keep their places. In a plain problem those would gain nothing."""
_CHANCE_OF_A_SECOND_FAMILY = 0.4
_NEAR = 4
_PLACES_TRIED = 16
_MACHINES_TRIED = 4
_HEAT = 0.6
"""The first temperature, in what a batch costs beyond its parts' processing."""
_NOISE = 0.3
_SECONDS_PER_BATCH_FOR_FULL_HEAT = 0.25
_WORK_PER_STEP = 0.006
_WORK_PER_BATCH = 2e-5


def improve_by_replacing(incumbent: Incumbent, budget: Budget, settings: CpSettings) -> None:
    """Until the incumbent, which needs a plan, is settled or the budget ends."""
    walk = Walk(incumbent, budget.spend)
    if len(walk.plan) > len(walk.fixed):
        thorough = budget.left * settings.workers / (len(walk.plan) * _SECONDS_PER_BATCH_FOR_FULL_HEAT)
        heat = _HEAT * min(1, thorough) ** 2
        workers = [_Worker(incumbent, walk, settings, number, budget.used) for number in range(settings.workers)]
        side_by_side([partial(worker.run, heat) for worker in workers], budget)


class _Worker:
    def __init__(self, incumbent: Incumbent, walk: Walk, settings: CpSettings, number: int, began: float) -> None:
        self._incumbent, self._problem, self._walk, self._settings = incumbent, incumbent.problem, walk, settings
        self._rng = random.Random(f"{settings.seed} {number} {began}")

    def run(self, heat: float, budget: Budget) -> None:
        incumbent, walk, total = self._incumbent, self._walk, budget.left
        while not incumbent.settled:
            budget.spend(_WORK_PER_STEP + len(walk.plan) * _WORK_PER_BATCH)
            best = incumbent.cost or 0
            temperature = heat * budget.left / total * (best - self._problem.processing_bound) / len(walk.plan)
            if walk.cost - best > temperature * len(walk.plan) / 2:
                walk.return_to_the_best()
            self._step(walk.plan, temperature, budget)

    def _step(self, plan: Plan, temperature: float, budget: Budget) -> None:
        rng, emptied = self._rng, self._choose(plan)
        removed = emptied if self._problem.is_plain else emptied[: rng.choice(_REMOVED)]
        if (lanes := self._lanes_without(plan, emptied, removed)) is None:
            return
        removal = Removal(self._problem, plan, emptied, removed, lanes)
        old, noise = removal.old_openings(), {}
        openings = list(old)
        for opening in removal.new_openings(_PLACES_TRIED, rng):
            budget.spend()
            openings.append(opening)
        for opening in openings:
            if (place := (opening.lane, opening.place, opening.job.family)) not in noise:
                noise[place] = round(rng.gauss(0, _NOISE * temperature))
            opening.cost += noise[place]
        model = ChoiceModel(self._problem, removal.parts, openings, old)
        settings = replace(self._settings, workers=1, seed=rng.getrandbits(31))
        allowance, as_it_was = temperature * rng.expovariate(1), _contents(old)
        for _ in range(_SOLVES_PER_MODEL):  # openings taken together can cost far more than each alone
            outcome = run(model, budget.share(_SECONDS_PER_SOLVE), settings, _TUNING, proving=False)
            if not outcome.plan or _contents(model.chosen) == as_it_was:
                return
            new = [opening for opening in model.chosen if opening not in old]
            if self._walk.replace(emptied, model.chosen, allowance) or not new:
                return
            model.rule_out(rng.choice(new))

    def _choose(self, plan: Plan) -> list[Load]:
        """A batch and the nearest ones of its family, and perhaps of a neighbour's too."""
        rng, free = self._rng, [load for load in plan if load not in self._walk.fixed] if self._walk.fixed else plan
        seed = rng.randrange(len(free))
        families = {free[seed].item}
        if rng.random() < _CHANCE_OF_A_SECOND_FAMILY:
            families.add(rng.choice(free[max(0, seed - _NEAR) : seed + _NEAR + 1]).item)
        own = sorted((load for load in free if load.item in families), key=lambda x: abs(x.start - free[seed].start))
        return own[: rng.randint(2, _MOST_EMPTIED)]

    def _lanes_without(self, plan: Plan, emptied: list[Load], removed: list[Load]) -> dict[int, Lane] | None:
        """Their machines, and a few more that could run their items."""
        problem, machines = self._problem, {load.machine for load in emptied}
        others = sorted(
            {m for load in emptied for item in problem.items(load) for m in problem.recipes[item]} - machines
        )
        machines.update(self._rng.sample(others, min(len(others), max(1, _MACHINES_TRIED - len(machines)))))
        lanes = {}
        for machine in sorted(machines):
            kept = [load for load in plan if load.machine == machine and load not in removed]
            if (lane := self._walk.lane(machine, kept)) is None:
                return None
            lanes[machine] = lane
        return lanes


def _contents(batches: Mapping[Opening, Load]) -> set[tuple[object, ...]]:
    return {(load.machine, opening.place, opening.start, load.lots) for opening, load in batches.items()}
