"""The seven tables of Sawada, Nomachi and Chen against the closed form.

The figures that held their input are lost. The ground below was found by fitting, and gives their printed digits.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from geometry.plane import Floats
from geometry.profile import Profile
from limitanalysis import published
from limitanalysis.published.turning_block import Powers, TurningBlock
from validation.suite.cell import Cell, Slip, half_unit
from validation.suite.paper import read_rows

#: In m and degrees. The soil is weightless, with a cohesion of 1 t/m².
WIDTH, SLOPE = 10.0, 20.0
KPA_PER_TONNE = 9.80665
#: The paper's quasi-Newton search stops within this of the minimum.
TOLERANCE = 0.002

LOST_RADIUS = Slip(
    "Eq. 8 without r0",
    "The seismic rows of Tables 3 and 4 lie 3–13 % below Tables 5 to 7 for the same input. They come back from eq. 8 "
    "as printed, without r0, with γ = 1 in its inertia term and 0 in its weight term, and with the two limits on the "
    "search that the other tables show. That formula is dimensionally inconsistent.",
)
FACE_ONLY = Slip(
    "Only spirals through the face",
    "Eq. 11 makes the spiral leave through the face. Far behind the crest a spiral that leaves through the level top "
    "is weaker, so the printed capacity exceeds that of level ground. This is on the unsafe side.",
)
STOPPED_EARLY = Slip(
    "The search stops at θh = 180° − β",
    "The printed value is the least with θh ≤ 160°, and the true minimum lies beyond that.",
)
_UNCONVERGED = "The minimum is at θ0 = 80.8°. A search that stopped at 72° would give the printed value."


@dataclass(frozen=True)
class Entry:
    """The input of one column of a table. ``setback`` is in widths, and None on level ground."""

    friction_angle: float
    setback: float | None
    kh: float = 0.0
    mass_ratio: float = 1.0

    @property
    def ground(self) -> dict[str, Any]:
        """The arguments that describe the section."""
        slope = {} if self.setback is None else {"slope_angle": SLOPE, "setback": self.setback * WIDTH}
        return {"width": WIDTH, **slope}

    @property
    def label(self) -> str:
        """The entry in words."""
        place = "level" if self.setback is None else f"b/B = {self.setback:g}"
        seismic = f", kh = {self.kh:g}, x = {self.mass_ratio:g}" if self.kh else ""
        return f"φ = {self.friction_angle:g}°, {place}{seismic}"

    def solve(self, face_only: bool = False) -> published.Estimate:
        """What a user gets."""
        soil = {"cohesion": 1.0, "friction_angle": self.friction_angle, "kh": self.kh, "mass_ratio": self.mass_ratio}
        return published.sawada(face_only=face_only, **self.ground, **soil)

    def as_searched(self, inertia: float = 0.0) -> float:
        """The least value within the paper's limits. ``inertia`` is the γ of eq. 8's last term, which lacks r0."""

        def resistance(powers: Powers) -> Floats:
            spare = powers.cohesion - inertia * self.kh * powers.inertia / powers.radius
            return np.where(powers.end <= math.radians(180 - SLOPE), spare, np.inf)

        block = TurningBlock(Profile(**self.ground), math.radians(self.friction_angle), self.mass_ratio * self.kh, True)
        return block.critical(resistance).value


def entries(*tables: str) -> Iterator[tuple[Entry, dict[str, str]]]:
    """Each column of these tables, with its printed figures."""
    for row in read_rows(__package__, "printed.csv"):
        if row["table"] in tables:
            setback = float(row["setback"]) if row["setback"] else None
            yield Entry(float(row["friction_angle"]), setback, float(row["kh"]), float(row["mass_ratio"])), row


def cells(table: str) -> Iterator[Cell]:
    """The capacity in both units, its ratio to that of static level ground, and the depth of the slip line."""
    level = Entry(30, None).solve().value
    scales = {"Q": 1.0, "kPa": KPA_PER_TONNE, "ratio": 1 / level}
    for entry, row in entries(table):
        if row["method"]:
            yield from (Cell(f"{row['method']}, {entry.label}", column, row[column]) for column in scales)
            continue
        found, on_face = entry.solve(), entry.solve(face_only=True)
        if table in ("3", "4") and entry.kh:
            slip, slipped = LOST_RADIUS, entry.as_searched(inertia=1.0)
        elif on_face.value > found.value * (1 + TOLERANCE):
            slip, slipped = FACE_ONLY, on_face.value
        else:
            slip, slipped = STOPPED_EARLY, entry.as_searched()
        note = _UNCONVERGED if (entry.setback, entry.kh) == (0, 0.5) else f"{slip.name} gives {slipped:.2f} t/m²."
        # The figure in kPa was converted from the rounded one in t/m².
        allowed = max(TOLERANCE, half_unit(row["Q"]) / float(row["Q"]))
        for column, scale in scales.items():
            if row[column]:
                tolerance = 0.0 if column == "ratio" else allowed
                value = scale * found.value
                yield Cell(entry.label, column, row[column], value, tolerance, slip, scale * slipped, note)
        if row["depth"]:
            depth, on_face_depth = found.parameters["depth"], on_face.parameters["depth"]
            yield Cell(entry.label, "depth", row["depth"], depth, TOLERANCE, FACE_ONLY, on_face_depth)
