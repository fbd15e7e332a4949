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

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.parent / "examples"
IMAGES = DOCS / "images"


def example(name: str) -> la.Case:
    """Read the case file of this name in the examples."""
    return la.read_case(EXAMPLES / f"{name}.toml")


def solved(name: str, method: str, gap: float, path: Path) -> None:
    """Solve an example by one method, and save the picture of its result."""
    la.solve(example(name), method, gap=gap, time_limit=120).plot(path)


def script(source: Path, path: Path) -> None:
    """Run an example script in an empty folder, and keep the picture that it saves there under its own name."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        runpy.run_path(str(source), run_name="__main__")
        path.write_bytes(Path(path.name).read_bytes())


def signs(path: Path) -> None:
    """Draw the sign conventions."""
    figure = new_figure(7.5, 3.6)
    draw_signs(figure.add_subplot())
    save(figure, path)


def fan(path: Path) -> None:
    """Draw a wedge, a fan of rigid blocks and a last block that slides out of a slope."""
    slope = example("footing_near_slope")
    edge = (1, 0)
    first = la.wedge((-1, 0), edge, 45, 75)
    line = la.log_spiral(edge, first.exterior.coords[1], sweep=48, pitch=30)
    end = slope.profile.exit(line.end, heading=3)
    last = Polygon([edge, line.end, end, *slope.profile.between(end, edge)])
    la.upper_bound(slope, la.Mechanism([first, *la.fan_blocks(edge, line, 12), last])).plot(path)


def zone(path: Path) -> None:
    """Draw Prandtl's mechanism, whose fan is a zone that shears."""
    case = la.Case({"width": 2.0}, {"cohesion": 1, "friction_angle": 30})
    edge = (1, 0)
    active = la.wedge((-1, 0), edge, 60, 60)
    spiral = la.log_spiral(edge, active.exterior.coords[1], sweep=90, pitch=30)
    passive = Polygon([edge, spiral.end, (2 * spiral.end[0] - 1, 0)])
    shear_zone = Polygon([edge, *spiral.points])
    la.upper_bound(case, la.Mechanism([active, passive], [spiral], zones=[shear_zone])).plot(path)


def improve(path: Path) -> None:
    """Draw a sketch of two triangles beside what ``improve`` makes of it."""
    case = la.Case({"width": 2}, {"friction_angle": 30, "unit_weight": 1})
    sketch = la.Mechanism([Polygon([(-1, 0), (1, 0), (1, -2)]), Polygon([(1, 0), (1, -2), (8, 0)])])
    figure = new_figure(11, 2.9)
    results = {"The sketch": la.upper_bound(case, sketch), "Improved": la.improve(case, sketch, time_limit=240)}
    for axes, (name, result) in zip(figure.subplots(1, 2), results.items(), strict=True):
        result.plot(ax=axes, show="mechanism")
        axes.set_title(f"{name}: Nγ is at most {math.ceil(10 * result.upper) / 10}")
    save(figure, path)


def design_chart(path: Path) -> None:
    """Draw the capacity near a slope against kh, for three friction angles."""
    vary = {"kh": "0:0.3:0.1", "friction_angle": [30, 35, 40]}
    rows = la.sweep(example("footing_near_slope"), vary=vary, method=["bounds", "sarma-chen", "sawada"], gap=0.1)
    save(la.chart(rows, log=True), path)


def envelope_of_circle(path: Path) -> None:
    """Draw the failure envelope of a tank on clay, under three earthquakes."""
    la.envelope(example("tank_on_clay"), "circle-families", kh=[0, 0.4, 0.8]).plot(path, dimensionless=True)


def envelope_of_strip(path: Path) -> None:
    """Draw the outer and the inner failure envelope of a strip near a slope."""
    la.envelope(example("footing_near_slope"), kh=[0.15], inner=True, gap=0.15, time_limit=300).plot(path)


#: The function that makes each picture, by the name of its file.
PICTURES: dict[str, Callable[[Path], object]] = {
    "signs": signs,
    "bracket": partial(solved, "footing_near_slope", "bounds", 0.01),
    "surveyed_slope": partial(solved, "surveyed_slope", "bounds", 0.02),
    "layered_abutment": partial(solved, "layered_abutment", "bounds", 0.01),
    "tank_on_sand": partial(solved, "tank_on_sand", "bounds", 0.03),
    "pad_on_layers": partial(solved, "pad_on_layers", "bounds", 0.5),
    "pad_near_slope": partial(solved, "pad_near_slope", "bounds", 0.3),
    "circle-family": partial(solved, "tank_on_clay", "circle-families", 0.05),
    "circle-field": partial(solved, "tank_on_clay", "circle-field", 0.05),
    "published-slip-surfaces": partial(solved, "footing_near_slope", "sarma-chen", 0.05),
    "fan": fan,
    "zone": zone,
    **{source.stem: partial(script, source) for source in sorted(EXAMPLES.glob("*.py"))},
    "improve": improve,
    "envelope-circle": envelope_of_circle,
    "design_chart": design_chart,
    "envelope-strip": envelope_of_strip,
}

if __name__ == "__main__":
    unknown = set(sys.argv[1:]) - PICTURES.keys()
    if unknown:
        sys.exit(f"There is no picture {', '.join(sorted(unknown))}. The pictures are {', '.join(PICTURES)}")
    for chosen in sys.argv[1:] or PICTURES:
        PICTURES[chosen](IMAGES / f"{chosen}.png")
        print(f"Wrote {chosen}.png", flush=True)
