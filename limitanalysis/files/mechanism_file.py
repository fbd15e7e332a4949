"""Mechanisms as GeoJSON, in the case's coordinates."""

import cmath
import json
import math
import re
from dataclasses import asdict
from os import PathLike
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping, shape

from geometry.curves import Curve, log_spiral
from geometry.mechanism import Mechanism
from geometry.swept import SolidMechanism
from limitanalysis.errors import InputError
from limitanalysis.files.text import read_text, write_json

FORMAT = 1
MAX_BYTES = 16 * 2**20
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
#: Over the curve's radius: how far a pole that was printed to eight figures may lie from the true one.
_ROUNDED_POLE = 1e-5


def write_mechanism(mechanism: Mechanism, path: str | PathLike[str]) -> None:
    """Write a Polygon for each block and zone, and a LineString for each curve with its pole, sweep and pitch."""
    if isinstance(mechanism, SolidMechanism):
        raise InputError(f"{path}: GeoJSON holds plane mechanisms: write this one's section, or export .vtu")
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"write_mechanism needs a Mechanism, such as result.mechanism, not {mechanism!r:.60}")
    shapes = [(block, {"block": number}) for number, block in enumerate(mechanism.polygons)]
    shapes += [(zone, {"zone": number, "shears": True}) for number, zone in enumerate(mechanism.zones)]
    shapes += [(shapely.LineString(curve.points), asdict(curve)) for curve in mechanism.curves]
    features = [{"type": "Feature", "properties": values, "geometry": mapping(each)} for each, values in shapes]
    write_json({"type": "FeatureCollection", "format": FORMAT, "features": features}, path)


def read_mechanism(path: str | PathLike[str], encoding: str | None = None) -> Mechanism:
    """Read a GeoJSON file's polygons as blocks, or as zones where ``shears`` is true. A drawing program's will do."""
    text = read_text(path, MAX_BYTES, encoding)
    try:
        return _mechanism(json.loads(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: this is not valid JSON: {error}") from None
    except OverflowError:
        raise InputError(f"{path}: it holds a number that is far too large") from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: this is not GeoJSON with polygons ({type(error).__name__}: {error})") from None


def _mechanism(content: Any) -> Mechanism:
    if content.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(f"format = {content['format']!r:.20}: this release reads format {FORMAT}")
    features = content.get("features", [content if "geometry" in content else {"geometry": content}])
    blocks, zones, curves = [], [], []
    for number, feature in enumerate(features):
        values = feature.get("properties") or {}
        if values.get("pole") is not None or values.get("sweep") is not None:
            curves.append(_curve(values, feature.get("geometry")))
            continue
        if feature["geometry"] is None:  # what a drawing program leaves of a deleted shape
            continue
        drawn = shape(feature["geometry"])
        # Drawing programs give a flat drawing a z of zero.
        if drawn.has_z and shapely.get_coordinates(drawn, include_z=True)[:, 2].any():
            raise InputError(f"feature {number} has z values: a mechanism is drawn in (x, y), with y up")
        parts = shapely.get_parts(shapely.force_2d(drawn))
        if not all(isinstance(part, shapely.Polygon) for part in parts):
            raise InputError(f"feature {number} is a {feature['geometry']['type']}: a block must be a Polygon")
        if not np.isfinite(shapely.get_coordinates(parts)).all():
            raise InputError(f"feature {number} has a corner that is not a finite number")
        shears = str(values.get("shears")).lower()
        if shears not in ("true", "1", "false", "0", "none"):
            raise InputError(f"feature {number} has shears = {values['shears']!r:.60}: it should be true or false")
        zones += parts.tolist() * (shears in ("true", "1"))
        blocks += parts.tolist() * (shears not in ("true", "1"))
    return Mechanism(blocks, curves, zones=zones)


def _curve(values: dict[str, Any], line: Any) -> Curve:
    """GDAL saves a pair of numbers as rounded text, or drops it. The line's two ends then give the exact pole."""
    pole, start, sweep, pitch = values.get("pole"), values.get("start"), float(values["sweep"]), float(values["pitch"])
    if isinstance(pole, list) and isinstance(start, list):
        return log_spiral(values["pole"], values["start"], sweep, pitch)
    first, last = (complex(*point) for point in shapely.get_coordinates(shape(line))[[0, -1]])
    growth = cmath.exp(complex(abs(math.radians(sweep)) * math.tan(math.radians(pitch)), math.radians(sweep)))
    exact = first - (last - first) / (growth - 1) if sweep else first
    if pole is not None:
        stated = complex(*map(float, _NUMBER.findall(str(pole))[-2:]))
        if abs(stated - exact) > _ROUNDED_POLE * abs(first - exact):
            raise InputError(f"the line of the curve about {pole!s:.60} does not follow its pole, sweep and pitch")
    return log_spiral((exact.real, exact.imag), (first.real, first.imag), sweep, pitch)
