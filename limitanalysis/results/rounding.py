"""Bounds as text, rounded so that they stay bounds."""

import math
from collections.abc import Callable
from fractions import Fraction


def number(value: float, kind: str = "estimate", figures: int = 4) -> str:
    """Four significant figures. A bound is rounded outwards, so that what is printed is a bound too."""
    if value == 0:
        return "0"
    decimals = max(figures - 1 - math.floor(math.log10(abs(value))), 0)
    roundings: dict[str, Callable[[Fraction], int]] = {"upper": math.ceil, "lower": math.floor}
    return f"{roundings.get(kind, round)(Fraction(str(value)) * 10**decimals) / 10**decimals:.{decimals}f}"


def above(estimate: float, upper: float) -> tuple[str, str]:
    """An estimate and the upper bound that it exceeds, with as many figures as it takes to show that."""
    pairs = [(number(estimate, "estimate", figures), number(upper, "upper", figures)) for figures in range(4, 13)]
    return next((pair for pair in pairs if float(pair[0]) > float(pair[1])), pairs[-1])


def between(lower: float | None, upper: float | None, figures: int = 4) -> str:
    """Two bounds in words, of which one may be missing."""
    low, high = number(lower or 0.0, "lower", figures), number(upper or 0.0, "upper", figures)
    if upper is None:
        return f"at least {low}"
    return f"at most {high}" if lower is None else f"between {low} and {high}"


def span(lower: float, upper: float, *, figures: int = 5) -> tuple[str, str]:
    """Two bounds for a line of progress, rounded outwards. Either may be infinite."""
    low = number(lower, "lower", figures) if math.isfinite(lower) else f"{lower}"
    return low, number(upper, "upper", figures) if math.isfinite(upper) else f"{upper}"
