"""Mechanisms as GeoJSON, in the case's coordinates."""

import json
from dataclasses import asdict
from os import PathLike
from typing import Any

import shapely
from shapely.geometry import mapping, shape

from geometry.curves import log_spiral
from geometry.mechanism import Mechanism
from limitanalysis.errors import InputError
from limitanalysis.files.text import read_text, write_json

FORMAT = 1
MAX_BYTES = 16 * 2**20


def write_mechanism(mechanism: Mechanism, path: str | PathLike[str]) -> None:
    """Write one Polygon feature for each block, and one LineString for each curve with its pole, sweep and pitch."""
    if not isinstance(mechanism, Mechanism):
        raise InputError(f"write_mechanism needs a Mechanism, such as result.mechanism, not {mechanism!r:.60}")
    shapes = [(block, {"block": number}) for number, block in enumerate(mechanism.polygons)]
    shapes += [(shapely.LineString(curve.points), asdict(curve)) for curve in mechanism.curves]
    features = [{"type": "Feature", "properties": values, "geometry": mapping(each)} for each, values in shapes]
    write_json({"type": "FeatureCollection", "format": FORMAT, "features": features}, path)


def read_mechanism(path: str | PathLike[str]) -> Mechanism:
    """Read the polygons of a GeoJSON file as blocks. It may come from ``write_mechanism`` or from a drawing program."""
    text = read_text(path, MAX_BYTES)
    try:
        return _mechanism(json.loads(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: this is not valid JSON: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: this is not GeoJSON with polygons ({type(error).__name__}: {error})") from None


def _mechanism(content: Any) -> Mechanism:
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(f"format = {content['format']!r:.20}: this release reads format {FORMAT}")
    features = content.get("features", [content if "geometry" in content else {"geometry": content}])
    blocks, curves = [], []
    for number, feature in enumerate(features):
        values = feature.get("properties") or {}
        if "pole" in values:
            curves.append(log_spiral(values["pole"], values["start"], values["sweep"], values["pitch"]))
            continue
        parts = shapely.get_parts(shapely.force_2d(shape(feature["geometry"])))
        if not all(isinstance(part, shapely.Polygon) for part in parts):
            raise InputError(f"feature {number} is a {feature['geometry']['type']}: a block must be a Polygon")
        blocks += parts.tolist()
    return Mechanism(blocks, curves)
