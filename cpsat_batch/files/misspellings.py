"""Families whose names look like slips of the keyboard. Such a family shares no batch and has no changeovers."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from cpsat_batch.data.instance import Instance
from cpsat_batch.data.operations import operations_of
from cpsat_batch.errors import quoted

_SHORTEST_WORD = 4
_LONGEST_NAME = 60
_LARGEST_GROUP = 10
"""More names than this that differ in the same letter are a series."""
_LIKE_DIGITS = re.compile(r"(?<=\d)[Ool]|[Ool](?=\d)")


def misspelt_families(instance: Instance) -> Iterator[str]:
    """A warning for each. The name that changeovers or more items use is taken to be the right one."""
    operations = [operation for own in operations_of(instance.items).values() for operation in own]
    uses = Counter(operation.family for operation in operations)
    stated = {operation.work.family for operation in operations}
    ruled = {name for own in instance.changeovers for name in (own.from_item, own.to_item)}
    groups: dict[str, list[str]] = {}
    for name in (
        name
        for name in (*uses, *sorted(ruled - uses.keys()))
        if len(name) <= _LONGEST_NAME and (name in stated or name in ruled)
    ):
        key = _key(name)
        for rest in {key, *(key[:n] + key[n + 1 :] for n, character in enumerate(key) if character.isalpha())}:
            groups.setdefault(rest, []).append(name)
    pairs = {pair for names in groups.values() if len(names) <= _LARGEST_GROUP for pair in combinations(names, 2)}
    for pair in sorted(pairs):
        right, wrong = sorted(pair, key=lambda name: (name not in ruled, -uses[name], -len(_key(name))))
        if wrong not in ruled and (right in ruled or uses[wrong] == 1) and _is_slip(wrong, right):
            user = next(operation.label for operation in operations if operation.family == wrong)
            yield (
                f"warning: the family {quoted(wrong)} of {user} looks misspelt; did you mean "
                f"{quoted(right)}? As written, they are two families that share no batch and no changeovers"
            )


def _key(name: str) -> str:
    with_digits = _LIKE_DIGITS.sub(lambda letter: "1" if letter[0] == "l" else "0", name)
    return re.sub(r"[\s_-]+", "", with_digits.casefold()).rstrip(".")


def _is_slip(first: str, second: str) -> bool:
    """One letter of a whole word is missing, wrong or swapped. Series differ in digits or in short codes."""
    if _key(first) == _key(second):
        return True
    words = [re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)) for name in (first, second)]
    if len(words[0]) != len(words[1]):
        return False
    differing = [pair for pair in zip(*words, strict=True) if pair[0].casefold() != pair[1].casefold()]
    if len(differing) != 1:
        return False
    shorter, longer = sorted(differing[0], key=len)
    if len(longer) < _SHORTEST_WORD or not longer.isalpha() or longer.lower() == longer.upper():
        return False
    if len(shorter) < len(longer):
        return True
    places = [n for n, pair in enumerate(zip(shorter.lower(), longer.lower(), strict=False)) if pair[0] != pair[1]]
    if len(places) == 1:  # TEMPA and TEMPB are a series, and Gold and Cold two words
        return places[0] != 0 and not (places[0] == len(longer) - 1 and longer.isupper())
    return len(places) == 2 and places[1] == places[0] + 1 and sorted(shorter.lower()) == sorted(longer.lower())
