"""The one exception that bad input raises."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or usage. The message names the place, from the outside in, and then the cause."""

    def at(self, place: object) -> "InputError":
        """The same error, with the place that holds it in front."""
        return InputError(f"{place}: {self}")


def quoted(value: object) -> str:
    """A user's value for a message: in quotes, with control characters spelled out, and not too long."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else f"{text[:77]}..."


def listed(words: Iterable[str], most: int = 8) -> str:
    """For a message: the first few of many."""
    every = list(words)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if len(every) > most else "")
