"""Users' own heuristics, named as `module:function` or by an entry point."""

import inspect
import re
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from cpsat_batch.data.instance import Anchoring, Instance
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.errors import InputError, quoted, unknown
from cpsat_batch.solving.options import PAPER_MODES, SEARCH_MODES

ENTRY_POINT_GROUP = "cpsat_batch.heuristics"
OWN_MODES = (*SEARCH_MODES, *PAPER_MODES)

Heuristic = Callable[..., object]

_SETTINGS = ("time_limit", "seed", "anchoring")
_REFERENCE = re.compile(r"(?P<module>\w+(\.\w+)*):(?P<function>\w+(\.\w+)*)")


class HeuristicError(InputError):
    """The heuristic was found, and failed."""


def names_a_heuristic(text: str) -> bool:
    return bool(_REFERENCE.fullmatch(text)) or text in entry_points(group=ENTRY_POINT_GROUP).names


def run_heuristic(name: str, instance: Instance, anchoring: Anchoring, time_limit: float, seed: int) -> Schedule | None:
    """Call it in this thread and wait for it: keeping to the time limit is up to the heuristic."""
    heuristic = load_heuristic(name)
    settings = {"time_limit": time_limit, "seed": seed, "anchoring": anchoring}
    wanted = {setting: settings[setting] for setting in _wanted_settings(name, heuristic)}
    with _blaming(name, "failed"):
        schedule = heuristic(instance, **wanted)
    if schedule is not None and not isinstance(schedule, Schedule):
        raise HeuristicError(
            f"heuristic {name}{_definition(heuristic)} returned a {type(schedule).__name__}; "
            "it must return a cpsat_batch.Schedule, or None if it finds none"
        )
    return schedule


def load_heuristic(name: str) -> Heuristic:
    module_name, function_name = locate_heuristic(name)
    with _blaming(name, "can't be imported"):
        try:
            module = import_module(module_name)
        except ModuleNotFoundError as error:
            if not f"{module_name}.".startswith(f"{error.name}."):
                raise  # one that the module imports
            module = None
    if module is None:
        advice = "; leave out the .py" if module_name.endswith(".py") else ""
        raise InputError(f"heuristic {name}: there is no module {quoted(module_name)}{advice}")
    found: object = module
    for attribute in function_name.split("."):
        if not hasattr(found, attribute):
            missing = unknown("function", attribute, dir(found))
            advice = "; that package is part of cpsat-batch, so rename yours" if module_name == "heuristics" else ""
            raise InputError(f"heuristic {name}: {missing} in {getattr(module, '__file__', module_name)}{advice}")
        found = getattr(found, attribute)
    if not callable(found):
        raise InputError(f"heuristic {name}: it is a {type(found).__name__}, not a function")
    _wanted_settings(name, found)
    return found


def locate_heuristic(name: str) -> tuple[str, str]:
    """The names of its module and its function."""
    if reference := _REFERENCE.fullmatch(name):
        return reference["module"], reference["function"]
    installed = entry_points(group=ENTRY_POINT_GROUP)
    targets = sorted({(entry.module, entry.attr or "") for entry in installed.select(name=name)})
    if not targets:
        known = [*OWN_MODES, *sorted(installed.names.difference(OWN_MODES))]
        raise InputError(f"{unknown('mode', name, known)}; use {', '.join(known)}, or your own MODULE:FUNCTION")
    if len(targets) > 1:
        choices = " or ".join(":".join(target) for target in targets)
        raise InputError(f"several installed packages have a heuristic {quoted(name)}; name it as {choices}")
    return targets[0]


def in_words(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _wanted_settings(name: str, heuristic: Heuristic) -> list[str]:
    try:
        signature = inspect.signature(heuristic)
    except (TypeError, ValueError):  # compiled functions may have none
        return []
    wanted = [setting for setting in _SETTINGS if setting in signature.parameters]
    try:
        signature.bind(None, **dict.fromkeys(wanted))
    except TypeError as error:
        raise InputError(
            f"heuristic {name}{_definition(heuristic)} must take the instance, "
            f"and may take {', '.join(_SETTINGS)} by name: {error}"
        ) from None
    return wanted


@contextmanager
def _blaming(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise HeuristicError(f"heuristic {name} {what}{_place(error)}: {in_words(error)}") from error


def _place(error: BaseException) -> str:
    """The innermost line of the user's code: the last in the folder of the first that isn't Python's or ours."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_users(Path(frame.filename))]
    if not frames:
        return ""
    own = [frame for frame in frames if Path(frame.filename).parent == Path(frames[0].filename).parent]
    return f" at {own[-1].filename}, line {own[-1].lineno}, in {own[-1].name}"


def _is_users(file: Path) -> bool:
    if file.name.startswith("<frozen") or file.is_relative_to(Path(__file__).parents[1]):
        return False
    return file.is_relative_to(sysconfig.get_path("purelib")) or not file.is_relative_to(sysconfig.get_path("stdlib"))


def _definition(heuristic: Heuristic) -> str:
    code = getattr(inspect.unwrap(heuristic), "__code__", None)
    return f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
