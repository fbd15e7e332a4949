"""One figure of a table, what the product makes of it, and the verdict."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, get_args

Verdict = Literal["match", "erratum", "differs", "quoted"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


@dataclass(frozen=True)
class Slip:
    """A named mistake that, when it is made on purpose, gives a printed figure back."""

    name: str
    explanation: str
    rounding: bool = False  #: whether it is only one of rounding


def half_unit(printed: str) -> float:
    """Half a unit of the last printed digit: the most that rounding can explain."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


@dataclass(frozen=True)
class Cell:
    """A reference figure beside the product's value. The row and column must be unique within the table.

    ``reference`` is text when it is a printed figure, so that its precision is known, and a number when it is a
    closed form. ``computed`` is None for another author's figure, which is only quoted.
    """

    row: str
    column: str
    reference: str | float
    computed: float | None = None
    #: Allowed beyond the printed precision, as a share of the reference; or (below, above) for a one-sided claim.
    tolerance: float | tuple[float, float] = 0.0
    slip: Slip | None = None
    slipped: float | None = None  #: the value with the slip made
    note: str = ""  #: what is known; a cell that differs must have one

    def accepts(self, value: float) -> bool:
        """Whether a value rounds to the printed figure, or lies within the tolerance of it."""
        reference = float(self.reference)
        rounding = half_unit(self.reference) * (1 + 1e-9) if isinstance(self.reference, str) else 0.0
        below, above = self.tolerance if isinstance(self.tolerance, tuple) else (self.tolerance, self.tolerance)
        return -max(rounding, below * abs(reference)) <= value - reference <= max(rounding, above * abs(reference))

    @property
    def verdict(self) -> Verdict:
        """It follows from the numbers alone. A value that is not a number differs."""
        if self.computed is None:
            return "quoted"
        if self.accepts(self.computed):
            return "match"
        if self.slip is not None and self.slipped is not None and self.accepts(self.slipped):
            return "erratum"
        return "differs"

    @property
    def deviation(self) -> float | None:
        """Computed over reference, less one; the plain difference where the reference is zero."""
        if self.computed is None or not math.isfinite(self.computed):
            return None
        reference = float(self.reference)
        return self.computed / reference - 1 if reference else self.computed
