"""Circles under a central vertical load: the time to a gap, and whether the bracket holds the exact value."""

import sys
import time

import limitanalysis as la

CLAY = la.Case({"shape": "circle", "width": 2}, {"cohesion": 1})
#: The case, the gap, the seconds allowed on two cores, and the exact value.
TARGETS = {
    "rough, on clay": (CLAY, 0.005, 15, 6.05),
    "smooth, on clay": (CLAY.with_values(roughness=0), 0.005, 15, 5.69),
    "Nγ at 30°": (CLAY.with_values(cohesion=0, friction_angle=30, unit_weight=1), 0.04, 60, 15.5),
}


def main() -> None:
    """Exit with 1 if a bracket misses its value or its gap. Time is only reported, since it depends on the machine."""
    la.solve(CLAY, gap=1)  # so that no import is timed
    failed = False
    for name, (case, gap, allowed, exact) in TARGETS.items():
        wall, cpu = time.perf_counter(), time.process_time()
        result = la.solve(case, gap=gap, time_limit=600)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        lower, upper, reached = result.lower or 0.0, result.upper or 0.0, result.gap or 2.0
        holds = lower <= exact <= upper and reached <= gap
        failed |= not holds
        print(
            f"{name:16} {lower:.4f} to {upper:.4f} {'holds' if holds else 'MISSES'} {exact}; gap {100 * reached:.2f} % "
            f"of {100 * gap:g} %; {wall:.1f} s of {allowed} s; {cpu:.1f} core-seconds; "
            f"{result.answer().details['triangles']} triangles",
            flush=True,
        )
    sys.exit(failed)


if __name__ == "__main__":
    main()
