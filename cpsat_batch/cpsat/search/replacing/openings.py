"""The places in a schedule where a family could have a batch, each with what it would cost there."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cpsat_batch.cpsat.search.replacing.jobs import Job
from cpsat_batch.cpsat.search.replacing.lane import Lane
from heuristics.problem import Demand, Load, Problem


@dataclass(eq=False)
class Opening:
    lane: Lane
    place: int
    """In the lane, of the batch that it would come before."""
    job: Job
    start: int
    cost: int
    """As if no other opening were taken but those that it `leads`."""
    pushes: Mapping[int, int]
    leads: "Opening | None"
    """The next batch of its run, without which it isn't there."""
    stays: bool = False
    """It is the batch at that place itself, which keeps its time and may get other lots."""


def empty_jobs(problem: Problem, machine: int, items: set[int]) -> list[Job]:
    """For each duration, a batch for all of these items of one family that it suits. The longest comes first."""
    durations = {item: problem.recipes[item][machine].duration for item in items if machine in problem.recipes[item]}
    jobs = []
    for duration in sorted(set(durations.values()), reverse=True):
        suited = {item for item, own in durations.items() if own <= duration <= problem.max_durations[item]}
        if suited:
            jobs.append(Job(problem, Load(0, machine, problem.families[min(suited)], 0), suited))
    return jobs


def aims(lane: Lane, place: int, job: Job, orders: list[Demand], rng: random.Random) -> list[int]:
    """Starts worth trying before that place: up against the next batch or a due date, or as soon as it can be."""
    opens = lane.starts[place - 1] if place else 0
    soonest = opens + (lane.jobs[place - 1].duration if place else 0) + job.after(lane.family_before(place))[0]
    on_time = {job.start_to_be_out_by(order.due) for order in orders}
    last = max(soonest, *on_time)
    if place < len(lane.jobs):
        last = min(last, lane.starts[place] - lane.jobs[place].after(job.family)[0] - job.duration)
    starts = {last, *(start for start in on_time if opens - job.duration < start < last)}
    for order in orders:
        first = max(soonest, order.release)
        is_pressed = first > job.start_to_be_out_by(order.due) or order.release > last
        if is_pressed and first < last + 2 * job.duration and (order.grace or order.release > last):
            starts.add(first)
    return rng.sample(sorted(starts), min(len(starts), 3))


def run_of_openings(lane: Lane, place: int, job: Job, aim: int, longest: int) -> Iterator[Opening]:
    """From the last batch of the run backward."""
    later, paid = None, 0
    pushed: Mapping[int, int] = {}
    for copies in range(1, longest + 1):
        if (found := lane.insert(place, job, copies, aim)) is None:
            return
        pushes = {index: push - pushed.get(index, 0) for index, push in found.pushes.items()}
        yield (later := Opening(lane, place, job, found.start, found.cost - paid, pushes, later))
        paid, pushed = found.cost, found.pushes
