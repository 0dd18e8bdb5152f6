"""Checks the simulator's shortest running times against TrainRuns.jl. Arguments: the binary, and the shared folder."""

import csv
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

Document = dict[str, Any]
GRAVITY = 9.80665
HEAD_WIND_KMH = 15
PASSENGER_BRAKING_MS2 = 0.375  # what TrainRuns.jl takes when a train gives none
TOLERANCE = 0.01


def load(path: Path) -> Document:
    document: Document = yaml.safe_load(path.read_text(encoding="utf-8"))
    return document


def resistance_n(car: Document) -> list[float]:
    """Wende's formula for a traction unit, or Sauthoff's for a coach, as the terms in 1, v and v² (km/h)."""
    if "tractive_effort" in car:
        tonnes, driven = car["mass"], car["mass_traction"]
        constant = car["base_resistance"] * driven + car.get("rolling_resistance", 0) * (tonnes - driven)
        linear = 0.0
    else:
        tonnes = car["mass"] + car["load_limit"]
        constant, linear = car["base_resistance"] * tonnes, car["rolling_resistance"] * tonnes / 100
    air = car["air_resistance"] * tonnes / 100**2
    return [GRAVITY * term for term in (constant + air * HEAD_WIND_KMH**2, linear + 2 * air * HEAD_WIND_KMH, air)]


def train_settings(stock: Document) -> str:
    kinds = {car["id"]: car for car in stock["vehicles"]}
    cars = [kinds[name] for name in stock["trains"][0]["formation"]]
    motor = next(car for car in cars if "tractive_effort" in car)
    empty_t, load_t = sum(car["mass"] for car in cars), sum(car.get("load_limit", 0) for car in cars)
    constant, linear, square = map(sum, zip(*map(resistance_n, cars), strict=True))
    a, b = constant / (empty_t + load_t), linear / (empty_t + load_t)
    return f"""
        [driver]
        model = "ideal"
        braking_kmh_s = {abs(motor.get("a_braking", PASSENGER_BRAKING_MS2)) * 3.6}
        [vehicles.train]
        length_m = {sum(car["length"] for car in cars)}
        mass_t = {empty_t}
        load_t = {load_t}
        max_speed_kmh = {min(car["speed_limit"] for car in cars)}
        inertia_percent = {100 * (sum(car["rotation_mass"] * car["mass"] for car in cars) / empty_t - 1)}
        resistance = {[a, b, square]}
        starting_n_per_t = {a}
        effort_kn = {[[kmh, newtons / 1000] for kmh, newtons in motor["tractive_effort"]]}
    """


def running_s(binary: Path, stock: Document, path: Document, folder: Path) -> float:
    """From rest at one end of the path to rest at the other, in one block."""
    sections = path["paths"][0]["characteristic_sections"]
    start_km, end_km = sections[0][0] / 1000, sections[-1][0] / 1000
    rows = (f"{here[0] / 1000},{there[0] / 1000},{here[1]},{here[2]}" for here, there in pairwise(sections))
    files = {
        "circuits.csv": f"circuit,name,direction,from_km,to_km,next\nT,T,up,{start_km},{end_km},",
        "stops.csv": f"station,direction,km\nA,up,{start_km}\nB,up,{end_km}",
        "timetable.csv": "calendar,train,direction,station,arrival,departure\ndaily,1,up,A,,7:00\ndaily,1,up,B,8:00,",
        "profile.csv": "\n".join(["from_km,to_km,limit_kmh,gradient_permille", *rows]),
        "run.toml": 'line = { circuits = "circuits.csv", stops = "stops.csv", profile = "profile.csv", speed_kmh = 300 }\n'
        'timetable.path = "timetable.csv"' + train_settings(stock),
    }
    for name, text in files.items():
        (folder / name).write_text(text + "\n", encoding="utf-8")
    subprocess.run(
        [binary, "simulate", folder / "run.toml", "--out", folder / "out"], check=True, stdout=subprocess.PIPE
    )
    with (folder / "out/results/running_times.csv").open(encoding="utf-8-sig") as file:
        return float(next(csv.DictReader(file))["running_s"])


def main(binary: Path, runs: Path) -> int:
    misses = 0
    with (runs / "expected.csv").open(encoding="utf-8") as file, tempfile.TemporaryDirectory() as folder:
        for row in csv.DictReader(file):
            ours_s = running_s(
                binary, load(runs / f"{row['train']}.yaml"), load(runs / f"{row['path']}.yaml"), Path(folder)
            )
            error = ours_s / float(row["seconds"]) - 1
            misses += abs(error) > TOLERANCE
            verdict = "MISS" if abs(error) > TOLERANCE else "ok"
            print(f"{verdict:4} {row['train']} on {row['path']}: {ours_s} s against {row['seconds']} s ({error:+.2%})")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]) / "real" / "trainruns"))
