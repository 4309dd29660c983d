"""The options that every figure accepts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from segpol_abm.base import checks
from segpol_abm.base.errors import InputError, at

# Results name these types, but must not load Matplotlib until a figure is asked for.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any

LARGEST_INCHES = 30
Colours = Mapping[str, Any] | Sequence[Any]


@dataclass(frozen=True)
class Style:
    """See `Result.plot`. None leaves a choice to the figure."""

    title: str | None = None
    size: tuple[float, float] | None = None
    dpi: float | None = None
    colours: Colours | None = None
    ax: Axes | Sequence[Axes] | None = None

    def __post_init__(self) -> None:
        checks.normalise(
            self,
            title=checks.optional(checks.text),
            size=checks.optional(lambda size: checks.pair(size, _between(1, 2 * LARGEST_INCHES, "inches"))),
            dpi=checks.optional(_between(20, 2400, "dots per inch")),
            colours=checks.optional(_as_colours),
        )
        if self.ax is not None and self.size:
            raise InputError("`ax` already has a figure with a size, so give only one of `ax` and `size`")

    def refuse_colours(self, figure: str) -> None:
        """For a figure in which no node has a colour."""
        if self.colours:
            with at("colours"):
                raise InputError(f"{figure} does not colour by node, so you cannot choose its colours")


def _between(least: float, most: float, unit: str) -> Any:
    def check(value: Any) -> float:
        if not least <= checks.number(value) <= most:
            raise checks.expected(f"from {least} to {most} {unit}", value)
        return float(value)

    return check


def _as_colours(value: Any) -> Colours:
    if isinstance(value, Mapping):
        return checks.table(value, _as_colour)
    return checks.items([value] if isinstance(value, str) else value, _as_colour)


def _as_colour(value: Any) -> str:
    """A colour as #rrggbb, or the name of a colour map."""
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    try:
        return to_hex(value)
    except (TypeError, ValueError):
        if isinstance(value, str) and value in colormaps:
            return value
        raise checks.expected("a colour such as red or #0072B2", value) from None


PLAIN = Style()
