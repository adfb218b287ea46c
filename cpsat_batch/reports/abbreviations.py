"""Shorter forms of names that still tell them apart, for labels with little room."""

from collections import Counter
from collections.abc import Callable, Iterable

_LENGTHS = (64, 48, 40, 32, 26, 22, 18, 15, 12, 10, 8, 6, 4)


def abbreviations(names: Iterable[str]) -> dict[str, list[str]]:
    """By name, its forms from the whole name down. No form belongs to two names."""
    ordered = sorted(set(names))
    neighbours = zip(["", *ordered], ordered, [*ordered[1:], ""], strict=False)
    forks = {name: max(_shared(name, before), _shared(name, after)) for before, name, after in neighbours}
    places = {name: place for place, name in enumerate(ordered, 1)}
    styles: tuple[Callable[[str, int], str], ...] = (
        lambda name, length: _around(name, forks[name], length, head=length // 3 if length > 6 else 0),
        lambda name, length: _around(name, forks[name], length, head=0),
        lambda name, length: f"{_ends(name, max(2, length - 3))}~{places[name]}",
    )
    forms, owners = {name: [name] for name in ordered}, {name: name for name in ordered}
    for length in _LENGTHS:
        waiting = [name for name in ordered if len(name) > length]
        for style in styles:
            tried = {name: style(name, length) for name in waiting}
            uses, waiting = Counter(tried.values()), []
            for name, form in tried.items():
                if uses[form] == 1 and owners.setdefault(form, name) == name:
                    forms[name].append(form)
                else:
                    waiting.append(name)
    return forms


def _shared(name: str, other: str) -> int:
    return next(
        (place for place, (a, b) in enumerate(zip(name, other, strict=False)) if a != b), min(len(name), len(other))
    )


def _ends(name: str, length: int) -> str:
    tail = (length - 1) // 2 if length > 8 else 0
    return f"{name[: length - 1 - tail].rstrip()}…{name[len(name) - tail :].lstrip()}"


def _around(name: str, fork: int, length: int, head: int) -> str:
    """Keeps the place `fork`, where the name parts from the one most like it, and `head` characters of its start."""
    if "…" not in _ends(name, length)[: fork + 1]:
        return _ends(name, length)
    room = length - head - 2
    first = fork - room // 3
    if (word := name.rfind(" ", 0, fork) + 1) and fork - word < room:
        first = word
    if first + room + 1 >= len(name):
        return f"{name[:head]}…{name[-room - 1 :].lstrip()}"
    return f"{name[:head]}…{name[first : first + room].strip()}…"
