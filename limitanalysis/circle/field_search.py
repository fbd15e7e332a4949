"""The stages by which a free field is found: each solves on a mesh fitted to the movement of the one before."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from limitanalysis.circle import region
from limitanalysis.circle.balance import Balance, NotAdmissible, Paths
from limitanalysis.circle.clay import Clay
from limitanalysis.circle.field_check import recompute
from limitanalysis.circle.field_program import choose_flow
from limitanalysis.circle.space import Flow, Space
from limitanalysis.settings import Settings


@dataclass(frozen=True)
class Stage:
    """One cone program."""

    rays: int
    rings: tuple[float, ...]
    modes: int
    exact: bool = True  #: Tresca's power chooses the field, and not von Mises'
    dilates: bool = False  #: it uses the tension cut-off, if the soil has one


_AXIAL_RINGS = (0.03, 0.12, 0.3, 0.5, 0.7, 0.87, 1.0)
_FINE_RINGS = (0.003, 0.01, 0.03, 0.07, 0.13, 0.21, 0.3, 0.4, 0.5, 0.6, 0.69, 0.77, 0.84, 0.9, 0.95, 1.0)
_AXIAL = (Stage(8, _AXIAL_RINGS, 1), Stage(12, _AXIAL_RINGS, 1), Stage(24, _FINE_RINGS, 1))
_SWAYING = (
    Stage(5, (0.08, 0.3, 0.6, 1.0), 3, exact=False),
    Stage(6, (0.1, 0.38, 0.7, 1.0), 4),
    Stage(8, (0.04, 0.17, 0.4, 0.62, 0.82, 1.0), 5),
)


def stages(clay: Clay, path: Paths, *, quick: bool = False) -> list[Stage]:
    """The stages for a path: axisymmetric if all its loads are. ``quick`` leaves out the finest.

    With a cut-off, the full series is that of soil without one and then one stage more, so it can only end lower.
    """
    sways = [0, 1, clay.rotation, clay.soil_mass + clay.surcharge_mass, 0]
    series = _SWAYING if (path.start * sways).any() or (path.directions * sways).any() else _AXIAL
    if quick:
        return [replace(stage, dilates=True) for stage in series[:-1]]
    return [*series, replace(series[-1], dilates=True)] if clay.strength.tension_cutoff else list(series)


def flows(
    clay: Clay, path: Paths, series: Sequence[Stage], settings: Settings
) -> Iterator[tuple[Flow, Balance] | None]:
    """Each stage's verified field, or None if it gave none. The series ends early at the time limit.

    The first stage always runs to its end, so that there is an answer.
    """
    part, took = region.whole_region(clay), 0.0
    for number, stage in enumerate(series):
        if number and settings.remaining < took:
            return
        started, space = time.monotonic(), Space(region.fan_in(part, stage.rays, stage.rings), stage.modes)
        soil = clay if stage.dilates else clay.without_cutoff()
        flow = choose_flow(
            soil, space, path, stage.exact, (lambda: settings.remaining < 0) if number else lambda: False
        )
        if flow is None and number and settings.remaining < 0:
            return
        try:
            found = None if flow is None else (flow, _least_balance(flow, soil, clay))
        except NotAdmissible:
            found = None
        took = time.monotonic() - started
        if found is not None:
            part = region.moving_part(found[0], clay)
        yield found


def _least_balance(flow: Flow, chosen_in: Clay, clay: Clay) -> Balance:
    """A balance in soil without a cut-off holds with one too. Keeping it spares a cut-off even the check's margin."""
    return min((recompute(flow, soil) for soil in dict.fromkeys([chosen_in, clay])), key=lambda each: each.power[0])
