"""Colours that the charts and the page share. Recipes' colours are light enough for dark text, and none is red."""

from collections.abc import Iterable, Mapping
from colorsys import hls_to_rgb

from cpsat_batch.data.instance import Instance
from cpsat_batch.data.operations import operations_of
from cpsat_batch.reports.abbreviations import abbreviations

INK = "#1c2530"
MUTED = "#5d6875"
RULE = "#dde2e8"
SETUP = "#566170"
DOWNTIME = "#e4e7eb"
UNSTAFFED = "#fbf3dc"
LATE = "#d0202e"
ACCENT = "#1f66b3"

_FIRST = ("#6fb1ea", "#f5ad56", "#62c6a5", "#c6a0e8", "#ecd95a", "#f2a0c0", "#a9cf6b", "#c9a585", "#66d3e0", "#9a9ff0")
_GOLDEN_SECTION = 0.381966


def legend_names(instance: Instance, used: Iterable[str] = ()) -> dict[str, str]:
    """For each family that is ordered, in the instance's order, and then any other that a plan has `used`.

    Steps without a family of their own go by their item, or a job shop would need a colour for every batch.
    """
    ordered = {order.item for order in instance.orders if order.quantity}
    operations = [operation for own in operations_of(instance.items).values() for operation in own]
    items = {own.family: own.item.name for own in operations if not own.work.family}
    families = [*(own.family for own in operations if own.item.name in ordered), *used]
    return {family: items.get(family, family) for family in families}


def recipe_colours(instance: Instance, used: Iterable[str] = ()) -> dict[str, str]:
    names = legend_names(instance, used)
    colours = {name: _colour(index) for index, name in enumerate(dict.fromkeys(names.values()))}
    return {family: colours[name] for family, name in names.items()}


def recipe_forms(names: Mapping[str, str]) -> dict[str, list[str]]:
    """Of `legend_names`, each family's labels from the longest down. `Gear/Turn` shortens to `Gear`."""
    forms = abbreviations(names.values())
    return {family: [family] * (family != name) + forms[name] for family, name in names.items()}


def _colour(index: int) -> str:
    if index < len(_FIRST):
        return _FIRST[index]
    hue = 0.06 + 0.86 * (index * _GOLDEN_SECTION % 1)
    lightness, saturation = ((0.68, 0.36), (0.82, 0.75), (0.73, 0.6))[index % 3]
    return "#" + "".join(f"{round(255 * part):02x}" for part in hls_to_rgb(hue, lightness, saturation))
