"""Remake every picture in docs/images, or those that are named: python docs/make_pictures.py [NAME ...]."""

import math
import runpy
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path

from shapely import Polygon
from signs import draw_signs

import limitanalysis as la
from limitanalysis.plots.figure import new_figure, save

EXAMPLES, IMAGES = Path(__file__).resolve().parent.parent / "examples", Path(__file__).resolve().parent / "images"


def example(name: str) -> la.Case:
    return la.read_case(EXAMPLES / f"{name}.toml")


def solved(name: str, method: str, gap: float, path: Path) -> None:
    la.solve(example(name), method, gap=gap, time_limit=120).plot(path)


def script(source: Path, path: Path) -> None:
    """Each example script saves a picture under its own name."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        runpy.run_path(str(source), run_name="__main__")
        path.write_bytes(Path(path.name).read_bytes())


def signs(path: Path) -> None:
    figure = new_figure(7.5, 3.6)
    draw_signs(figure.add_subplot())
    save(figure, path)


def fan(path: Path) -> None:
    slope, edge = example("footing_near_slope"), (1, 0)
    first = la.wedge((-1, 0), edge, 45, 75)
    line = la.log_spiral(edge, first.exterior.coords[1], sweep=48, pitch=30)
    end = slope.profile.exit(line.end, heading=3)
    last = Polygon([edge, line.end, end, *slope.profile.between(end, edge)])
    la.upper_bound(slope, la.Mechanism([first, *la.fan_blocks(edge, line, 12), last])).plot(path)


def zone(path: Path) -> None:
    case, edge = la.Case({"width": 2.0}, {"cohesion": 1, "friction_angle": 30}), (1, 0)
    active = la.wedge((-1, 0), edge, 60, 60)
    spiral = la.log_spiral(edge, active.exterior.coords[1], sweep=90, pitch=30)
    passive = Polygon([edge, spiral.end, (2 * spiral.end[0] - 1, 0)])
    la.upper_bound(case, la.Mechanism([active, passive], [spiral], zones=[Polygon([edge, *spiral.points])])).plot(path)


def improve(path: Path) -> None:
    case = la.Case({"width": 2}, {"friction_angle": 30, "unit_weight": 1})
    sketch = la.Mechanism([Polygon([(-1, 0), (1, 0), (1, -2)]), Polygon([(1, 0), (1, -2), (8, 0)])])
    figure = new_figure(11, 2.9)
    results = {"The sketch": la.upper_bound(case, sketch), "Improved": la.improve(case, sketch, time_limit=240)}
    for axes, (name, result) in zip(figure.subplots(1, 2), results.items(), strict=True):
        result.plot(ax=axes, show="mechanism")
        axes.set_title(f"{name}: Nγ is at most {math.ceil(10 * result.upper) / 10}")
    save(figure, path)


def design_chart(path: Path) -> None:
    vary = {"kh": "0:0.3:0.1", "friction_angle": [30, 35, 40]}
    rows = la.sweep(example("footing_near_slope"), vary=vary, method=["bounds", "sarma-chen", "sawada"], gap=0.1)
    save(la.chart(rows, log=True), path)


PICTURES: dict[str, Callable[[Path], object]] = {
    "signs": signs,
    "bracket": partial(solved, "footing_near_slope", "bounds", 0.01),
    "surveyed_slope": partial(solved, "surveyed_slope", "bounds", 0.02),
    "layered_abutment": partial(solved, "layered_abutment", "bounds", 0.01),
    "tank_on_sand": partial(solved, "tank_on_sand", "bounds", 0.03),
    "pad_on_layers": partial(solved, "pad_on_layers", "bounds", 0.5),
    "circle-family": partial(solved, "tank_on_clay", "circle-families", 0.05),
    "circle-field": partial(solved, "tank_on_clay", "circle-field", 0.05),
    "published-slip-surfaces": partial(solved, "footing_near_slope", "sarma-chen", 0.05),
    "fan": fan,
    "zone": zone,
    **{source.stem: partial(script, source) for source in sorted(EXAMPLES.glob("*.py"))},
    "improve": improve,
    "envelope-circle": lambda path: la.envelope(example("tank_on_clay"), "circle-families", kh=[0, 0.4, 0.8]).plot(
        path, dimensionless=True
    ),
    "design_chart": design_chart,
    "envelope-strip": lambda path: la.envelope(
        example("footing_near_slope"), kh=[0.15], inner=True, gap=0.15, time_limit=300
    ).plot(path),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PICTURES.keys():
        sys.exit(f"There is no picture {', '.join(sorted(unknown))}. The pictures are {', '.join(PICTURES)}")
    for chosen in sys.argv[1:] or PICTURES:
        PICTURES[chosen](IMAGES / f"{chosen}.png")
        print(f"Wrote {chosen}.png", flush=True)
