"""Writes a synthetic route and two noisy GPS runs along it, one with a tunnel and one with a stop at a signal."""

import datetime as dt
import json
import math
import random
from collections.abc import Iterator
from pathlib import Path

STATIONS_M = {"Minato": 0, "Honmachi": 1300, "Chuo": 3100, "Sakura": 4300, "Takadai": 5900}
DWELLS_S = (15, 25, 45, 30, 15)
STARTING_M_S2, BRAKING_M_S2, TOP_M_S = 0.8, 0.9, 22.0
RADIUS_M = 4000
START = dt.datetime(2026, 4, 6, 7, tzinfo=dt.UTC)

Fix = tuple[str, float, float]


def place(along_m: float, east_m: float = 0, north_m: float = 0) -> tuple[float, float]:
    """Longitude and latitude on an arc, out at sea so that it is taken for no real line."""
    east_m += RADIUS_M * math.sin(along_m / RADIUS_M)
    north_m += RADIUS_M * (1 - math.cos(along_m / RADIUS_M))
    return round(141 + east_m / 92_385, 6), round(34 + north_m / 110_922, 6)


def positions_m(stops: list[tuple[int, int]]) -> Iterator[float]:
    """Where the train is at each second."""
    along_m = speed_m_s = 0.0
    for stop_m, dwell_s in stops:
        while along_m < stop_m:
            yield along_m
            for _ in range(100):
                braking_m_s = math.sqrt(2 * BRAKING_M_S2 * max(0, stop_m - along_m))
                speed_m_s = min(speed_m_s + STARTING_M_S2 / 100, TOP_M_S, braking_m_s)
                along_m += speed_m_s / 100
        yield from [along_m] * dwell_s


def fixes(stops: list[tuple[int, int]], noise_m: float, tunnel_m: range, rng: random.Random) -> Iterator[Fix]:
    for second, along_m in enumerate(positions_m(stops)):
        if int(along_m) not in tunnel_m:
            spread_m = noise_m * (20 if rng.random() < 0.02 else 1)
            longitude, latitude = place(along_m, rng.gauss(0, spread_m), rng.gauss(0, spread_m))
            yield f"{START + dt.timedelta(seconds=second):%Y-%m-%dT%H:%M:%SZ}", latitude, longitude


def feature(name: str, kind: str, coordinates: object) -> dict[str, object]:
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": kind, "coordinates": coordinates}}


def main() -> None:
    here, rng = Path(__file__).parent, random.Random(1)
    features = [feature(name, "Point", place(along_m)) for name, along_m in STATIONS_M.items()]
    features.append(feature("Synthetic line", "LineString", [place(along_m) for along_m in range(0, 5901, 50)]))
    (here / "route.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}) + "\n")
    stops = list(zip(STATIONS_M.values(), DWELLS_S, strict=True))
    rows = (f"{time},{lat},{lon}\n" for time, lat, lon in fixes(stops, 2, range(1800, 2600), rng))
    (here / "tunnel.csv").write_text("time,lat,lon\n" + "".join(rows))
    held = fixes(sorted([*stops, (5100, 40)]), 4, range(0), rng)
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}"><time>{time}</time></trkpt>\n' for time, lat, lon in held)
    opening = '<gpx version="1.1" creator="railmine" xmlns="http://www.topografix.com/GPX/1/1">'
    (here / "held.gpx").write_text(f"{opening}<trk><trkseg>\n{points}</trkseg></trk></gpx>\n")


if __name__ == "__main__":
    main()
