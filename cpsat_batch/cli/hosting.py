"""What a mode gets from the command's process."""

from contextlib import AbstractContextManager


def is_own(mode: str) -> bool:
    from cpsat_batch.solving.plugins import OWN_MODES

    return mode in OWN_MODES


def hosting(mode: str) -> AbstractContextManager[None]:
    from cpsat_batch.study.users_code import hosting_heuristics, printing_diverted

    return printing_diverted() if is_own(mode) else hosting_heuristics()
