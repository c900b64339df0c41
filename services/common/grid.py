"""Positions as MGRS grid references, on WGS 84."""

import re
from typing import NamedTuple

from pygeodesy import haversine, parseMGRS, toMgrs, toUtmUps8

_GRID = re.compile(r"\d{1,2}[A-Z]{3}(\d\d){3,5}|[ABYZ][A-Z]{2}(\d\d){3,5}")
_DEGREES = re.compile(r"([-+]?\d{1,2}\.\d+)\s*[,; ]\s*([-+]?\d{1,3}\.\d+)")


class Point(NamedTuple):
    lat: float
    lon: float


def grid(point: Point) -> str:
    """To the metre, as in 31U DQ 48251 11932."""
    return str(toMgrs(toUtmUps8(*point)).toStr(sep=" "))


def metres(one: Point, other: Point) -> float:
    return float(haversine(*one, *other))


def read_point(text: str) -> Point | None:
    """A whole grid reference of six figures or more, or decimal degrees. None for anything else."""
    if degrees := _DEGREES.fullmatch(text.strip()):
        point = Point(float(degrees[1]), float(degrees[2]))
        return point if abs(point.lat) <= 90 and abs(point.lon) <= 180 else None
    if not _GRID.fullmatch(packed := "".join(text.split()).upper()):
        return None
    try:
        found = parseMGRS(packed).toLatLon(center=True)
        point = Point(round(found.lat, 6), round(found.lon, 6))
        # A wrong letter can name a square that is not in that zone, which would land somewhere else.
        square = grid(point).replace(" ", "")[:-10].lstrip("0")
    except (ValueError, TypeError, KeyError):
        return None
    return point if packed.lstrip("0").startswith(square) else None
