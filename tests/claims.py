"""Holds what `solve` claims against the brute force, on tiny instances that mix all the rules.

A long run prints each false claim with its seed:  python -m tests.claims --rules steps --first 0 --count 5000
"""

import sys
import time
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import click

from cpsat_batch import InputError, Instance, Status, check, solve
from tests.brute_force import hard_dates, least_cost, least_late
from tests.instances import tiny_loads, tiny_shop, tiny_steps

GENERATORS = {"shop": tiny_shop, "loads": tiny_loads, "steps": tiny_steps}
_PROVING_MODES = "cpsat", "auto", "cpsat", "customize"
_NARROW_MODES = "beam", "a2", "a1"
_WORK_WITHOUT_PROOF = 0.005


class Case(NamedTuple):
    instance: Instance
    anchoring: str
    allow_late: bool
    modes: tuple[str, ...]
    """The first should end with a proof."""


class Finding(NamedTuple):
    kind: str
    """`false`, or `unproven` if the search only ended too soon."""
    mode: str
    text: str


def case_of(rules, seed):
    """The generators go by `seed % 3`, so the choices here have other periods."""
    instance, allow_late = GENERATORS[rules](seed), seed % 5 == 4
    proving = _PROVING_MODES[seed % 2 if allow_late else seed % 4]
    modes = proving, "local", _NARROW_MODES[seed // 3 % 3]
    return Case(hurried(instance) if allow_late else instance, "free" if seed % 7 else "strict", allow_late, modes)


def hurried(instance):
    def sooner(order):
        if order.due is None:
            return order
        due = order.due * 2 // 3
        return replace(order, due=due, deadline=order.deadline and max(due, order.deadline * 2 // 3))

    try:
        return replace(instance, orders=list(map(sooner, instance.orders)))
    except InputError:  # two dates became one, so the stock now covers an order that has a fixed batch
        return instance


def truth_of(case):
    """(least lateness, fewest late orders, least cost), or None if there is no schedule."""
    if case.allow_late:
        return least_late(case.instance, case.anchoring)
    return None if (cost := least_cost(case.instance, case.anchoring)) is None else (0, 0, cost)


def findings(case, truth, work_limit):
    for mode in case.modes[:2] if case.allow_late else case.modes:
        proves = mode in _PROVING_MODES
        options = {"customize": lambda model: None} if mode == "customize" else {"mode": mode}
        options |= {"anchoring": case.anchoring, "allow_late": case.allow_late}
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", "a bug in cpsat-batch")
                result = solve(case.instance, work_limit=work_limit if proves else _WORK_WITHOUT_PROOF, **options)
        except Exception as error:
            is_refusal = isinstance(error, InputError) and ("doesn't cover" in str(error) or "common due" in str(error))
            if not (is_refusal and mode in _NARROW_MODES):
                yield Finding("false", mode, f"it raised {error!r}")
            continue
        if false := list(_false_claims(case, truth, result)):
            yield Finding("false", mode, f"{', '.join(false)}: {_in_words(case, truth, result)}")
        elif proves and not _is_proven(case, truth, result):
            yield Finding("unproven", mode, _in_words(case, truth, result))


def _false_claims(case, truth, result):
    if result.status is Status.INFEASIBLE:
        holds = {"infeasibility": truth is None, "reason": result.reason}
    elif result.status is Status.UNKNOWN:
        holds = {"bound": truth is None or truth[0] or Fraction(result.bound or 0) <= truth[2]}
    elif truth is None:
        holds = {"feasibility": False}
    else:
        verdict = check(case.instance, result.schedule, anchoring=case.anchoring)
        lateness, _, cost = reached = _reached(case, result)
        holds = {
            "schedule": {violation.rule for violation in verdict.violations} == ({"due"} if lateness else set()),
            "costs": (result.objective, result.costs) == (verdict.objective, verdict.costs),
            "late orders": (result.late_orders, result.hard_lateness) == (verdict.late_orders, lateness),
            "status": (result.status is Status.LATE) == (lateness > 0) <= case.allow_late,
            "brute force": truth <= reached,
            "bound": 0 <= Fraction(result.bound) <= min(cost, truth[2]),
            "optimality": lateness or (result.status is Status.OPTIMAL) == (result.bound == result.objective),
            "least lateness": not result.hard_lateness_proven or lateness == truth[0],
        }
    return (claim for claim, is_true in holds.items() if not is_true)


def _is_proven(case, truth, result):
    if truth is None:
        return result.status is Status.INFEASIBLE
    if truth[0]:
        return result.hard_lateness_proven and _reached(case, result) == truth
    return result.status is Status.OPTIMAL


def _reached(case, result):
    dates = hard_dates(case.instance)
    overruns = [over for late in result.late_orders if (over := late.completion - dates[late.order]) > 0]
    return max(overruns, default=0), len(overruns), Fraction(result.objective)


def _in_words(case, truth, result):
    def words(lateness, orders, cost):
        return f"cost {float(cost):g}" + (f" and {orders} orders up to {lateness} late" if lateness else "")

    found = "" if result.objective is None else f" with {words(*_reached(case, result))}"
    return f"{result.status}{found}, bound {result.bound}; the best is {words(*truth) if truth else 'no schedule'}"


@click.command(context_settings={"show_default": True})
@click.option("--rules", type=click.Choice(list(GENERATORS)), default="steps", help="Each has those before it too.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--count", default=100, help="Instances.")
@click.option("--work-limit", default=2.0, help="For each search that should end with a proof.")
def main(rules, first, count, work_limit):
    """Exits with 1 if a claim is false. `case_of(rules, seed)` gives the instance and its options."""
    tally, began = Counter(false=0, unproven=0), time.process_time()
    for done, seed in enumerate(range(first, first + count), 1):
        truth = truth_of(case := case_of(rules, seed))
        tally["infeasible" if truth is None else "late" if truth[0] else "feasible"] += 1
        for finding in findings(case, truth, work_limit):
            tally[finding.kind] += 1
            click.echo(f"{finding.kind}: {rules} seed {seed}, {finding.mode}: {finding.text}")
        if done % 500 == 0 or done == count:
            counts = ", ".join(f"{number} {kind}" for kind, number in tally.items())
            click.echo(f"seeds {first} to {seed}: {counts}, in {time.process_time() - began:.0f} CPU seconds")
    sys.exit(tally["false"] > 0)


if __name__ == "__main__":
    main()
