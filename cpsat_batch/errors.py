"""The one exception that bad input raises, and words that its messages share."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or usage. The message names the place, from the outside in, and then the cause."""

    def at(self, place: object) -> "InputError":
        """The same error, with the place that holds it in front."""
        return InputError(f"{place}: {self}")


class NoSchedule(InputError):
    """An answer needs a schedule, and there is none. The command then ends as `solve` does without one."""


def quoted(value: object) -> str:
    """A user's value for a message: in quotes, with control characters spelled out, and not too long."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def listed(words: Iterable[str], most: int = 8) -> str:
    """For a message: the first few of many."""
    every = list(words)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")


def require_choice(field: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{field} must be one of {', '.join(choices)}, not {quoted(value)}")


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The words for a name that doesn't exist, with the likely one."""
    from difflib import get_close_matches

    close = get_close_matches(name, list(known), n=1, cutoff=0.7)
    return f"unknown {kind} {quoted(name)}" + (f" (did you mean {quoted(close[0])}?)" if close else "")


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Put the place, such as a file's name, in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise (error.at(place) if place else error) from None
